"""The curves behind one design's peaks, for figures."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.cracks import crack
from explorer.capabilities.cracks.heaviest import heaviest_stress
from explorer.capabilities.cracks.keys import Crack
from explorer.capabilities.design import Design, Solution
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import detail, lambda_method, passages, spectrum
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.crossings import case_names, cases_at_one_mass, cases_of, loaded_trains
from explorer.capabilities.traffic.watched import DETAIL, traffic_of
from explorer.core.devices import compiled, rows
from explorer.engine.batch import MOST_REVERSALS, evaluate_exactly
from explorer.engine.preview import TrafficPreview, previewed, previewed_for_a_figure
from explorer.physics.dynamics import exact, influence, scanning, spectral
from explorer.physics.dynamics.crossing import RING_PERIODS, Crossing
from explorer.physics.dynamics.histories import shared_reversals
from explorer.physics.dynamics.resolution import FINE, MIDDLE
from explorer.physics.dynamics.reversals import Reversals, facing
from explorer.physics.structures.modes import EFFECTS
from explorer.physics.traffic.trains import Axles, side_by_side

_SPEEDS, _FEWEST_SPEEDS = 512, 128
_INSTANTS = 2000  # a history has a multiple of these, so that similar designs share its program
_FEW_TERMS = 1e7  # of a history, which then takes longer to optimise than to run


def at_the_peaks_mass(varied: Mapping[str, float], row: Mapping[str, Any]) -> dict[str, float]:
    """The design with both bounds of its mass at the one that gives its peak acceleration."""
    if (change := row.get("acceleration_mass_change_kg_m")) is None:
        return dict(varied)
    return {**varied, Eurocode.lighter: -change, Eurocode.heavier: change}


def _case(study: Study, varied: Mapping[str, float], case: str | None) -> TrafficPreview:
    """At the lower bound of the mass."""
    preview = previewed_for_a_figure(study, varied).traffic
    assert preview is not None
    return rows(preview, (0, case_names(study).index(case or "") % cases_at_one_mass(study)))


class SpeedCurves(NamedTuple):
    speeds_kmh: Any
    accelerations: dict[str, Any]  # by method: [train, speed]
    running: Any  # the trains that apply


def accelerations_against_speed(
    study: Study, varied: Mapping[str, float], through_kmh: float, case: str | None, methods: Sequence[str]
) -> SpeedCurves:
    """Over the design's range of speeds, one of which is `through_kmh`."""
    cases, spacing = _case(study, varied, case)
    crossing, trains = cases.crossing, side_by_side(study.trains)
    spread = 1.0 if crossing.longest > crossing.shortest else 1.2  # show a lone speed's surroundings
    shortest, longest, count, level = crossing.shortest / spread, crossing.longest * spread, _SPEEDS, FINE
    if crossing.place is None:  # a whole deck is dear, so it gets just the speeds that show its sharpest resonance
        count, level = min(int(MIDDLE.subdivision * np.log(longest / shortest) / spacing), count), MIDDLE
    wavelengths = np.geomspace(shortest, longest, max(count, _FEWEST_SPEEDS) - 1)
    wavelengths = np.sort(np.append(wavelengths, through_kmh / 3.6 / cases.frequency))
    running = np.arange(len(study.trains)) if crossing.running is None else np.flatnonzero(crossing.running)

    found = {}
    if spectral_methods := tuple(method for method in methods if method != "time_history"):
        found = _estimator(spectral_methods)(crossing, trains, running, wavelengths)
    if "time_history" in methods:
        found["time_history"] = scanning.accelerations(crossing, trains, running, wavelengths, level)
    accelerations = {method: np.asarray(found[method]) * cases.scales[0] for method in methods}
    return SpeedCurves(wavelengths * cases.frequency * 3.6, accelerations, running)


@cache
def _estimator(methods: tuple[str, ...]) -> Any:
    def estimates(crossing: Crossing, trains: Axles, running: Any, wavelengths: Any) -> dict[str, Any]:
        static = None if "modified_der" in methods else jnp.zeros(())  # no other acceleration needs it

        def of_a_train(train: Any) -> dict[str, Any]:
            axles = crossing.axles(trains, train)
            return {method: spectral.estimates(method, crossing, axles, wavelengths, static)[0] for method in methods}

        return jax.lax.map(of_a_train, running)

    return compiled(estimates, light=True, key="estimates")


def _history(crossing: Crossing, trains: Axles, train: Any, wavelength: Any, runs: Any, at: Any) -> tuple[Any, Any]:
    """How far the first axle has run, from where it first loads the deck to the last of `runs`; and the effects."""
    system, lag = crossing.system, crossing.spreading.lag if crossing.spreading else 0.0
    heads = runs - system.lead * (1 - runs / runs[-1])
    effects = exact.history(system, crossing.axles(trains, train), wavelength, heads, at)
    return heads - lag, effects * crossing.allowance.factor(wavelength)


@cache
def _historian(light: bool) -> Any:
    return compiled(_history, light=light, key="history")


def time_history(
    study: Study,
    varied: Mapping[str, float],
    vehicle: str,
    speed_kmh: float,
    position: float,
    case: str | None,
    through_s: float | None = None,
) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """Times in s, and up to three SI effects with their allowance for track defects."""
    cases, _ = _case(study, varied, case)
    speed, trains = speed_kmh / 3.6, side_by_side(study.trains)
    train, wavelength = [train.name for train in study.trains].index(vehicle), speed / cases.frequency
    seconds = (np.max(trains.positions[train]) + study.deck_length + RING_PERIODS * wavelength) / speed
    seconds = max(seconds, (through_s or 0.0) + 1 / cases.frequency)  # close modes may beat to a late peak
    count = _INSTANTS * int(np.ceil(min(20 * seconds * cases.highest_mode, 100_000) / _INSTANTS))
    at = np.float64(position - (study.imported.positions[0] if study.imported else 0))
    history = _historian(count * trains.loads.shape[1] * int(cases.modes_kept) < _FEW_TERMS)
    runs = np.linspace(0, speed * seconds, count)
    runs, effects = jax.device_get(history(cases.crossing, trains, train, wavelength, runs, at))
    in_si = zip(cases.crossing.system.effects, (effects * cases.scales).T, strict=True)
    return runs / speed, {effect: values for effect, values in in_si if effect in EFFECTS}


def mode_shapes(study: Study, varied: Mapping[str, float], most: int) -> tuple[Any, Any, Any]:
    """Positions, and the frequency and vertical ordinates of each of the lowest modes along the track."""
    preview = previewed_for_a_figure(study, varied)
    sizes, solution = preview.sizes, rows(preview.solution, 0)

    def shapes(values: Mapping[str, float], solution: Solution | None) -> tuple[Any, Any, Any]:
        design = Design(study, values, sizes).adopt(solution)
        basis, at = design.solved.basis, design.length * np.linspace(0, 1, 400)
        return at + design.origin, (design.solved.frequency * basis.ratios)[:most], basis.shapes(at)[:most]

    return jax.device_get(compiled(shapes, light=True, key="shapes")({**study.values, **varied}, solution))


class FatigueCurves(NamedTuple):
    """At the detail, in SI units. The passage is on the first track, in the first direction."""

    heads: Any
    stresses: Any
    ranges: Any  # as they enter the S-N curve
    cycles_a_year: Any
    curve_ranges: Any
    curve_cycles: Any
    crack_years: Any = None
    crack_sizes: Any = None


def _passage(design: Design, train: int, factor: Any) -> tuple[Any, Any]:
    """The first axle's position and the traffic stress; for a measured history, the sample and the stress."""
    data, spec, scale = design.study.fatigue, design[Fatigue], detail.stress_scales(design, 0)[0] * factor
    assert data
    if data.history is not None:
        scale *= passages.block_scales(design)[0] if spec.block else 1.0
        return jnp.arange(len(data.history)), scale * data.history
    service = data.today[train]
    if spec.method == "static":
        line = lambda_method.detail_line(design)
        heads, effects = influence.static_history(
            line.mirrored() if spec.direction == "reverse" else line, service.train.axles
        )
        return heads - heads[0], scale * effects
    modes = design.modes(for_fatigue=True)
    wavelength = passages.nominal_speeds(design, [service])[0] / modes.frequency
    heads = jnp.linspace(0, service.train.axles.positions[-1] + design.length + 10 * wavelength, 20_000)
    at, reverse = rows(passages.sections_read(design), 0)
    system = facing(design.under_rails(modes.system), reverse)
    return heads, scale * exact.history(system, service.train.axles, wavelength, heads, at)[:, 2]


def fatigue_curves(study: Study, varied: Mapping[str, float], vehicle: str | None) -> FatigueCurves:
    """The passage is that of the vehicle, or else of the first."""
    assert study.fatigue
    names = [service.train.name for service in study.fatigue.today]
    return _fatigue_curves(study, tuple(varied.items()), names.index(vehicle) if vehicle in names else 0)


def _reversals_today(study: Study, varied: Mapping[str, float]) -> tuple[Reversals | None, Sizes]:
    """By the program that a check has compiled already."""
    preview = previewed(study, varied)
    if not preview.passages:
        return None, preview.sizes
    assert study.fatigue
    sizes, trains = preview.sizes, passages.axles_of(study.fatigue.today)
    while True:
        found = rows(shared_reversals(preview.passages[0], trains, sizes.reversals, exact=True), 0)
        if found.count.max() < sizes.reversals or sizes.reversals >= MOST_REVERSALS:
            return found, sizes
        sizes = sizes._replace(reversals=4 * sizes.reversals)


def _crack_growth(design: Design, cycles: spectrum.Spectrum, moments: Mapping[str, Any]) -> tuple[Any, Any]:
    """Years and sizes. `moments` are the peaks under the `traffic` block, in kNm."""
    traffic = None
    if design.study.trains and "moment" in moments:
        peaks = {name: (1e3 * moment, 0.0) for name, moment in moments.items()}
        traffic = traffic_of(design, loaded_trains(design, cases_of(design)), peaks)
    daily = spectrum.daily_cycles(design, cycles, heaviest_stress(design, traffic))
    cracks, days = crack.assessed(design, daily).growth
    return spectrum.years_of(design, days), cracks


@lru_cache(maxsize=1)
def _fatigue_curves(study: Study, changes: tuple[tuple[str, float], ...], train: int) -> FatigueCurves:
    varied, has_crack = dict(changes), study.get(Crack) is not None
    (reversals, sizes), moments = _reversals_today(study, varied), {}
    if has_crack:
        columns = evaluate_exactly(study, varied).found.columns
        moments = {name: columns[key][0] for name in ("moment", DETAIL) if (key := f"{name}_knm") in columns}

    def curves(values: Mapping[str, float], reversals: Reversals | None, moments: Mapping[str, Any]) -> FatigueCurves:
        design = Design(study, values, sizes)
        counted = passages.counted_passages(design, 0, reversals)
        cycles = spectrum.spectrum(design, 0, counted)
        yearly = cycles.per_passage[0] * spectrum.yearly_passages(design)[:, None, None, None]
        ranges, yearly = (array.ravel() for array in jnp.broadcast_arrays(cycles.effective_range[0], yearly))
        levels = endured = years = cracks = None
        if detail.has_category(design):
            category = detail.categories(design)[0]
            levels = category * np.geomspace(0.02, 8, 2000)
            endured = 1 / detail.cycle_damage(design, category, levels)
        if has_crack:
            years, cracks = _crack_growth(design, cycles, moments)
        passage = _passage(design, train, counted.factors[train].mean())
        return FatigueCurves(*passage, ranges, yearly, levels, endured, years, cracks)

    return jax.device_get(
        compiled(curves, light=not has_crack, key="fatigue")({**study.values, **varied}, reversals, moments)
    )
