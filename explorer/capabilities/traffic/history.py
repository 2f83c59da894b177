"""The time history of one train at one speed and point."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.capability import GOVERNING, Passage
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.traffic.cases import Cases
from explorer.capabilities.traffic.crossings import MASSES, case_names, cases_at_one_mass
from explorer.capabilities.traffic.response import COLUMNS
from explorer.capabilities.view import DesignView, along_the_deck, deck_length, one_train
from explorer.core.devices import compiled, rows
from explorer.core.errors import StudyError
from explorer.core.programs import Program
from explorer.core.units import split_unit
from explorer.files import Columns
from explorer.physics.dynamics import exact
from explorer.physics.dynamics.crossing import RING_PERIODS, Crossing
from explorer.physics.structures.modes import EFFECTS
from explorer.physics.traffic.trains import Axles, side_by_side

_INSTANTS, _MOST_INSTANTS = 2000, 100_000  # a history has a multiple of the first, so that designs share its program
_FEW_TERMS = 1e7  # of a history, which then takes longer to optimise than to run


def _at_the_mass(view: DesignView, change: float) -> DesignView:
    return view.changed({Eurocode.lighter: -change, Eurocode.heavier: change})


def _case(view: DesignView, name: str) -> tuple[Cases, float]:
    """With its coarse spacing of speeds. Both bounds of the mass are brought to that of the case."""
    if name.startswith(MASSES[0]):
        view = _at_the_mass(view, -view.values[Eurocode.lighter])
    elif name.startswith(MASSES[1]):
        view = _at_the_mass(view, view.values[Eurocode.heavier])
    elif name.startswith(MASSES[2]):
        view = _at_the_mass(view, view.row["acceleration_mass_change_kg_m"])
    return rows(view.cases(), case_names(view.study).index(name) % cases_at_one_mass(view.study))


def governing_case(view: DesignView) -> tuple[Cases, float]:
    return _case(view, view.row.get("acceleration_case", ""))


def _with_even_modes(view: DesignView) -> tuple[Cases, float]:
    """A simple span that is read at midspan has left them out. Reading it at any other point brings them in."""
    return governing_case(view.changed({Analysis.location: view.row["acceleration_position_m"] / 2}))


def _chosen_case(view: DesignView, passage: Passage) -> Cases:
    name, own = passage.case, view.row.get("acceleration_case", "")
    if name is None or name == own:
        lacks_some = view.study.structure_type.omits_still_modes and view.study[Analysis.location] == "midspan"
        return view.once(_with_even_modes if lacks_some and passage.position_m is not None else governing_case)[0]
    names = [each for each in case_names(view.study) if each == own or not each.startswith(MASSES[2])]
    if name not in names:
        remedy = f"Give one of: {'; '.join(names)}." if own else "It has only one, so leave case out."
        raise StudyError(f"case={name!r} is not a case of this study. {remedy}")
    return _case(view, name)[0]


def _history(
    crossing: Crossing, trains: Axles, train: Array, wavelength: Array, runs: Array, through: Array, at: Array
) -> tuple[Array, Array]:
    """How far the first axle has run, from where it first loads the deck to the last of `runs`; and the effects.

    The even steps are stretched a little, so that one of them ends on `through`.
    """
    system, lag = crossing.system, crossing.spreading.lag if crossing.spreading else 0.0
    since_the_start = runs * (1 + system.lead / runs[-1])
    steps = (through + lag + system.lead) / since_the_start[1]
    heads = since_the_start * jnp.where(steps > 1, steps / jnp.floor(steps), 1.0) - system.lead
    effects = exact.history(system, crossing.axles(trains, train), wavelength, heads, at)
    return heads - lag, effects * crossing.allowance.factor(wavelength)


@cache
def _historian(light: bool) -> Program:
    return compiled(_history, light=light, key="history")


def time_history(view: DesignView, passage: Passage = GOVERNING) -> Columns:
    """Up to three effects, with their allowance for track defects."""
    if not view.study.trains:
        return {}
    study, row, cases = view.study, view.row, _chosen_case(view, passage)
    crossing = cases.crossing._replace(running=None)
    train = one_train(passage.vehicle or row["acceleration_vehicle"], study.trains)
    speed, length = (passage.speed_kmh or row["acceleration_speed_kmh"]) / 3.6, deck_length(view)
    position = row["acceleration_position_m"] if passage.position_m is None else passage.position_m

    wavelength = speed / cases.frequency
    is_its_run = (train.name, speed) == (row["acceleration_vehicle"], row["acceleration_speed_kmh"] / 3.6)
    peak = row.get("acceleration_time_s", 0.0) if is_its_run else 0.0
    seconds = (train.axles.positions[-1] + length + RING_PERIODS * wavelength) / speed
    seconds = max(seconds, peak + 1 / cases.frequency)  # close modes may beat to a late peak
    count = _INSTANTS * int(np.ceil(min(20 * seconds * cases.highest_mode, _MOST_INSTANTS) / _INSTANTS))
    trains = rows(side_by_side([train, *study.trains]), slice(1))  # as long as the longest, to share a program
    history = _historian(count * trains.loads.size * int(cases.modes_kept) < _FEW_TERMS)
    where = np.linspace(0, speed * seconds, count), np.float64(speed * peak), np.float64(along_the_deck(view, position))
    runs, effects = jax.device_get(history(crossing, trains, 0, wavelength, *where))
    in_si = zip(crossing.system.effects, (effects * cases.scales).T, strict=True)
    return {"time_s": runs / speed} | {
        COLUMNS[effect]: values / split_unit(COLUMNS[effect])[1].in_si for effect, values in in_si if effect in EFFECTS
    }
