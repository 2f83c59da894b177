"""The stress at the fatigue detail: its history in one passage, and its spectrum."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.capability import GOVERNING, Passage
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail, lambda_method, passages, spectrum
from explorer.capabilities.fatigue.data import Service
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.view import DesignView, along_the_deck, one_train
from explorer.core.devices import rows
from explorer.core.errors import StudyError
from explorer.files import Columns
from explorer.physics.dynamics import exact, influence
from explorer.physics.dynamics.reversals import Reversals, facing


class Stresses(NamedTuple):
    """In SI units. The passage is on the first track, in the first direction."""

    heads: Array  # the first axle's position; for a measured history, the sample
    stresses: Array
    speed: Array | None
    ranges: Array  # as they enter the S-N curve
    cycles_a_year: Array
    curve: tuple[Array, Array] | None  # ranges, and the cycles that they endure


def _passage(design: Design, train: int, factor: Array) -> tuple[Array, Array, Array | None]:
    data, fatigue, scale = design.study.fatigue, design[Fatigue], detail.stress_scales(design, 0)[0] * factor
    assert data
    if data.history is not None:
        scale *= passages.block_scales(design)[0] if fatigue.block else 1.0
        return jnp.arange(len(data.history)), scale * data.history, None
    axles, [speed] = data.today[train].train.axles, passages.nominal_speeds(design, [data.today[train]])
    if fatigue.method == "static":
        axles = rows(passages.loaded_axles(design, [data.today[train]]), 0) if fatigue.spreading else axles
        line = lambda_method.detail_line(design)
        heads, effects = influence.static_history(line.mirrored() if fatigue.direction == "reverse" else line, axles)
        return heads - heads[0], scale * effects, speed
    modes = design.modes(for_fatigue=True)
    wavelength = speed / modes.frequency
    heads = jnp.linspace(0, axles.positions[-1] + design.length + 10 * wavelength, 20_000)
    at, reverse = rows(passages.sections_read(design), 0)
    system = facing(design.under_rails(modes.system), reverse)
    return heads, scale * exact.history(system, axles, wavelength, heads, at)[:, 2], speed


def _stresses(design: Design, reversals: Reversals | None, train: int) -> Stresses:
    counted, curve = passages.counted_passages(design, 0, reversals), None
    cycles = spectrum.spectrum(design, 0, counted)
    yearly = cycles.per_passage[0] * spectrum.yearly_passages(design)[:, None, None, None]
    ranges, yearly = (array.ravel() for array in jnp.broadcast_arrays(cycles.effective_range[0], yearly))
    if detail.has_category(design):
        category = detail.categories(design)[0]
        levels = category * np.geomspace(0.02, 8, 2000)
        curve = levels, 1 / detail.cycle_damage(design, category, levels)
    return Stresses(*_passage(design, train, counted.factors[train].mean()), ranges, yearly, curve)


def _services(view: DesignView) -> list[Service]:
    return view.study.fatigue.today if view.study.fatigue else []


def _place_in_the_mix(view: DesignView, name: str | None) -> int:
    return next((index for index, service in enumerate(_services(view)) if service.train.name == name), 0)


def shown_train(view: DesignView) -> str | None:
    """The one that does the most damage, or else the first. None if the history is given."""
    services = _services(view)
    return services[_place_in_the_mix(view, view.row.get("damage_vehicle"))].train.name if services else None


def governing_stresses(view: DesignView) -> Stresses:
    train = _place_in_the_mix(view, shown_train(view))
    return view.computed(_stresses, view.reversals(), light=True, train=train)


def _alone(view: DesignView, passage: Passage) -> DesignView:
    """The design under that passage and no other."""
    study, services, values = view.study, _services(view), dict[str, float]()
    assert study.fatigue
    if passage.case is not None:
        raise StudyError("A fatigue passage has no case. Leave it out, and give the study a fatigue.direction.")
    train = one_train(passage.vehicle or shown_train(view) or "", [service.train for service in services])
    service = services[_place_in_the_mix(view, train.name)]
    if service.train is not train:
        if passage.speed_kmh is None:
            raise StudyError(f"{train.name} is not in fatigue.mix, so it has no speed. Give speed_kmh.")
        service = Service(train, Fatigue.mix.entry(len(services)), 1.0, passage.speed_kmh / 3.6)
    if passage.speed_kmh is not None:
        values[Fatigue.speed] = passage.speed_kmh
    if passage.position_m is not None:
        if study.fatigue.line is not None:
            raise StudyError("fatigue.influence_line holds for its own point alone. Leave position_m out.")
        along_the_deck(view, passage.position_m)
        values[Fatigue.position] = passage.position_m
    return view.changed(values, {Fatigue: study.fatigue._replace(today=[service])})


def time_history(view: DesignView, passage: Passage = GOVERNING) -> Columns:
    """Empty if no vehicle causes the stress. Without a speed there is no time."""
    if not _services(view):
        return {}
    found = (view if passage == GOVERNING else _alone(view, passage)).once(governing_stresses)
    heads, stresses = np.asarray(found.heads), np.asarray(found.stresses)
    times = {"time_s": heads / float(found.speed)} if found.speed else {}
    return times | {"distance_m": heads, "stress_mpa": stresses / 1e6}
