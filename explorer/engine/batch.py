"""Evaluates designs from outside JAX: many by the fast path, or one exactly."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design, Responses, Solution
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.outputs import TOO_MANY_REVERSALS
from explorer.capabilities.fatigue.passages import axles_of, eras
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.crossings import case_count, is_ranged
from explorer.core import devices
from explorer.core.devices import Batched, rows, stacked
from explorer.core.errors import DesignError, StudyError, refuse
from explorer.core.findings import Findings
from explorer.core.numerics import HostArray
from explorer.core.programs import in_background
from explorer.engine.evaluate import evaluate
from explorer.engine.peaks import blank_peaks, exact_peaks, searched_peaks
from explorer.engine.preview import BEAMS_IN_A_JOB, WIDTH, Preview, TrafficPreview, as_columns, describe, previewed
from explorer.files import Columns
from explorer.physics.dynamics.crossing import Peaks
from explorer.physics.dynamics.histories import Passages, reversals_like, shared_reversals
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.traffic.trains import side_by_side

MOST_REVERSALS = Sizes().reversals * 4**4  # of one passage: the last size that `_with_room` tries
_POINTS_IN_A_JOB = 2**21  # bounds the memory of dynamic fatigue
_DESIGNS_IN_A_JOB, _COUPLED_IN_A_JOB = 256, 4
_LARGER_ON_AN_ACCELERATOR = 16  # jobs of dynamic fatigue, so that its histories fill whole batches
_FEW_DESIGNS = 200  # for which optimising the code takes longer than running it
_FEW_INPUTS = 6  # and likewise, of slopes through finite elements
_NUMBERS_IN_A_PART = 2**23  # bounds the memory of beams, each of which carries its flexibility
_STARTS_ON_AN_ACCELERATOR = 32
_ExactItem = tuple[Mapping[str, Array], Peaks | None, list[Reversals] | None, Solution | None]


def _checked(study: Study, found: Findings, varied: Mapping[str, ArrayLike]) -> Findings:
    may_be_endless = tuple(ending for each in study.capabilities for ending in each.may_be_endless)
    own = "".join(f"what {type(model).__name__} returns, and " for model in study.own_models)
    suspects = f"{own}the inputs' sizes and units"
    reasons: dict[int, str] = {}
    for name, column in found.columns.items():
        if isinstance(column, np.ndarray):
            allowed = np.isfinite(column) | (name.endswith(may_be_endless) & (column == np.inf))
            for row in set(np.flatnonzero(~allowed).tolist()) - set(reasons):
                reasons[row] = f"{name} is not finite for {describe(varied, row)}. Check {suspects}."
    refuse(sorted(reasons), reasons.__getitem__)
    return found


def _with_room(attempt: Callable[[Sizes], Findings], sizes: Sizes) -> tuple[Findings, Sizes]:
    """Findings from the first sizes that hold every reversal."""
    while True:
        found = attempt(sizes)
        crowded = np.flatnonzero(found.warnings.get(TOO_MANY_REVERSALS, False))
        if not len(crowded):
            return found, sizes
        sizes = sizes._replace(reversals=4 * sizes.reversals)
        refuse(
            crowded if sizes.reversals > MOST_REVERSALS else [],
            f"A passage has over {MOST_REVERSALS:,} reversals, the limit. Raise its speed or bridge.damping_pct.",
        )


def _is_light(study: Study) -> bool:
    """Whether all that is left after the search is a few sums, with no loop of its own length for each design."""
    return study.structure_type.is_cheap and not (study.fatigue or Bond in study or study.spectral_method or study.road)


@lru_cache(maxsize=32)
def _finisher(study: Study, sizes: Sizes, size: int, light: bool) -> Batched:
    def finish(_: None, item: tuple[Mapping[str, Array], Responses, Solution | None]) -> Findings:
        values, searched, solution = item
        found = evaluate(Design(study, values, sizes).adopt(solution), searched)
        found.curves.clear()
        return found

    side_by_side = _is_light(study) or devices.tuning().side_by_side
    return Batched(finish, size=size, side_by_side=side_by_side, light=light, key="finish")


def _sweeps_finisher(study: Study, preview: Preview, sizes: Sizes) -> Batched:
    if _is_light(study):
        return _finisher(study, sizes, WIDTH, True)
    points = sum(era.gates[0].size * era.wavelengths.shape[-1] * sizes.reversals for era in preview.passages)
    size = _DESIGNS_IN_A_JOB if study.structure_type.is_cheap else BEAMS_IN_A_JOB
    size = min(_COUPLED_IN_A_JOB if study.is_coupled else size, max(_POINTS_IN_A_JOB // max(points, 1), 1))
    size *= _LARGER_ON_AN_ACCELERATOR if points and devices.tuning().side_by_side else 1
    few = len(study.designs) <= _FEW_DESIGNS and not study.uncertain and len(study.varied) < 2
    return _finisher(study, sizes, size, few and not (study.structure_type.is_cheap or study.fatigue or study.road))


def _reversals(study: Study, passages: Sequence[Passages], sizes: Sizes, *, exact: bool) -> list[Reversals] | None:
    """For each era, if there are `passages`."""
    if not passages:
        return None
    pairs = zip(passages, eras(Design(study, {}, sizes)), strict=True)
    return [shared_reversals(era, axles_of(services), sizes.reversals, exact=exact) for era, (_, services) in pairs]


def _reversals_like(passages: Sequence[Passages], sizes: Sizes, *, exact: bool) -> list[Reversals] | None:
    return [reversals_like(era, sizes.reversals, exact=exact) for era in passages] or None


def _finished(
    study: Study,
    values: Columns,
    peaks: Peaks | None,
    preview: Preview,
    progress: Callable[[float], None],
    sizes: Sizes,
) -> Findings:
    count, parts, finisher = len(next(iter(values.values()))), [], _sweeps_finisher(study, preview, sizes)

    def finish(job: slice) -> Findings:
        reversals = _reversals(study, rows(preview.passages, job), sizes, exact=False)
        items = rows(values, job), Responses(rows(peaks, job), reversals), rows(preview.solution, job)
        return finisher(None, items, useful=reversals[0].count.mean() / sizes.reversals if reversals else 1.0)

    share = min(finisher.size, -(-count // len(devices.workers())))
    for part in devices.in_parallel(finish, [slice(start, start + share) for start in range(0, count, share)]):
        parts.append(part)
        progress(len(jax.tree.leaves(part)[0]))
    return stacked(parts)


def _traffic(study: Study, preview: Preview) -> TrafficPreview | None:
    """What is to be searched. A spectral method is quick enough to be left to each design."""
    return None if study.spectral_method else preview.traffic


def _searched(study: Study, values: Columns, preview: Preview, progress: Callable[[float], None]) -> Peaks | None:
    """The finisher compiles meanwhile."""
    traffic, reversals = _traffic(study, preview), _reversals_like(preview.passages, preview.sizes, exact=False)
    if traffic or reversals:
        items = values, Responses(traffic and blank_peaks(traffic), reversals), preview.solution
        _sweeps_finisher(study, preview, preview.sizes).prepare(None, items)
    return traffic and searched_peaks(traffic, side_by_side(study.trains), progress)


def _part_size(study: Study, sizes: Sizes) -> int:
    freedoms = Design(study, study.values, sizes).freedoms
    fitting = _NUMBERS_IN_A_PART // (freedoms**2 * (case_count(study) if study.trains else 1))
    if study.structure_type.has_members:
        return int(np.clip(fitting, len(devices.workers()), 2 * BEAMS_IN_A_JOB))
    return max(fitting, BEAMS_IN_A_JOB)


def _solve_ahead(study: Study, varied: Mapping[str, ArrayLike], sizes: Sizes) -> None:
    """The host holds the interpreter and compiled code does not, so a part's frames are solved while the last runs."""

    def solve() -> None:
        with devices.one_core():
            study.structure_type.solved_on_the_host(study, as_columns(study, varied), sizes, with_slopes=False)

    if study.structure_type.has_members and varied and all(map(np.size, varied.values())):
        in_background(solve)


@contextmanager
def _rows_are(index: HostArray | range) -> Iterator[None]:
    """Lets an error about some rows of a part name the rows of the whole."""
    try:
        yield
    except DesignError as error:
        raise DesignError({int(index[row]): reason for row, reason in error.reasons.items()}) from None


def sizes_across(study: Study, varied: Mapping[str, ArrayLike]) -> Sizes:
    """The sizes that a few designs from across these need."""
    count = max(map(np.size, varied.values()), default=1)
    some = np.linspace(0, count - 1, min(count, BEAMS_IN_A_JOB)).astype(int)
    with _rows_are(some):
        return previewed(study, rows(varied, some)).sizes


def evaluate_many(
    study: Study,
    varied: Mapping[str, Any],
    progress: Callable[[float], None] = lambda designs: None,
    sizes: Sizes | None = None,
) -> Findings:
    """Findings as NumPy columns, from the shared single-precision searches. `sizes` grow if they are too small."""
    searching = 0.0 if not study.trains or study.spectral_method else 0.5 if study.fatigue else 1.0  # of the bar
    columns = as_columns(study, varied)
    varied, count = {key: columns[key] for key in varied}, len(next(iter(columns.values())))
    parts, done = [], 0
    if study.structure_type.is_meshed and count > 1 and sizes is None:
        sizes = sizes_across(study, varied)
    while done < count:
        size = count if sizes is None or not study.structure_type.is_meshed else _part_size(study, sizes)
        part = rows(varied, slice(done, done + size))
        with _rows_are(range(done, count)):
            preview = previewed(study, part, sizes)
            _solve_ahead(study, rows(varied, slice(done + size, done + 2 * size)), preview.sizes)
            values = as_columns(study, part)
            peaks = _searched(study, values, preview, lambda designs: progress(searching * designs))
            attempt = partial(
                _finished,
                study,
                values,
                peaks,
                preview,
                lambda designs: progress((1 - searching) * designs),
            )
            found, sizes = _with_room(attempt, preview.sizes)
            parts.append(_checked(study, found, part))
        done += size
    return stacked(parts)


def findings_of(study: Study, sizes: Sizes, values: Mapping[str, ArrayLike]) -> Findings:
    return evaluate(Design(study, values, sizes))


def _is_quick(study: Study, inputs: Sequence[str]) -> bool:
    """Whether what is left of an exact evaluation, after its peaks and reversals, is not worth optimising."""
    if study.spectral_method or study.road:
        return False
    if Fatigue in study:  # slopes go through its histories
        return not (inputs or any(each.has_long_loops for each in study.capabilities))
    return bool(study.trains) and (not study.structure_type.is_meshed or len(inputs) <= _FEW_INPUTS)


@lru_cache(maxsize=32)
def _exact(study: Study, sizes: Sizes, inputs: tuple[str, ...], wanted: tuple[str, ...] | None) -> Batched:
    def with_slopes(_: None, item: _ExactItem) -> tuple[Findings, dict[str, Array]]:
        values, tops, reversals, solution = item

        def outputs(moved: Array) -> tuple[dict[str, Array], Findings]:
            design = Design(study, {**values, **dict(zip(inputs, moved, strict=True))}, sizes)
            found = evaluate(design, Responses(tops=tops))
            names = [name for name in wanted or found.columns if name in found.columns and name not in found.causes]
            return {name: found.columns[name] for name in names}, found

        if not inputs:
            return evaluate(Design(study, values, sizes).adopt(solution), Responses(tops, reversals)), {}
        slopes, found = jax.jacfwd(outputs, has_aux=True)(jnp.stack([values[key] for key in inputs]))
        return found, slopes

    side_by_side = devices.tuning().side_by_side
    size, light = _STARTS_ON_AN_ACCELERATOR if side_by_side else 1, _is_quick(study, inputs)
    return Batched(with_slopes, size=size, side_by_side=side_by_side, light=light, key="exact")


class Exact(NamedTuple):
    found: Findings
    slopes: Columns  # for each output, [design, input]
    sizes: Sizes


def evaluate_exactly(
    study: Study,
    varied: Mapping[str, Any],
    inputs: Sequence[str] = (),
    at_least: Sizes | None = None,
    outputs: tuple[str, ...] | None = None,
) -> Exact:
    """Findings as NumPy columns, in double precision and with each peak polished; and derivatives to `inputs`.

    Passing the sizes of an earlier call spares a compilation. Naming `outputs` spares the others' derivatives.
    """
    values, preview = as_columns(study, varied), previewed(study, varied, at_least, with_slopes=bool(inputs))
    count, slopes, tops = len(next(iter(values.values()))), {}, None
    solution, passages = (None, ()) if inputs else (preview.solution, preview.passages)
    traffic, blank = _traffic(study, preview), _reversals_like(passages, preview.sizes, exact=True)
    if traffic or blank:
        like = values, traffic and blank_peaks(traffic), blank, solution
        _exact(study, preview.sizes, tuple(inputs), outputs).prepare(None, like)
    if traffic:
        tops = exact_peaks(traffic, side_by_side(study.trains), ranged=is_ranged(study), once=not inputs)

    def attempt(sizes: Sizes) -> Findings:
        run = _exact(study, sizes, tuple(inputs), outputs)
        items = values, tops, _reversals(study, passages, sizes, exact=True), solution
        jobs = [slice(start, start + run.size) for start in range(0, count, run.size)]
        found, derivatives = stacked(list(devices.in_parallel(lambda job: run(None, rows(items, job)), jobs)))
        slopes.update(derivatives)
        return found

    found, sizes = _with_room(attempt, preview.sizes)
    for name, derivatives in slopes.items():
        for row, index in np.argwhere(~np.isfinite(derivatives)):
            raise StudyError(
                f"{name} has no finite derivative to {inputs[index]} for {describe(varied, row)}. Move off that value."
            )
    return Exact(_checked(study, found, varied), slopes, sizes)


def roomy_sizes(study: Study) -> Sizes:
    """Sizes that leave room for designs around the study's own, since traced inputs cannot resize arrays."""
    preview = previewed(study, {}, with_slopes=True)
    modes = preview.sizes.modes
    if study.is_dynamic and Analysis.modes not in study.values:
        modes = study.structure_type.room_for_modes(modes, preview.frequency[0])
    _, reversals, blocks, intervals, points, cuts, half_waves = preview.sizes
    return Sizes(modes, 4 * reversals, 2 * blocks, 2 * intervals, points + points // 2, cuts + cuts // 2, half_waves)
