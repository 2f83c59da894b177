"""The figures of the `traffic` block: acceleration against speed, the governing passage, and signatures."""

from collections.abc import Mapping, Sequence
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from explorer.capabilities.traffic.history import governing_case, time_history
from explorer.capabilities.traffic.review import WAVELENGTHS, signatures
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import BLACK, Axis, Band, Chart, Limit, Line, Panel, Points, settings
from explorer.core.devices import compiled
from explorer.core.listings import Row, cause_of
from explorer.core.programs import Program
from explorer.core.units import label
from explorer.files import Columns
from explorer.physics.dynamics import scanning, spectral
from explorer.physics.dynamics.crossing import Crossing
from explorer.physics.dynamics.resolution import FINE, MIDDLE
from explorer.physics.traffic.trains import Axles, side_by_side

_METHODS = {"time_history": "Time history", "der": "DER", "modified_der": "Modified DER", "lir": "LIR"}
_SPEEDS, _FEWEST_SPEEDS = 512, 128


@cache
def _estimator(methods: tuple[str, ...]) -> Program:
    def estimates(crossing: Crossing, trains: Axles, running: Array, wavelengths: Array) -> dict[str, Array]:
        static = None if "modified_der" in methods else jnp.zeros(())  # no other acceleration needs it

        def of_a_train(train: Array) -> dict[str, Array]:
            axles = crossing.axles(trains, train)
            return {method: spectral.estimates(method, crossing, axles, wavelengths, static)[0] for method in methods}

        return jax.lax.map(of_a_train, running)

    return compiled(estimates, light=True, key="estimates")


def _against_speed(view: DesignView, methods: Sequence[str]) -> tuple[NDArray[np.float64], list[str], Columns]:
    """Speeds in km/h with the governing one, the trains that apply, and by method the accelerations [train, speed]."""
    cases, spacing = view.once(governing_case)
    crossing, trains = cases.crossing, side_by_side(view.study.trains)
    spread = 1.0 if crossing.longest > crossing.shortest else 1.2  # show a lone speed's surroundings
    shortest, longest, count, level = crossing.shortest / spread, crossing.longest * spread, _SPEEDS, FINE
    if crossing.place is None:  # a whole deck is dear, so it gets just the speeds that show its sharpest resonance
        count, level = min(int(MIDDLE.subdivision * np.log(longest / shortest) / spacing), count), MIDDLE
    wavelengths = np.geomspace(shortest, longest, max(count, _FEWEST_SPEEDS) - 1)
    wavelengths = np.sort(np.append(wavelengths, view.row["acceleration_speed_kmh"] / 3.6 / cases.frequency))
    running = np.arange(len(trains.loads)) if crossing.running is None else np.flatnonzero(crossing.running)

    found = {}
    if spectral_methods := tuple(method for method in methods if method != "time_history"):
        found = _estimator(spectral_methods)(crossing, trains, running, wavelengths)
    if "time_history" in methods:
        found["time_history"] = scanning.accelerations(crossing, trains, running, wavelengths, level)
    accelerations = {method: np.asarray(found[method]) * cases.scales[0] for method in methods}
    return wavelengths * cases.frequency * 3.6, [view.study.trains[train].name for train in running], accelerations


def _limit(row: Row) -> Limit:
    return Limit(row["acceleration_limit_ms2"], f"Limit, {row['acceleration_limit_ms2']:g} m/s²")


def _speed_panel(speeds: NDArray[np.float64], series: Mapping[str, NDArray[np.float64]], row: Row) -> Panel:
    lines = [Line(speeds, peaks, name, index) for index, (name, peaks) in enumerate(series.items())]
    peak = row["acceleration_ms2"]
    governs = Points(row["acceleration_speed_kmh"], peak, f"Governs, {peak:.2f} m/s²", BLACK, hollow=True)
    across = Axis("Speed (km/h)", speeds[0], speeds[-1])
    return Panel([*lines, _limit(row), governs], across, Axis(label("acceleration_ms2"), 0))


def _speeds(view: DesignView) -> list[Chart]:
    study, row, compare = view.study, view.row, not (view.brief or view.study.not_plain)
    own = study.spectral_method or "time_history"
    methods = list(dict.fromkeys([own, *(["time_history", "der", "lir"] if compare else [])]))
    speeds, names, peaks = _against_speed(view, methods)
    which = filter(None, [study.spectral_method and _METHODS[own], row.get("acceleration_case"), settings(view.varied)])
    title = f"Peak acceleration against speed\n{', '.join(which)}".strip()
    found = [Chart("acceleration-speed", title, [_speed_panel(speeds, dict(zip(names, peaks[own], strict=True)), row)])]
    if compare:
        envelopes = {_METHODS[method]: each.max(axis=0) for method, each in peaks.items()}
        title = "The worst train by each method\nDER and LIR know only the first mode, at midspan"
        found.append(Chart("methods", title, [_speed_panel(speeds, envelopes, row)]))
    return found


def _passage(view: DesignView) -> list[Chart]:
    (_, times), *effects = view.once(time_history).items()
    panels = [Panel([Line(times, values, width=0.6)], y=Axis(label(name)), legend="above") for name, values in effects]
    limit, signs = _limit(view.row), "; downward and sagging are positive" * view.study.structure_type.has_sections
    panels[0] = panels[0]._replace(marks=[*panels[0].marks, limit, Limit(-limit.level)])
    panels[-1] = panels[-1]._replace(x=Axis(f"Time since the first axle entered (s){signs}", times[0], times[-1]))
    title = f"The passage that sets the acceleration: {cause_of(view.row, 'acceleration')}"
    return [Chart("time-history", title, panels, (9, 6.5))]


def _signatures(view: DesignView) -> list[Chart]:
    envelope, own = view.once(signatures)
    lines = [Line(WAVELENGTHS, each / 1e3, name, index) for index, (name, each) in enumerate(own.items())]
    across = Axis("Wavelength, speed over frequency (m)", WAVELENGTHS[0], WAVELENGTHS[-1])
    panel = Panel(
        [Band(WAVELENGTHS, 0, envelope / 1e3, "Envelope of HSLM-A"), *lines], across, Axis("Signature (kN)", 0)
    )
    return [Chart("signatures", "Train signatures", [panel])]


def charts(view: DesignView) -> list[Charting]:
    if not view.study.trains:
        return []
    return [_speeds] if view.brief else [_speeds, _passage, _signatures]
