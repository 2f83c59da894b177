"""A frame's tables as the dynamics and the load models read them: with one track loaded, and some lines read."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import HostArray, clip
from explorer.physics.frames.basis import FrameBasis, Reading
from explorer.physics.frames.tables import Tables, Vibration
from explorer.physics.structures.beam import GAUGE
from explorer.physics.structures.modes import scales_of

_SIGNS = np.array([1, -1])[:, None, None]


def _without_noise(level: Reading, deflection: Reading) -> Reading:
    """A deck that is symmetric about its track does not twist. What rounding leaves would be searched for its peak."""
    is_true = jnp.abs(level.static).max() > 1e-7 * jnp.abs(deflection.static).max()
    return jax.tree.map(lambda table: table * is_true, level)


class Readings(NamedTuple):
    """What is read is a weight for each line of the tables."""

    tables: Tables
    vibration: Vibration  # at one mass
    of_tracks: HostArray  # [track, line]: the mean of its rails
    half_waves: int
    steps_on: bool

    @property
    def modal_mass(self) -> Array:
        """Any will do, as the shapes are scaled to it. This is that of a simple span."""
        return self.vibration.spectrum.mass / 2

    @property
    def _omega(self) -> Array:
        return 2 * np.pi * self.vibration.frequencies

    @property
    def has_twist(self) -> bool:
        return bool((np.count_nonzero(self.of_tracks, axis=1) > 1).all())

    def _reading(self, track: ArrayLike, read: ArrayLike, modal: Array, static: Array | None) -> Reading:
        weights, stiffness = jnp.asarray(read)[: len(modal)], self.modal_mass * self._omega[0] ** 2
        under = None if static is None else stiffness * jnp.tensordot(weights, static[track], 1)
        return Reading(jnp.sqrt(self.modal_mass) * jnp.tensordot(weights, modal, 1), under)

    def _per_modal_force(self, forces: Array) -> Array:
        return forces / (jnp.sqrt(self.modal_mass) * self._omega**2)

    def _deflection(self, track: ArrayLike, read: ArrayLike) -> Reading:
        statics = self.tables.statics
        return self._reading(track, read, self.vibration.curves, statics and statics.deflections)

    def cross_slope(self, rails: ArrayLike) -> Array:
        """What reads it, from the outer two of these."""
        count = self.of_tracks.shape[1]
        across = jnp.pad(self.tables.across, (0, count - len(self.tables.across)))
        left, right = (jnp.where(jnp.asarray(rails) > 0, sign * across, -np.inf).argmax() for sign in (1, -1))
        return (jax.nn.one_hot(left, count) - jax.nn.one_hot(right, count)) / (across[left] - across[right])

    def basis(self, track: ArrayLike, read: ArrayLike) -> FrameBasis:
        tables, statics, moment = self.tables, self.tables.statics, None
        if statics is not None and statics.moments is not None:
            moment = Reading(self._per_modal_force(self.vibration.moments), statics.moments)
        loaded = self._deflection(track, jnp.asarray(self.of_tracks)[track]).modal
        shapes = self._omega / self._omega[0], loaded, self._deflection(track, read)
        basis = FrameBasis(tables.nodes, tables.points, *shapes)
        return replace(basis, moment=moment, half_waves=self.half_waves, steps_on=self.steps_on)

    def with_every_effect(self, track: ArrayLike, read: ArrayLike, rails: ArrayLike | None = None) -> FrameBasis:
        """Where the tables have them. Twist is that of the loaded track, or else of these `rails`."""
        basis, statics, own = self.basis(track, read), self.tables.statics, jnp.asarray(self.of_tracks)[track]
        if statics is None or statics.end_slopes is None:
            return basis
        is_a_rail = jnp.sum(jnp.asarray(read)[: len(self.tables.across)]) > 0.5
        turning = self._reading(track, jnp.where(is_a_rail, read, own), self.vibration.end_slopes, statics.end_slopes)
        if not self.has_twist:
            return replace(basis, end_rotation=turning)
        level = self._deflection(track, GAUGE * self.cross_slope(own if rails is None else rails))
        return replace(basis, end_rotation=turning, cross_level=_without_noise(level, basis.deflection))

    def with_stress(self, track: int, per_force: Array, *, deflects: bool) -> FrameBasis:
        """At the first cut. Without `deflects`, a large table is left behind."""
        basis, at_cuts = self.basis(track, self.of_tracks[track]), self.tables.at_cuts
        assert at_cuts
        modal, static = self._per_modal_force(self.vibration.forces[0]), at_cuts.lines[0, :, track]
        deflection = basis.deflection if deflects else basis.deflection._replace(static=None)
        stress, at = Reading(per_force @ modal, per_force @ static), clip(at_cuts.x[0], 0.0, self.tables.nodes[-1])
        return replace(basis, deflection=deflection, moment=None, stress=stress, stress_at=at)

    def _lines(self, effect: str, reads: HostArray, at: Array) -> Array:
        """[loaded track, read, place, point], in SI units."""

        def line(track: Array, read: Array) -> Array:
            basis = self.with_every_effect(track, read, read if effect == "twist" else None)
            row = basis.effects.index(effect)
            scale = scales_of(basis.effects, self.vibration.frequencies[0], self.modal_mass)[row]
            return scale * basis.influence(self.tables.points, at)[row - 1]

        return jax.vmap(jax.vmap(line, (None, 0)), (0, None))(jnp.arange(len(self.of_tracks)), jnp.asarray(reads))

    def on_every_track(self, at: Array, *, at_the_offset: bool) -> dict[str, tuple[Array, Any]]:
        """As `Design.on_every_track`. Each track's twist, and each rail's ends, are further places."""
        lines, count = np.eye(self.of_tracks.shape[1]), len(self.tables.across)
        rails = lines[:count]
        found = {"deflection": (at, self._lines("deflection", lines[: count + at_the_offset], at))}
        if self.vibration.moments is not None:
            found["moment"] = at, self._lines("moment", rails[:1], at) * _SIGNS
        signed = {"twist": (self.of_tracks, at)} if self.has_twist else {}
        for effect, (reads, places) in (
            signed | {"end_rotation": (rails, self.tables.nodes[np.array([0, -1])])}
        ).items():
            each = self._lines(effect, reads, places).reshape(len(self.of_tracks), 1, -1, len(self.tables.points))
            found[effect] = jnp.tile(places, len(reads)), each * _SIGNS
        return found
