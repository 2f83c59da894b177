"""The crossings that a design's `traffic` block asks for: one for each bound of the mass and way of travel."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.codes import en1991_2
from explorer.devices import rows
from explorer.dynamics.crossing import Allowance, Crossing, Peaks
from explorer.dynamics.reversals import facing
from explorer.model.design import Design
from explorer.study.study import Study
from explorer.traffic import hslm_b
from explorer.traffic.spreading import BALLAST_SLOPE, Spreading
from explorer.traffic.trains import Axles, named, side_by_side

DIRECTIONS = {"forward": (False,), "reverse": (True,), "both": (False, True)}  # whether each is reversed
_ONE_SIDED = ("frp.centre_m", "damper.position_m", "bridge.bearing_stiffness_kn_m.0")


class Cases(NamedTuple):
    """Every array has the case as its first axis."""

    crossing: Crossing
    frequency: Any
    scales: Any
    modes_kept: Any
    modes_wanted: Any
    highest_mode: Any
    repeats: Any = False  # whether it is the same as the case before


def is_ranged(design: Design) -> bool:
    return "traffic.speed_kmh" not in design


def speed_range(design: Design) -> tuple[Array, Array]:
    if "traffic.speed_kmh" in design:
        return (design["traffic.speed_kmh"],) * 2
    if "traffic.speed_kmh.to" in design:
        return design["traffic.speed_kmh.from"], design["traffic.speed_kmh.to"]
    return code_speeds(design)


def code_speeds(design: Design) -> tuple[Array, Array]:
    highest = en1991_2.OVER_LINE_SPEED * design["eurocode.line_speed_kmh"]
    return jnp.minimum(en1991_2.LOWEST_SPEED, highest), highest


def _may_be_one_sided(study: Study) -> bool:
    """Whether anything but the lengths of its spans could make the bridge differ from its mirror image."""
    section = study.spec.bridge.section if study.spec.bridge else None
    from_one_end = (
        bool(section and section.stations) and section is not None and section.stations_from in (None, "start")
    )
    off_centre_damper = "damper.mass_kg" in study.values and "bridge.spans_m.1" in study.values
    return from_one_end or off_centre_damper or any(key in study.values for key in _ONE_SIDED)


def is_one_sided(design: Design) -> Array:
    if table := design.study.imported:
        sizes = np.abs(table.ordinates) / np.abs(table.ordinates).max(axis=0)
        mirrored = [
            np.interp(table.positions[[0, -1]].sum() - table.positions, table.positions, size) for size in sizes.T
        ]
        return jnp.asarray(_may_be_one_sided(design.study) or not np.allclose(sizes.T, mirrored, atol=0.01))
    return _may_be_one_sided(design.study) | jnp.any(design.spans != design.spans[::-1])


def _directions(study: Study) -> tuple[bool, ...]:
    assert study.spec.traffic
    ways = DIRECTIONS[study.spec.traffic.direction or ("both" if study.spec.eurocode else "forward")]
    one_span = "bridge.spans_m.1" not in study.values and not study.imported
    symmetric = one_span and not _may_be_one_sided(study) and "analysis.location" not in study.values
    return ways[:1] if symmetric else ways


def case_names(study: Study) -> tuple[str, ...]:
    masses = ("lower mass", "upper mass") if "eurocode.lighter_kg_m" in study.values else ("",)
    ways = ("forward", "reverse") if len(_directions(study)) > 1 else ("",)
    return tuple(", ".join(filter(None, (mass, way))) for mass in masses for way in ways)


def takes_hslm_b(design: Design) -> Array:
    return (design.spans[0] < en1991_2.HSLM_A_SHORTEST_SPAN) & (not design.is_continuous)


def chosen_by_span(study: Study) -> set[str]:
    assert study.spec.traffic
    return {name.upper() for name in study.spec.traffic.vehicles if isinstance(name, str)} & {"HSLM", "HSLM-B"}


def _running(design: Design) -> Array | None:
    """Which trains apply, where the span chooses among them."""
    assert design.study.spec.traffic
    chosen = chosen_by_span(design.study)
    if not chosen:
        return None
    words = [
        name for name in design.study.spec.traffic.vehicles if isinstance(name, str) and name.upper() not in chosen
    ]
    optional = {id(train) for name in chosen for train in named(name)} - {
        id(train) for name in words for train in named(name)
    }
    short, span = takes_hslm_b(design), design.spans.min()

    def runs(name: str) -> Array:
        return hslm_b.applies(name, span) & (short | ("HSLM-B" in chosen)) if name in hslm_b.NAMES else ~short

    return jnp.array([runs(train.name) if id(train) in optional else True for train in design.study.trains])


def _spreading(design: Design) -> Spreading | None:
    block = "traffic.spreading."
    if f"{block}sleeper_spacing_mm" not in design:
        return None
    footprint = design.get(f"{block}sleeper_width_mm")
    if footprint is not None:
        footprint += 2 * design.get(f"{block}ballast_depth_mm", 0.0) / BALLAST_SLOPE
    return Spreading(design[f"{block}sleeper_spacing_mm"], footprint)


def _case(design: Design) -> Cases:
    analysis = design.study.spec.analysis
    modes = design.modes(midspan_only=analysis.location == "midspan")
    place = None if analysis.location == "deck" else design.position("analysis.location") / design.length
    if analysis.location == "midspan" and not design.is_continuous:
        place = jnp.array(0.5)  # exactly, so that spans share their curves
    defects = en1991_2.track_defect_increment(design.determinant_length, modes.frequency)
    allowance = Allowance(
        en1991_2.TRACK_DEFECT_SHARE[analysis.track] * defects, en1991_2.TRACK_DEFECT_FULL_SPEED / modes.frequency
    )
    shortest, longest = (speed / modes.frequency for speed in speed_range(design))
    crossing = Crossing(modes.form, place, allowance, shortest, longest, _running(design), _spreading(design))
    highest = modes.frequency * design.undamped.form.ratios.max()
    scales = modes.scales * design.load_share
    return Cases(crossing, modes.frequency, scales, design.modes_kept, design.modes_wanted, highest)


def cases_of(design: Design) -> Cases:
    cases = design.at_each_mass(_case)
    ways = _directions(design.study)
    if ways == (False,):
        return cases
    # Where reversing changes nothing, the two cases are made equal, and only one of them is run.
    matters = is_one_sided(design) | (design.study.spec.analysis.location != "deck") | (len(ways) == 1)
    reverse = jnp.tile(jnp.array(ways) & matters, len(cases.frequency))
    cases = jax.tree.map(lambda leaf: jnp.repeat(leaf, len(ways), axis=0), cases)
    repeats = (np.arange(len(reverse)) % len(ways) == 1) & ~reverse
    return cases._replace(crossing=cases.crossing._replace(form=facing(cases.crossing.form, reverse)), repeats=repeats)


def loaded_trains(design: Design, cases: Cases) -> Axles:
    """The study's trains as they load this deck; those that do not apply weigh nothing."""
    trains = side_by_side(design.study.trains)
    return jax.vmap(lambda train: rows(cases.crossing, 0).axles(trains, train))(jnp.arange(len(trains.loads)))


def searched_exactly(design: Design, cases: Cases) -> Peaks:
    from explorer.dynamics.spectral import worst_estimate  # a sweep needs neither
    from explorer.dynamics.worst_case import worst_case

    trains, method = side_by_side(design.study.trains), design.study.spectral_method

    def search(crossing: Crossing) -> Peaks:
        if method:
            return worst_estimate(method, crossing, trains)
        return worst_case(crossing, trains, ranged=is_ranged(design))

    def next_case(before: Peaks, case: tuple[Crossing, Array]) -> tuple[Peaks, Peaks]:
        return (lax.cond(case[1], lambda _: before, search, case[0]),) * 2

    if len(cases.frequency) == 1:
        return rows(search(rows(cases.crossing, 0)), None)
    search = jax.jit(search)  # so that asking for its shapes does not trace it twice
    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(search, rows(cases.crossing, 0)))
    return lax.scan(next_case, nothing, (cases.crossing, cases.repeats))[1]
