"""One design's numbers in SI units, and its deck as the study lays it out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.given import Given
from explorer.capabilities.keys import Key
from explorer.capabilities.study import Study
from explorer.codes import en1990
from explorer.core import dotted
from explorer.physics.structures.section import Plate


class Sizes(NamedTuple):
    """Array sizes, which must be known before tracing."""

    modes: int = en1990.FEWEST_MODES
    reversals: int = 384
    blocks: int = 1  # of steps, in a coupled run
    # Of a frame's tables.
    intervals: int = 0
    points: int = 0
    cuts: int = 0
    half_waves: int = 0


@dataclass(frozen=True)
class Inputs(Given):
    study: Study
    values: Mapping[str, Any]
    sizes: Sizes
    mass_change: Array | float = 0.0  # per length, for a bound of the mass
    read: set[str] = field(default_factory=set)  # the keys asked for so far; copies of a design share it
    without: tuple[str, ...] = ()  # blocks and keys of the study that this design lacks

    @property
    def extra_mass(self) -> Array | float:
        """Per length, beyond the mass at which bridge.frequency_hz holds."""
        return self.get(Bridge.added_mass, 0.0) + self.mass_change

    @property
    def tree(self) -> Mapping[str, Any]:  # type: ignore[override]
        tree = self.study.tree
        for name in self.without:
            tree = dotted.with_value(tree, name, None)
        return tree

    def _input(self, key: Key[Any]) -> Array:
        self.read.add(str(key))
        return jnp.asarray(self.values[key], float) * key.in_si

    @cached_property
    def spans(self) -> Array:
        if Bridge.span in self:
            return self[Bridge.span][None]
        return jnp.array(self.get(Bridge.spans, [self.study.deck_length]))

    @property
    def is_continuous(self) -> bool:
        """Over any pier. A row of simple spans is not."""
        return len(self.spans) > 1

    @cached_property
    def deck_spans(self) -> Array:
        """The spans that act together, for the code's factors."""
        return self.spans

    @cached_property
    def length(self) -> Array:
        return self.spans.sum()

    @cached_property
    def supports(self) -> Array:
        """From the start of the deck."""
        return jnp.pad(jnp.cumsum(self.spans), (1, 0))

    @property
    def origin(self) -> Array | float:
        """The start of the deck, as the user counts positions."""
        return self.study.outline.start

    @cached_property
    def midspan(self) -> Array:
        """Of the longest span; among equals, that nearest the middle of the deck, and then the first."""
        if self.study.outline.is_one_span:
            return self.length / 2
        middles = self.supports[:-1] + self.spans / 2
        return middles[jnp.argmax(self.spans - 1e-6 * jnp.abs(middles - 0.4999 * self.length))]

    def position(self, key: Key[Any]) -> Array:
        """Where a key puts something, from the start of the deck; by default at midspan."""
        return self[key] - self.origin if key in self.values else self.midspan

    @property
    def load_share(self) -> Array | float:
        return self.get(Bridge.load_share, 1.0)

    @cached_property
    def plate(self) -> Plate | None:
        if Frp.thickness not in self:
            return None
        return Plate(self[Frp.modulus], self[Frp.width], self[Frp.thickness], self[Frp.adhesive])

    @cached_property
    def plate_mass_per_length(self) -> Array:
        return jnp.zeros(()) if self.plate is None else self.plate.area * self[Frp.density]

    @property
    def plate_length(self) -> Array:
        return self.get(Frp.length, self.length)

    @property
    def plate_centre(self) -> Array:
        return self.get(Frp.centre, self.length / 2)

    @property
    def plate_ends(self) -> tuple[Array, Array]:
        return self.plate_centre - self.plate_length / 2, self.plate_centre + self.plate_length / 2

    def is_plated(self, at: Array) -> Array:
        return jnp.abs(at - self.plate_centre) < self.plate_length / 2
