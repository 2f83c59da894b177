"""The worst static effects of LM71, SW/0 and SW/2 on a design, anywhere on its deck."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.places import in_each_span
from explorer.capabilities.design import Design
from explorer.capabilities.loads import extremes_on
from explorer.core.devices import rows
from explorer.core.numerics import greatest, maximum, minimum
from explorer.physics.dynamics.influence import Line, sampled_line
from explorer.physics.structures.beam import TWIST_BASE
from explorer.physics.structures.general import ModalBasis
from explorer.physics.structures.geometry import HAIR, faces
from explorer.physics.structures.modes import AT_SUPPORTS, scales_of
from explorer.physics.traffic.trains import Axles

_INTERVALS = 40  # to a span


class Envelope(NamedTuple):
    """One effect's largest magnitude at each place."""

    places: Array
    worst: Array  # with α and Φ, on the worst set of tracks
    model: Array  # an index into MODELS
    beside: Array  # [way, place, track]: with α and Φ, from another track while a train runs on this one
    lm71: Array  # on the worst one track, with neither α nor Φ
    lines: Line  # [track, way, place, point]; a way is a sign, or else the track under which a deflection is read
    copies: int = 1  # of the places, one after another: on a frame, for each track or rail that is read
    by_rail: bool = False  # whether the ways of a deflection are a frame's rails

    def with_a_train(self, axles: Axles, peak: Array, position: Array, track: Array | None, *, signed: bool) -> Array:
        """A train's peak, with the load models on another track. Opposite tracks twist the deck opposite ways."""
        if len(self.lines.effects) == 1:
            return peak
        distances = jnp.abs(self.places - position).reshape(self.copies, -1)
        places = distances.argmin(axis=1) + distances.shape[1] * np.arange(self.copies)
        beside = self.beside[:, places, track].T
        if not (signed or self.by_rail):
            return peak + greatest(beside)
        lines = self.lines.effects[track, 0, places] if signed else self.lines.effects[track, :, places[0]]
        static = jax.vmap(lambda line: extremes_on(self.lines._replace(effects=line), rows(axles, None))[0])(lines)
        if not signed:  # every rail is taken to vibrate as much as the worst of the loaded ones
            return maximum(peak - greatest(static[:, 0]), 0.0) + greatest(static[:, 0] + beside[0])
        # What the train's peak has over its static effect is a vibration, which swings both ways.
        return greatest(peak - (greatest(static) - static) + beside)


def _grid(design: Design) -> tuple[Array, Array]:
    """Places [span, point], and load positions: the places, and the corners of the lines of twist at the supports."""
    places = in_each_span(design, _INTERVALS)
    start, end = places[:, :1], places[:, -1:]
    base = minimum(TWIST_BASE, 0.49 * (end - start)) - HAIR
    return places, jnp.sort(jnp.concatenate([jnp.hstack([places, start + base, end - base]).ravel(), design.edges]))


def _lines(design: Design, load_at: Array, at: Array) -> dict[str, tuple[Array, Array]]:
    """For each effect: its places, and its lines [track, way, place, point], each way being a sign or a track read."""
    solved, tracks, at_supports = design.solved, design.tracks, faces(design.supports)
    basis: Any = solved.basis
    scales = scales_of(basis.effects, solved.frequency, solved.modal_mass)[1:, None, None] * design.load_share

    def influence(basis: ModalBasis) -> Array:
        return basis.influence(load_at, jnp.append(at, at_supports)) * scales

    if tracks is None or len(tracks) == 1:
        every = influence(basis)[None, None]
    else:  # deflection is straight across the deck, so it is greatest under one of the outer tracks
        under = jax.vmap(lambda loaded, read: influence(basis.with_track(loaded, read)), (None, 0))
        every = jax.vmap(under, (0, None))(tracks[:, 0], tracks[np.array([0, -1]), 1])
    every = every * design.loads.deformation_shares[:, None, None, None, None]
    found = {}
    for effect, lines in zip(basis.effects[1:], jnp.moveaxis(every, 2, 0), strict=True):
        if effect != "deflection":
            lines = lines[:, :1] * np.array([1] if effect == "reaction" else [1, -1])[:, None, None]
        found[effect] = (at_supports, lines[:, :, len(at) :]) if effect in AT_SUPPORTS else (at, lines[:, :, : len(at)])
    return found


def envelopes(design: Design) -> dict[str, Envelope]:
    """Of deflection and reaction, only the downward values count."""
    places, load_at = _grid(design)
    own, loads = design.on_every_track(places.ravel()), design.loads
    load_at, by_effect = own or (load_at, _lines(design, load_at, places.ravel()))
    flat = [lines.reshape(len(lines), -1, len(load_at)) for _, lines in by_effect.values()]
    positions, every_line = sampled_line(load_at, jnp.concatenate(flat, axis=1))
    under_each_model = jax.vmap(lambda effects: loads.under_each_model(Line(positions, effects)), out_axes=1)
    by_track = jax.vmap(under_each_model, out_axes=1)(every_line)
    every = loads.on_tracks(by_track)
    columns, found = (every.worst, every.model, every.beside.T, greatest(by_track[0], 0)), {}
    for effect, (at, lines) in by_effect.items():
        shape = lines.shape[1:3]
        worst, model, beside, lm71 = (column[: np.prod(shape)].reshape(shape + column.shape[1:]) for column in columns)
        columns, way = rows(columns, slice(np.prod(shape), None)), (worst.argmax(axis=0), np.arange(len(at)))
        copies = len(at) // (2 if effect in AT_SUPPORTS else places.size) if own else 1
        found[effect] = Envelope(
            at, worst[way], model[way], beside, greatest(lm71, 0), sampled_line(load_at, lines), copies, bool(own)
        )
    return found
