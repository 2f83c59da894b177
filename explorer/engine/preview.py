"""What must be known of designs before their trains are run: array sizes, and whether the work is within reason."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.design import Design, MassBound, Solution
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.passages import axles_of, dynamic_passages, eras
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.roads.runs import demands
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases
from explorer.capabilities.traffic.crossings import cases_of
from explorer.core.devices import Batched, in_parallel, rows, stacked, tuning
from explorer.core.errors import StudyError, refuse
from explorer.core.numerics import maximum
from explorer.engine.limits import MOST_HALF_WAVES, most_modes, most_work
from explorer.files import Columns
from explorer.physics.dynamics import resolution, reversals
from explorer.physics.dynamics.histories import Passages
from explorer.physics.dynamics.interaction import BLOCK
from explorer.physics.traffic.trains import side_by_side

MOST_COUPLED_SAMPLES = 2e7  # steps times profiles
LEAST_FATIGUE_DAMPING = 0.0005
WIDTH = 1024  # designs in one call of a light function
BEAMS_IN_A_JOB = 32
_COUNTING = Sizes(modes=12)  # a mesh on which twice as many can be counted
_COUNTED = 8  # designs. The preview itself finds any that need more modes


class TrafficPreview(NamedTuple):
    cases: Cases
    spacing: Any


class Preview(NamedTuple):
    """Columns, but for `sizes`."""

    sizes: Any
    traffic: Any = None  # a TrafficPreview, if the study has traffic
    passages: tuple[Passages, ...] = ()  # for each era of dynamic fatigue
    frequency: Any = None
    coupled: Any = None  # the most steps of a coupled run, and the stretch of road that it needs
    solution: Solution | None = None


def as_columns(study: Study, varied: Mapping[str, Any]) -> Columns:
    """Every numeric input as a column. With nothing varied, the study's own design."""
    count = max((np.size(column) for column in varied.values()), default=1)
    return {
        key: np.broadcast_to(np.asarray(varied.get(key, value), float), count) for key, value in study.values.items()
    }


def describe(varied: Mapping[str, Any], row: int | np.integer) -> str:
    return " ".join(f"{key}={np.ravel(column)[row]:.6g}" for key, column in varied.items()) or "this design"


def _has_one_design(study: Study) -> bool:
    """Then a batch would be all padding."""
    return len(study.designs) == 1 and not (study.varied or study.uncertain)


@lru_cache(maxsize=32)
def _previewer(study: Study, sizes: Sizes) -> Batched:
    def preview(_: None, item: tuple[Mapping[str, Any], Solution | None]) -> tuple[Preview, Any]:
        design = Design(study, item[0], sizes).adopt(item[1])
        found = Preview(None, solution=None if item[1] else design.solution())
        modes_wanted, steps, speeds = design.modes_wanted, jnp.zeros(()), jnp.ones(())
        if study.trains:
            trains, cases = side_by_side(study.trains), cases_of(design)
            spacing = jax.vmap(resolution.coarse_spacing, (0, None))(cases.crossing, trains)
            found, modes_wanted = found._replace(traffic=TrafficPreview(cases, spacing)), cases.modes_wanted.max()
            steps = jax.vmap(resolution.most_steps, (0, None))(cases.crossing, trains).max()
            speeds = 1 + (jnp.log(cases.crossing.longest / cases.crossing.shortest) / spacing).max()
        if study.is_coupled:
            found = found._replace(coupled=demands(design))
        for era, (bridge, services) in enumerate(eras(design) if study.has_dynamic_fatigue else []):
            passages = dynamic_passages(design, era)
            step = reversals.step_length(passages.system, passages.wavelengths.min(), np.float64)
            steps = maximum(steps, (axles_of(services).positions.max() + design.length) / step)
            modes_wanted = maximum(modes_wanted, bridge.modes_wanted)
            found = found._replace(passages=(*found.passages, passages))
        least_damping = design.bare_modes.system.damping.min() if study.get(Fatigue) else jnp.zeros(())
        return found._replace(frequency=design.frequency), (modes_wanted, steps, speeds, least_damping)

    if _has_one_design(study) and not tuning().side_by_side:
        return Batched(preview, size=1, side_by_side=False, light=True, key="preview")
    if study.structure_type.is_cheap:
        return Batched(preview, size=WIDTH, side_by_side=True, light=True, key="preview")
    return Batched(preview, size=BEAMS_IN_A_JOB, side_by_side=tuning().side_by_side, light=True, key="preview")


@lru_cache(maxsize=4)
def _run_one(study: Study, sizes: Sizes, values: tuple[tuple[str, float], ...]) -> Any:
    """The figures ask for one design again and again."""
    return _previewer(study, sizes)(None, ({key: np.array([value]) for key, value in values}, None))


def _run(study: Study, sizes: Sizes, values: Columns, solution: Solution | None) -> Any:
    previewer, count = _previewer(study, sizes), len(next(iter(values.values())))
    if count == 1 and solution is None:
        return _run_one(study, sizes, tuple((key, float(column[0])) for key, column in values.items()))
    if study.structure_type.is_cheap or count <= previewer.size:
        return previewer(None, (values, solution))
    jobs = [slice(start, start + previewer.size) for start in range(0, count, previewer.size)]
    return stacked(list(in_parallel(lambda job: previewer(None, rows((values, solution), job)), jobs)))


@lru_cache(maxsize=32)
def _counter(study: Study) -> Batched:
    def count(_: None, values: Mapping[str, Any]) -> Any:
        design = Design(study, values, _COUNTING)
        if study.trains and Eurocode.heavier in design:
            design = replace(design, mass_change=design[Eurocode.heavier])
        solved = design.solve()
        return replace(design, mass_bound=MassBound(solved, solved)).modes_wanted

    return Batched(count, size=1, side_by_side=False, light=True, key="count")


def _first_sizes(study: Study, values: Columns) -> Sizes:
    """Torsion and further spans bring many modes. Counting them first spares compiling the preview for too few."""
    if study.structure_type.has_members:
        return Sizes()
    if Analysis.modes in values:
        return Sizes(int(np.max(values[Analysis.modes])))
    has_many = Bridge.track_eccentricity in values or study.span_count > 1
    if not (study.is_dynamic and study.structure_type.is_meshed and has_many) or Analysis.elements in study:
        return Sizes()
    some = np.unique(np.linspace(0, len(next(iter(values.values()))) - 1, _COUNTED).astype(int))
    modes = _counter(study)(None, rows(values, some)).max()
    return Sizes(int(modes)) if Sizes().modes < modes <= most_modes(study)[0] else Sizes()


def _coupled_blocks(study: Study, varied: Mapping[str, Any], steps: Any, reach: Any) -> int:
    assert study.road
    if (profile := study.road.profile) is not None:
        start, end = profile.survey.positions[[0, -1]]
        refuse(
            np.flatnonzero((reach[:, 0] < start - 1e-9) | (reach[:, 1] > end + 1e-9)),
            lambda row: (
                f"road.profile runs from {start:g} to {end:g} m, but the wheels need {reach[row, 0]:.5g} to "
                f"{reach[row, 1]:.5g} m, with 0 at the deck's start. Count its positions from there, lengthen it, "
                "or shorten road.approach_m."
            ),
        )
    lanes = 2 if study.road.phases is None else study.road.phases.shape[-1] + 1
    refuse(
        np.flatnonzero(~(steps * max(lanes, 8) <= MOST_COUPLED_SAMPLES)),
        lambda row: (
            f"For {describe(varied, row)}, a coupled run takes {steps[row]:.1e} steps on each of {lanes} lanes; the "
            f"limit is {MOST_COUPLED_SAMPLES:.0e} in all. Check the vehicle's units, or lower analysis.modes or "
            "road.profiles."
        ),
    )
    return int(np.ceil(1.25 ** np.ceil(np.log(steps.max() / BLOCK) / np.log(1.25))))  # few sizes, so few compilations


def _check_modes(study: Study, varied: Mapping[str, Any], modes: Any, frequency: Any = None) -> None:
    most, reason = most_modes(study)

    def message(row: int) -> str:
        limit, design = f"the limit is {most:,}{reason}", describe(varied, row)
        if remedy := study.structure_type.to_keep_fewer(study, most):
            return f"For {design}, {modes[row]:,.0f} of the table's modes are kept; {limit}. {remedy}"
        if Analysis.cutoff in study.values:
            return f"analysis.cutoff_hz gives {design} {modes[row]:,.0f} modes; {limit}. Lower it."
        if Analysis.modes in study.values:
            return f"analysis.modes gives {design} {modes[row]:,.0f} modes; {limit}. Lower it."
        return (
            f"With a first frequency of {frequency[row]:.3g} Hz, {design} has too many modes under the cut-off; "
            f"{limit}. Check the bridge's units, or set analysis.modes."
        )

    refuse(np.flatnonzero(~(modes <= most)), message)


def _source_of_damping(study: Study) -> str:
    in_the_table = Design(study, {}, Sizes()).own_damping is not None
    return "The least damping_pct in bridge.modes.table" if in_the_table else Bridge.damping


def _check_waves(traffic: TrafficPreview | None) -> None:
    if traffic and traffic.cases.crossing.place is None and traffic.cases.crossing.system.half_waves > MOST_HALF_WAVES:
        raise StudyError(
            f"The modes have up to {traffic.cases.crossing.system.half_waves} half waves along the track; over a whole "
            f"deck the limit is {MOST_HALF_WAVES}. Lower analysis.modes, or give analysis.location a position."
        )


def previewed(
    study: Study, varied: Mapping[str, Any], at_least: Sizes | None = None, *, with_slopes: bool = False
) -> Preview:
    values = as_columns(study, varied)
    study.check_agreement(values)
    sizes = at_least if at_least and Analysis.modes not in values else _first_sizes(study, values)
    sizes = Sizes(*map(max, sizes, at_least or sizes))
    sizes, solution = study.structure_type.solved_on_the_host(study, values, sizes, with_slopes=with_slopes) or (
        sizes,
        None,
    )
    if not study.is_dynamic:
        return Preview(sizes, solution=solution)
    if Analysis.modes in values and study.structure_type.has_sections:  # before arrays of that size are made
        _check_modes(study, varied, values[Analysis.modes])
    while True:  # a finer mesh may find one more mode under the cut-off
        preview, (modes, steps, speeds, damping) = _run(study, sizes, values, solution)
        _check_modes(study, varied, modes, preview.frequency)
        if modes.max() <= sizes.modes:
            break
        sizes = sizes._replace(modes=int(modes.max()))
    _check_waves(preview.traffic)
    work = most_work(int(modes.max()))
    refuse(
        np.flatnonzero(~((steps <= resolution.MOST_STEPS) & (steps <= work / speeds))),
        lambda row: (
            f"For {describe(varied, row)}, at {preview.frequency[row]:.3g} Hz, a train takes {steps[row]:.1e} steps at "
            f"each of {speeds[row]:.0f} speeds; the limits are {resolution.MOST_STEPS:.0e} steps and {work:.0e} in "
            "all. Check the units, raise the lowest traffic.speed_kmh or fatigue speed, or lower analysis.modes."
        ),
    )
    if study.is_coupled:
        sizes = sizes._replace(blocks=max(sizes.blocks, _coupled_blocks(study, varied, *preview.coupled)))
    if study.has_dynamic_fatigue or study.has_road_fatigue:
        refuse(
            np.flatnonzero(damping < LEAST_FATIGUE_DAMPING),
            lambda row: (
                f"{_source_of_damping(study)} is {100 * damping[row]:g}, so the bridge would hardly stop ringing. "
                f"Dynamic fatigue needs at least {100 * LEAST_FATIGUE_DAMPING:g}."
            ),
        )
    return preview._replace(sizes=sizes, solution=solution or preview.solution)
