"""Holds imported modes against what a bridge can be, since a table does not say in which units its model was."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.given import Given
from explorer.capabilities.imported.keys import HotSpot
from explorer.capabilities.imported.mode_points import Points
from explorer.capabilities.roads.keys import Road
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.structures.imported import ModeTable
from explorer.physics.structures.mode_shapes import crest_length, lightness

_LIGHTEST, _LIGHT, _HEAVY, _HEAVIEST = 100.0, 300.0, 150e3, 250e3  # kg/m
_AGREES, _MOST_OVER, _MOST_UNDER = 1.5, 8.0, 30.0  # the implied mass beside the stated one
_STIFF, _STIFFEST = 2.0, 4.0  # times the upper limit of EN 1991-2's Figure 6.10
_STEEL = 210e9
_GYRATION = 2.0  # m, a narrow deck's polar radius
_RESCALE = "Give bridge.modes.scaling=modal_mass, with φᵀMφ of the shapes as they are written in a column modal_mass_kg"


def are_in_mm(positions: HostArray, ordinates: HostArray) -> bool:
    """Whether, read as metres, they would mean a deck of under 5 kg/m."""
    return bool(lightness(positions, ordinates).max() > 1 / 5)


def implied_mass(modes: ModeTable) -> float:
    """Per length, if all that moves in the leading mode moved as the track does."""
    return float(1 / lightness(modes.positions, modes.ordinates[:, modes.leading]))


def check_lightness(points: Points, modes: ModeTable, scaling: str) -> None:
    if (mass := implied_mass(modes)) < _LIGHTEST * (1 - 1e-3):
        cause = "Was the model in tonnes, or the shape scaled to 1?"
        remedy = f"{cause} {_RESCALE}: 1000 for a modal mass of one tonne."
        if modes.length > 3000:
            remedy = "Are the positions in mm? Then name their column position_mm."
        raise points.table.error(
            points.rows[np.abs(modes.ordinates[:, modes.leading]).argmax(), modes.leading],
            f"with bridge.modes.scaling={scaling}, this ordinate means a deck of about {mass:.2g} kg/m. {remedy}",
        )


def _stated_mass(study: Given) -> float | None:
    """One too small to be in kg/m has a warning of its own."""
    return mass if (mass := study.values.get(Bridge.mass, 0)) >= _LIGHTEST else None


def _check_mass(modes: ModeTable, study: Given) -> None:
    mass, stated = implied_mass(modes), _stated_mass(study)
    if modes.cross_slopes is not None:  # a mode in torsion moves more than the track shows
        mass /= 1 + mass * lightness(modes.positions, _GYRATION * modes.cross_slopes[:, modes.leading])
    means = f"The modes of bridge.modes.table mean a deck of about {mass:,.0f} kg/m"
    if stated and not 1 / _MOST_UNDER < mass / stated < _MOST_OVER:
        raise StudyError(
            f"{means}, but bridge.mass_kg_m is {stated:,.0f}. If the latter is right, the modal masses are "
            f"{mass / stated:.3g} times what they should be, as from a model in other units. {_RESCALE}."
        )
    if mass > _HEAVIEST and not (stated and mass < 2 * stated):
        raise StudyError(
            f"{means}, which is too heavy to trust. Was the model in tonnes and mm, with its ordinates then turned "
            f"into m? {_RESCALE}: 0.001 in that case. If the table holds only sway or torsion, add the bending "
            "modes. If the deck does weigh so much, state it in bridge.mass_kg_m."
        )


def _mass_warning(modes: ModeTable, study: Given) -> str | None:
    mass, stated = implied_mass(modes), _stated_mass(study)
    means = f"the modes mean a deck of about {mass:,.0f} kg/m"
    if not stated:
        return None if _LIGHT < mass < _HEAVY else f"{means}: check their scaling, and confirm it in bridge.mass_kg_m"
    # Torsion and local modes move less of the mass, so one bending mode that agrees is enough.
    ratios = stated * lightness(modes.positions, modes.ordinates[:, modes.bending])
    if np.any((ratios < _AGREES) & (ratios > 1 / _AGREES)):
        return None
    return f"{means}, but bridge.mass_kg_m is {stated:,.0f}: the results follow the modes, so check their scaling"


def _crest(modes: ModeTable) -> float:
    return crest_length(modes.positions, modes.ordinates[:, modes.leading])


def _stiffness(modes: ModeTable) -> float:
    """The first frequency over the highest that is usual for its half wave."""
    half_wave = crest_length(modes.positions, modes.ordinates[:, modes.first])
    return modes.frequency / (94.76 * half_wave**-0.748)


@lru_cache(maxsize=8)
def _fibre_distances(modes: ModeTable) -> HostArray:
    """For each bending mode, how far from the neutral axis steel would have its greatest stress."""
    ordinates, stresses = modes.ordinates[:, modes.bending], modes.sampled["stress"][:, modes.bending]
    curvatures = [np.abs(shape).max() * (np.pi / crest_length(modes.positions, shape)) ** 2 for shape in ordinates.T]
    return np.nanmax(np.abs(stresses), axis=0) / (_STEEL * np.array(curvatures))


def _moment_over_inertia(modes: ModeTable) -> float:
    """The leading mode's greatest moment, over that which its inertia forces would give a simple span."""
    peak, omega = np.abs(modes.ordinates[:, modes.leading]).max(), 2 * np.pi * modes.frequencies[modes.leading]
    expected = omega**2 * implied_mass(modes) * peak * (_crest(modes) / np.pi) ** 2
    return float(np.abs(modes.sampled["moment"][:, modes.leading]).max() / expected)


def _uses_stresses(modes: ModeTable, study: Given) -> bool:
    """Those of the table itself. A weld's toe may have any stress beside the deck's curvature."""
    return counts_stresses(study) and "stress" in modes.sampled and HotSpot not in study


def counts_stresses(study: Given) -> bool:
    """Whether fatigue takes its stresses from the modes."""
    return Fatigue in study and not any(
        key in study for key in (Fatigue.history, Fatigue.influence_line, Road.damage_table)
    )


def _is_unsigned(modes: ModeTable, effect: str) -> bool:
    """Whether no mode that swings both ways, where the effect is given, changes the sign of an effect that varies."""
    known = modes.known_at(effect)
    values, ordinates = modes.sampled[effect][known][:, modes.bending], modes.ordinates[:, modes.bending]
    shapes, sizes = ordinates[known] / np.abs(ordinates).max(axis=0), np.abs(values).max(axis=0)
    # One detail's stress may be filled down its mode's rows.
    telling = (np.minimum(shapes.max(axis=0), -shapes.min(axis=0)) > 0.3) & (np.ptp(values, axis=0) > 1e-3 * sizes)
    changes = np.minimum(values.max(axis=0), -values.min(axis=0)) > 1e-6 * sizes
    return bool(telling.any() and not changes[telling].any())


def _unsigned(modes: ModeTable, study: Given) -> Iterator[tuple[str, bool]]:
    """What to say of each column that seems to have lost its signs, and whether that is beyond doubt."""
    for effect, key, used in (
        ("stress", "stress_mpa", _uses_stresses(modes, study)),
        ("moment", "moment_knm", modes.has_moments),
    ):
        if used and _is_unsigned(modes, effect):
            problem = f"{key} keeps one sign where its mode has both, as von Mises or absolute values do"
            yield (
                problem,
                bool(modes.known_at(effect).all() and modes.sampled[effect].min() >= 0 and effect == "stress"),
            )


def check(modes: ModeTable, study: Given) -> None:
    _check_mass(modes, study)
    if _stiffness(modes) > _STIFFEST:
        raise StudyError(
            f"The first bending mode of bridge.modes.table has {modes.frequency:.4g} Hz, which no deck of its length "
            f"has. In rad/s it would be {modes.frequency / (2 * np.pi):.3g} Hz, and as an eigenvalue "
            f"{modes.frequency**0.5 / (2 * np.pi):.3g} Hz. Give frequency_hz in Hz, from the lowest mode up."
        )
    if _uses_stresses(modes, study) and (least := _fibre_distances(modes)[0]) > 2 * _crest(modes):
        raise StudyError(
            f"stress_mpa in bridge.modes.table is what steel has {least:,.0f} m from the neutral axis. If it is in "
            "kPa or Pa, name the column stress_kpa or stress_pa. It must be scaled as vertical is."
        )
    for problem, is_sure in _unsigned(modes, study):
        if is_sure:
            raise StudyError(f"In bridge.modes.table, {problem}. Export the normal stress with its sign.")
    if modes.has_moments and (ratio := _moment_over_inertia(modes)) > 50:
        raise StudyError(
            f"moment_knm in bridge.modes.table is about {ratio:,.0f} times what the mode's inertia can cause. If it "
            "is in N·m, name the column moment_nm. It must be scaled as vertical is."
        )


def warnings(modes: ModeTable, study: Given) -> list[str]:
    found = [_mass_warning(modes, study)]
    if _stiffness(modes) > _STIFF:
        found.append(f"{modes.frequency:.3g} Hz is very high for this deck: is frequency_hz in rad/s?")
    if _uses_stresses(modes, study):
        distances = _fibre_distances(modes)
        if distances[0] > 0.4 * _crest(modes):
            found.append("stress_mpa is very high for the modes' curvature: is it in kPa?")
        if distances.max() < 0.005:
            found.append("stress_mpa is very low for the modes' curvature: does it go with vertical read as mm?")
    if modes.has_moments and _moment_over_inertia(modes) < 0.04:
        found.append("moment_knm is very low for the modes' inertia: check its unit, and that of frequency_hz")
    found += [f"{problem}: modes add up wrongly without their signs" for problem, _ in _unsigned(modes, study)]
    return [warning for warning in found if warning]
