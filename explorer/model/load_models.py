"""The worst static effects of LM71, SW/0 and SW/2 on a design, anywhere on its deck."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.codes import en1991_2
from explorer.devices import rows
from explorer.dynamics.influence import SW_0, SW_2, Line, lm71_effect, sampled_line, sw_effect
from explorer.model.design import Design
from explorer.numerics import greatest
from explorer.structure.beam import TWIST_BASE, BeamBody
from explorer.structure.geometry import HAIR, faces
from explorer.structure.modes import AT_SUPPORTS, scales_of

MODELS = ("LM71", "SW/0", "SW/2")
_INTERVALS = 40  # to a span
_ONE_WAY = ("deflection", "reaction")  # only their downward values count
_MANY_TRACKS = 0.75  # on three or more loaded at once


class Envelope(NamedTuple):
    """One effect's largest magnitude at each place."""

    places: Array
    worst: Array  # with α and Φ, on the worst set of tracks
    model: Array  # an index into MODELS
    lm71: Array  # on one track, with neither α nor Φ


def _grid(design: Design) -> tuple[Array, Array]:
    """Places [span, point], and load positions: the places, and the corners of the lines of twist at the supports."""
    start, end = design.supports[:-1, None] + HAIR, design.supports[1:, None] - HAIR
    places = start + (end - start) * np.linspace(0, 1, _INTERVALS + 1)
    base = jnp.minimum(TWIST_BASE, 0.49 * (end - start)) - HAIR
    overhangs = [design.length * np.array([0.0, 1.0])] if design.study.imported else []
    return places, jnp.sort(jnp.concatenate([jnp.hstack([places, start + base, end - base]).ravel(), *overhangs]))


def _on_tracks(design: Design, by_track: Array) -> tuple[Array, Array]:
    """The worst set of loaded tracks and its model, from each model's effects [model, track, ...]."""
    spec = design.study.spec.eurocode
    assert spec
    by_track = jnp.broadcast_to(by_track, (len(by_track), spec.tracks, *by_track.shape[2:]))
    normal = design["eurocode.alpha"] * by_track[:2]
    each, model = greatest(normal, 0), normal.max(axis=1).argmax(axis=0)
    others = jnp.stack([greatest(each.at[track].set(0.0), 0) for track in range(spec.tracks)])
    worst = greatest(each + others, 0)
    if spec.tracks > 2:
        worst = jnp.maximum(worst, _MANY_TRACKS * each.sum(axis=0))
    heavy = greatest(by_track[2] + others, 0)
    return jnp.maximum(worst, heavy), jnp.where(heavy > worst, 2, model)


def envelopes(design: Design) -> dict[str, Envelope]:
    spec, solved = design.study.spec.eurocode, design.solved
    assert spec
    body, (places, load_at) = solved.body, _grid(design)
    bodies: list[Any] = [body]
    if isinstance(body, BeamBody) and body.twisting and spec.tracks > 1:
        offsets = body.twisting.eccentricity - design["eurocode.track_spacing_m"] * np.arange(spec.tracks)
        bodies = [replace(body, twisting=body.twisting._replace(eccentricity=offset)) for offset in offsets]

    def under_each_model(effects: Array) -> Array:
        line, nothing = Line(sampled_line(load_at, load_at).positions, effects), jnp.zeros(())
        sw_0 = sw_effect(line, SW_0) if design.is_continuous else nothing
        return jnp.stack([lm71_effect(line), sw_0, sw_effect(line, SW_2) if spec.heavy_traffic else nothing])

    factor = en1991_2.lm71_factor(design.determinant_length, design.study.spec.analysis.track)
    scales = scales_of(body.effects, solved.frequency, solved.modal_mass) * design.load_share
    at = jnp.append(places, faces(design.supports))
    influences = jnp.stack([each.influence(load_at, at) for each in bodies], axis=1) * scales[1:, None, None, None]
    read, lines = {}, []
    for effect, influence in zip(body.effects[1:], influences, strict=True):
        read[effect] = slice(places.size, None) if effect in AT_SUPPORTS else slice(places.size)
        lines += [sign * influence[:, read[effect]] for sign in ((1,) if effect in _ONE_WAY else (1, -1))]
    every_line = sampled_line(load_at, jnp.concatenate(lines, axis=1)).effects
    by_track = jax.vmap(jax.vmap(under_each_model, out_axes=1), out_axes=1)(every_line)
    columns, found = (*_on_tracks(design, by_track), by_track[0, 0]), {}
    for effect, part in read.items():
        shape = (1 if effect in _ONE_WAY else 2, len(at[part]))
        worst, model, lm71 = (column[: np.prod(shape)].reshape(shape) for column in columns)
        columns, sign = rows(columns, slice(np.prod(shape), None)), (worst.argmax(axis=0), np.arange(shape[1]))
        found[effect] = Envelope(at[part], factor * worst[sign], model[sign], greatest(lm71, 0))
    return found
