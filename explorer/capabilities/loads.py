"""The one statement of the loads: tracks, α, load models, Φ and temperatures, from whichever block gives them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue, SecondTrack
from explorer.capabilities.inputs import Inputs
from explorer.codes import en1991_2, en1993_2
from explorer.core.numerics import greatest, maximum
from explorer.physics.dynamics.influence import SW_0, SW_2, Line, lm71_effect, static_history, sw_effect
from explorer.physics.traffic.trains import Axles

MODELS = ("LM71", "SW/0", "SW/2")
_MANY_TRACKS = 0.75  # on three or more loaded at once


class OnTracks(NamedTuple):
    worst: Array
    model: Array  # an index into MODELS
    beside: Array  # [track, ...]: what the load models add from another, while a train runs on this one


class Loads(NamedTuple):
    alpha: Array | float
    phi: Array  # Φ₂ or Φ₃
    has_sw_0: bool
    has_sw_2: bool
    # What a load on each track does, over the same load on the first.
    deformation_shares: Array
    stress_shares: Array  # in the beam
    detail_shares: Array  # at the fatigue detail
    meeting: Array  # the share of trains that cross beside another
    misfits: Array | None  # by which the warm and the cold soffit outgrow a free plate

    def under_each_model(self, line: Line) -> Array:
        """The largest positive effect of each of MODELS, on one track, without α or Φ."""
        sw_0 = sw_effect(line, SW_0) if self.has_sw_0 else 0.0
        return jnp.stack([lm71_effect(line), sw_0, sw_effect(line, SW_2) if self.has_sw_2 else 0.0])

    def extremes_on(self, line: Line) -> Array:
        """[model, 2]: that, and the size of the largest negative effect."""
        each_sign = jax.vmap(lambda effects: self.under_each_model(line._replace(effects=effects)), out_axes=1)
        return each_sign(jnp.stack([line.effects, -line.effects]))

    def on_tracks(self, by_track: Array) -> OnTracks:
        """The worst set of loaded tracks, with α and Φ, from each model's effects [model, track, ...]."""
        normal = self.alpha * by_track[:2]
        each, model = greatest(normal, 0), normal.max(axis=1).argmax(axis=0)
        others = _on_another_track(each)
        worst, heavy = together(each), greatest(by_track[2] + others, 0)
        return OnTracks(self.phi * maximum(worst, heavy), jnp.where(heavy > worst, 2, model), self.phi * others)

    @property
    def fatigue_cases(self) -> tuple[Array, Array]:
        """Factors on the detail's stress, and how often each comes for a train on the first track.

        They are the first track alone, any other alone, and two together, which is the most that EN 1991-2 6.9 loads.
        """
        shares, apart = self.detail_shares, 1 - self.meeting
        if len(shares) == 1:
            return jnp.ones(1), jnp.ones(1)
        pair = greatest(shares + _on_another_track(shares))
        often = apart, apart * (len(shares) - 1), self.meeting * len(shares) / 2
        return jnp.stack([1.0, shares[1], pair]), jnp.stack(often)


def extremes_on(line: Line, trains: Axles) -> Array:
    """[train, 2]: the size of the largest positive and negative effect, in either direction."""
    ways = jax.tree.map(lambda *both: jnp.stack(both), line, line.mirrored())

    def extremes(axles: Axles) -> Array:
        both_ways = jax.vmap(lambda way: static_history(way, axles)[1])(ways)
        return greatest(jnp.stack([both_ways, -both_ways]), (1, 2))

    return jax.lax.map(extremes, trains)


def _on_another_track(each: Array) -> Array:
    return jnp.stack([greatest(each.at[track].set(0.0), 0) for track in range(len(each))])


def together(each: Array) -> Array:
    """The worst of one track loaded, two, or all at 75 % (EN 1991-2 6.8.1), from each one's effect [track, ...]."""
    worst = greatest(each + _on_another_track(each), 0)
    return maximum(worst, _MANY_TRACKS * each.sum(axis=0)) if len(each) > 2 else worst


def _track_shares(design: Inputs) -> tuple[Array, Array, Array]:
    """A stated stress ratio holds at the detail. In the beam it can add load, but takes none from `eurocode.tracks`."""
    ratio = design.get(SecondTrack.stress_ratio)
    count = design.study.track_count
    whole = jnp.ones(count)
    if ratio is None:
        counts_every_track = Fatigue in design and Fatigue.mix not in design  # a history, or a block of load
        return whole, whole, jnp.ones(1) if counts_every_track or design.study.factor == "lambda1" else whole
    stated = jnp.full(max(count, 2), ratio).at[0].set(1.0)
    at_least_whole = stated if count == 1 else jnp.where(stated > 1, stated, 1.0)
    return whole if Fatigue.influence_line in design else at_least_whole, at_least_whole, stated


def loads_of(design: Inputs, determinant_length: Array) -> Loads:
    alphas = [design[key] for key in (Eurocode.alpha, Bond.alpha) if key in design]
    misfits = None
    if Bond in design:
        changes = jnp.stack([design[Bond.warming], -design[Bond.cooling]])
        misfits = design[Bond.expansion_mismatch_per_k] * changes
    return Loads(
        greatest(jnp.stack(alphas)) if alphas else 1.0,
        en1991_2.lm71_factor(determinant_length, design[Analysis.track]),
        design.is_continuous,
        design[Eurocode.heavy_traffic],
        *_track_shares(design),
        design.get(SecondTrack.meeting, jnp.array(en1993_2.MEETING_SHARE)),
        misfits,
    )
