"""Outputs of the `eurocode` block: whether EN 1991-2 asks for a dynamic analysis, and the criteria of EN 1990 A2."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.eurocode.load_models import Envelope, envelopes
from explorer.capabilities.fatigue.keys import SecondTrack
from explorer.capabilities.loads import MODELS
from explorer.capabilities.traffic.crossings import code_speeds, speed_range, takes_hslm_a, takes_hslm_b
from explorer.capabilities.traffic.response import COLUMNS, Peak
from explorer.codes import en1990, en1991_2, impact
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest, maximum
from explorer.physics.structures.geometry import locate
from explorer.physics.structures.modes import SPAN_DEFLECTION
from explorer.physics.traffic import hslm_b
from explorer.physics.traffic.trains import Axles, built_in, side_by_side

_NEVER_CHECKED = "transverse deflection, longitudinal movement and uplift at bearings"


def _route(design: Design) -> en1991_2.Route:
    """For the bound of the mass that asks the most."""
    simple = design.study.outline.is_one_span and not design.has_moving_ends

    def route(bound: Design) -> en1991_2.Route:
        speed, torsion = design[Eurocode.line_speed], bound.solved.torsion_ratio
        return en1991_2.route(
            design.deck_spans, jnp.asarray(bound.solved.frequency), speed, simple=simple, torsion_ratio=torsion
        )

    both = design.at_each_mass(route)
    return jax.tree.map(lambda pair: pair[jnp.argmax(1 * both.dynamic + both.torsion)], both)


def _add_dynamic_analysis(found: Findings, design: Design) -> None:
    """What Figure 6.9 asks for, and whatever of that the study has not done."""
    route, study = _route(design), design.study
    found.add_cause("dynamic_analysis_required", route.dynamic)
    found.add_cause("dynamic_analysis", Choice(route.branch, en1991_2.ROUTE_NAMES))
    if not study.trains:
        found.skip("deck acceleration (no traffic block)", route.dynamic)
        found.note("Figure 6.9 can miss a resonance under 200 km/h. A traffic block runs the trains in any case.")
        return
    if design.gaps.torsional_modes:
        found.skip(f"torsional modes ({design.gaps.torsional_modes})", route.torsion)
    if Eurocode.lighter not in design:
        found.skip(f"the bounds of the mass ({design.gaps.mass_bounds})", route.dynamic)
    (lowest, highest), (asked_from, asked_to) = speed_range(design), code_speeds(design)
    narrower = (lowest > asked_from * (1 + 1e-9)) | (highest < asked_to * (1 - 1e-9))
    found.skip(
        "some speeds from 144 km/h to 1.2 times the line speed (remove traffic.speed_kmh)", narrower & route.dynamic
    )
    if not study.reads_the_whole_deck or study.spectral_method:
        found.skip("acceleration away from the one point that is read", route.dynamic)
    names = {train.name for train in study.trains}
    has_a = names >= {train.name for train in built_in()["HSLM-A"]}
    has_b = any(map(hslm_b.NAME.fullmatch, names))
    has_hslm = (has_a | ~takes_hslm_a(design)) & (has_b | ~takes_hslm_b(design))
    high_speed = design[Eurocode.line_speed] > en1991_2.CONVENTIONAL_SPEED * (1 + 1e-9)
    found.skip("HSLM (not all of it is in traffic.vehicles)", route.dynamic & high_speed & ~has_hslm)


def _add_factors(found: Findings, design: Design) -> None:
    length, speed, frequency = design.determinant_length, design[Eurocode.line_speed], design.frequency
    assert frequency is not None
    defects = en1991_2.track_defect_increment_at(length, frequency, speed)
    found.add("determinant_length_m", length)
    found.add("phi_2", en1991_2.careful_track_factor(length))
    found.add("phi_3", en1991_2.standard_track_factor(length))
    found.add("phi_prime", en1991_2.perfect_track_increment(length, frequency, speed))
    found.add("phi_double_prime", defects)
    if not design[Eurocode.other_factors]:
        return
    span, deck = design.spans.max(), design.get(Bridge.deck)
    found.add("factor_erri", (1 + found.columns["phi_prime"]) * (1 + defects))
    found.add("factor_aashto", impact.aashto_1989(span))
    found.add("factor_eisenmann", impact.eisenmann(speed, design[Analysis.track]))
    for effect, factor in impact.yang(speed / (2 * span * frequency)).items():
        found.add(f"factor_yang_{effect}", factor)
    if deck:
        found.add("factor_pereira", impact.pereira(deck, span))
        found.warn(
            "factor_pereira was fitted to simple spans of 7 to 60 m", design.is_continuous | (span < 7) | (span > 60)
        )


def _span_at(design: Design, at: Array) -> Array:
    return design.spans[locate(design.supports, at)[0]]


def _add_criterion(
    found: Findings,
    design: Design,
    name: str,
    static: Envelope,
    train: Peak | None,
    limit: Array | float | Callable[[Array], Array],
    *,
    unit: str,
    clause: str,
) -> None:
    """The load models, or a train beside them where that is worse, against a limit that may depend on the place."""
    values, places, cases = static.worst, static.places, static.model
    if train is not None:
        axles = Axles(*(jnp.asarray(array)[train.train] for array in side_by_side(design.study.trains)))
        signed = name != "vertical_deflection"
        values = jnp.append(values, static.with_a_train(axles, train.value, train.position, train.track, signed=signed))
        places, cases = jnp.append(places, train.position), jnp.append(cases, len(MODELS) + train.train)
    limits = jnp.broadcast_to(limit(places) if callable(limit) else limit, places.shape)
    worst = (values / limits).argmax()
    found.add_check(name, values[worst], limits[worst], unit=unit, clause=clause)
    found.add_cause(f"{name}_case", Choice(cases[worst], (*MODELS, *(train.name for train in design.study.trains))))
    found.add_cause(f"{name}_position_m", jnp.round(places[worst], 4) + design.origin)


def _add_comfort(found: Findings, design: Design, deflection: Envelope) -> None:
    speed, spans = design[Eurocode.line_speed], design.spans
    ratios = design.get(Eurocode.comfort_span_over_deflection)
    if ratios is None:
        count = len(spans) if design.is_continuous else max(design[Eurocode.simple_spans], len(spans))
        ratios = jax.vmap(en1990.comfort_span_over_deflection, (0, None))(spans, speed)
        ratios *= en1990.comfort_factor(count, continuous=design.is_continuous)
        ratios /= design.get(Eurocode.coach_acceleration, en1990.VERY_GOOD_COMFORT)
        ratios = maximum(ratios, en1990.SPAN_OVER_DEFLECTION)
        beyond = (speed > en1990.COMFORT_FASTEST * (1 + 1e-9)) | (spans.max() > en1990.COMFORT_LONGEST)
        found.warn("the comfort limit is extrapolated: its chart ends at 350 km/h and 120 m", beyond)
        found.note("The comfort chart is a second-hand reading. eurocode.comfort_span_over_deflection replaces it.")
    values, limits = (
        design.loads.phi * deflection.lm71,
        jnp.repeat(spans / ratios, len(deflection.places) // len(spans)),
    )
    worst = (values / limits).argmax()
    found.add_check("comfort", values[worst], limits[worst], unit="mm", clause=en1990.COMFORT_CLAUSE)
    found.add_cause("comfort_case", Choice(jnp.array(0), MODELS))
    found.add_cause("comfort_position_m", deflection.places[worst] + design.origin)


def _add_rotations(found: Findings, design: Design, rotation: Envelope, train: Peak | None) -> None:
    # Where two equal decks meet, both turn as much.
    joints = {
        "abutment": (Eurocode.abutment_rotation_limit, en1990.ABUTMENT_ROTATION, 1),
        "pier": (Eurocode.pier_rotation_limit, en1990.PIER_ROTATION, 2),
    }
    for joint, (key, usual, decks) in list(joints.items())[: min(design[Eurocode.simple_spans], 2)]:
        if design.get(Bridge.ballasted) is False and key not in design:
            found.skip(f"{joint} rotation (unballasted track needs {key})")
        else:
            limit = design.get(key, usual) / decks
            _add_criterion(
                found, design, f"{joint}_rotation", rotation, train, limit, unit="mrad", clause=en1990.ROTATION_CLAUSE
            )


def _add_lateral_frequency(found: Findings, design: Design) -> None:
    heaviest = replace(design, mass_change=design.get(Eurocode.heavier, 0.0))
    frequency = heaviest.lateral_frequency
    if frequency is None:
        found.skip("lateral frequency (no lateral stiffness)")
        return
    found.add("lateral_frequency_hz", frequency)
    limit = en1990.LOWEST_LATERAL_FREQUENCY
    found.add_check("lateral_frequency", frequency, limit, unit="hz", clause=en1990.LATERAL_CLAUSE, at_least=True)
    if not design.has_members:
        found.note("The lateral frequency is that of the deck on rigid supports. Piers and bearings lower it.")


def _add_deflection(found: Findings, design: Design, static: Envelope, trains: Mapping[str, Peak]) -> None:
    ratio, train = design.get(Eurocode.span_over_deflection, en1990.SPAN_OVER_DEFLECTION), trains.get("deflection")
    if (for_its_span := trains.get(SPAN_DEFLECTION)) is not None:
        train = for_its_span._replace(value=for_its_span.value * _span_at(design, for_its_span.position))
    _add_criterion(
        found,
        design,
        "vertical_deflection",
        static,
        train,
        lambda at: _span_at(design, at) / ratio,
        unit="mm",
        clause=en1990.DEFLECTION_CLAUSE,
    )


def _add_tracks(found: Findings, design: Design) -> None:
    study = design.study
    if design.tracks is not None and study.track_count > 1:
        one_sided = jnp.all(design.tracks[:, 0] > 0) | jnp.all(design.tracks[:, 0] < 0)
        found.warn(
            "every track lies on one side of the shear centre: check the sign of eurocode.track_spacing_m", one_sided
        )
    if design.tracks is not None and Analysis.offset in design:
        offset, loaded = design[Analysis.offset], design.tracks[:, 0]
        unread = jnp.any((loaded != 0) & (loaded * offset < loaded**2 * (1 - 1e-9)))
        found.skip("acceleration and deflection under every track (remove analysis.offset_m)", unread)
    if study.track_count < len(design.loads.deformation_shares):
        found.note("fatigue.second_track puts a second track on this beam, so the load models stand on both.")
    if study.trains and SecondTrack.stress_ratio in design and len(design.loads.deformation_shares) > 1:
        heavier = design.loads.deformation_shares[1] > 1
        found.skip("trains on the second track, which loads this beam more (make it the first)", heavier)


def add_eurocode(found: Findings, design: Design, trains: Mapping[str, Peak]) -> None:
    """`trains` has the peaks of the `traffic` block, if there is one."""
    _add_dynamic_analysis(found, design)
    _add_tracks(found, design)
    _add_factors(found, design)
    static = envelopes(design)
    found.add("lm71_deflection_mm", greatest(static["deflection"].lm71))
    for effect, envelope in static.items():
        found.add(f"load_model_{COLUMNS[effect]}", greatest(envelope.worst))
    if "moment_knm" in found.columns:
        found.add_comparison("train_moment", found.columns["moment_knm"], found.columns["load_model_moment_knm"])

    _add_deflection(found, design, static["deflection"], trains)
    if "twist" in static:
        limit = design.get(Eurocode.twist_limit, en1990.twist_limit(design[Eurocode.line_speed]))
        twist, train = static["twist"], trains.get("twist")
        _add_criterion(found, design, "deck_twist", twist, train, limit, unit="mm", clause=en1990.TWIST_CLAUSE)
    else:
        found.skip(f"twist ({design.gaps.twist})")
    if "end_rotation" in static:
        _add_rotations(found, design, static["end_rotation"], trains.get("end_rotation"))
    else:
        found.skip(f"end rotation ({design.gaps.end_rotation})")
    _add_comfort(found, design, static["deflection"])
    _add_lateral_frequency(found, design)
    found.skip(_NEVER_CHECKED)
    found.note("The check follows EN 1991-2:2003 and EN 1990:2002/A1, without Annex F. It does not cover strength.")
