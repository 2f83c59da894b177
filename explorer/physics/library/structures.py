"""Structures, each of which ends as `Modes`."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import HostArray, maximum
from explorer.physics.arguments import (
    Given,
    checked,
    guard,
    known,
    not_negative,
    of_kind,
    on_the_deck,
    one_or_each,
    positive,
)
from explorer.physics.retrofit import damper
from explorer.physics.structures import beam as finite_elements
from explorer.physics.structures.elements import Profile, Properties
from explorer.physics.structures.general import GeneralSystem, Solved
from explorer.physics.structures.imported import ImportedBasis, ModeTable
from explorer.physics.structures.modes import Modes
from explorer.physics.structures.plated_span import span_modes
from explorer.physics.structures.rail_bed import bed_over_steps, on_a_bed
from explorer.physics.structures.simple_span import UniformSpan, first_frequency, mode_orders, modes_below
from explorer.physics.traffic.spreading import RAIL_ON_ITS_BED

_MOST_MODES = 200
_ROOM_PER_SPAN = 4  # a simple span has no more under 30 Hz if its first frequency is over 1.2 Hz
_ROUNDING = 1e-3  # of a shape's peak, at the end of a deck


def _damping(value: Given, *, ndim: int | None = 0) -> Array:
    return checked("damping", value, "a ratio from 0 to 0.5: 1 % is 0.01", lambda x: (x >= 0) & (x <= 0.5), ndim=ndim)


def _under_rails(system: GeneralSystem) -> GeneralSystem:
    """A point load that stepped onto a moving end would kick every mode, however high."""
    if not system.steps_on:
        return system
    return replace(system, bed=on_a_bed(system.basis.shapes, system.length, system.half_waves, RAIL_ON_ITS_BED))


class Beam(NamedTuple):
    """What `beam` gives."""

    spans: Array
    stiffness: Array
    mass: Array
    damping: Array
    bearings: Array | None

    def modes(self, count: int | None = None, *, up_to: Given | None = None, room: int | None = None) -> Modes:
        """The lowest `count` modes, and any more `up_to` a frequency in Hz. The first is always kept.

        `modes(3, up_to=30)` is the rule of EN 1990 A2.4.4.2.1(4), for a first frequency under 20 Hz.

        Under `jit` and `vmap`, arrays are sized before the frequencies are known. They then have `room` for four modes
        a span, unless more is given, and every result is NaN if that is too few.

        >>> print(beam([18], stiffness=2.6e10, mass=12_000, damping=0.01).modes(up_to=30).frequencies.round(2))
        [ 7.14 28.55]
        """
        if count is None and up_to is None:
            raise ValueError("Say which modes to keep: a count, as in modes(3), or a frequency, as in modes(up_to=30).")
        for name, number in (("count", count), ("room", room)):
            if number is not None and not (isinstance(number, int | np.integer) and 1 <= number <= _MOST_MODES):
                raise ValueError(f"{name} is {number}. Give a plain integer from 1 to {_MOST_MODES}.")
        fewest = int(count or 1)
        cutoff = jnp.zeros(()) if up_to is None else positive("up_to", up_to, "Hz")
        size = fewest if up_to is None else max(fewest, int(room or self._room_for(fewest, cutoff)))
        modes, wanted = _beam_modes(self, fewest, cutoff, size)
        message = f"{{}} modes lie under up_to, but there is room for {size}. Raise room, or leave it out."
        fits = guard(lambda wanted: wanted <= size, message, wanted)
        return modes._replace(frequency=fits * modes.frequency, modal_mass=fits * modes.modal_mass)

    def _room_for(self, size: int, cutoff: Array) -> int:
        if any(known(leaf) is None for leaf in jax.tree.leaves((self, cutoff))):
            return _ROOM_PER_SPAN * len(self.spans)
        fixed, cutoff = lax.stop_gradient((self, cutoff))
        while (wanted := int(_beam_modes(fixed, 1, cutoff, size)[1])) > size:  # a finer mesh may find one more
            if wanted > _MOST_MODES:
                raise ValueError(f"Over {_MOST_MODES} modes lie under up_to. Lower it, or check that EI is in N·m².")
            size = wanted
        return size


def _solved(given: Beam, size: int) -> Solved:
    profile = Profile(lambda _: Properties(given.stiffness, given.mass))
    whole = finite_elements.Beam(jnp.pad(jnp.cumsum(given.spans), (1, 0)), profile, given.bearings)
    return finite_elements.solved(whole, count=size, element_count=finite_elements.mesh_for(len(given.spans), size))


@jax.jit(static_argnums=3)
def _beam_modes(given: Beam, fewest: int, cutoff: Array, size: int) -> tuple[Modes, Array]:
    """In arrays for `size` modes, of which any spare ones are idle; and how many are wanted."""
    if len(given.spans) == 1 and given.bearings is None:
        frequency = first_frequency(given.spans[0], given.stiffness, given.mass)
        wanted = lax.stop_gradient(maximum(modes_below(cutoff, frequency), fewest))
        orders = mode_orders(size, midspan_only=False)
        return span_modes(given.spans[0], frequency, given.mass, given.damping, None, wanted, orders), wanted
    basis, frequency, modal_mass, every_ratio, _ = _solved(given, size)
    wanted = maximum(jnp.sum(every_ratio * frequency <= cutoff * (1 + 1e-9)), fewest)
    kept = np.arange(size) < wanted
    system = GeneralSystem(basis, kept.astype(float), jnp.where(kept, basis.ratios, 1.0), jnp.full(size, given.damping))
    return Modes(_under_rails(system), jnp.asarray(frequency), jnp.asarray(modal_mass)), wanted


def beam(spans: Given, stiffness: Given, mass: Given, damping: Given, bearings: Given | None = None) -> Beam:
    """A uniform Euler–Bernoulli beam, continuous over `spans` in m. Its `.modes(...)` gives `Modes`.

    `stiffness` is EI in N·m², `mass` is in kg/m, and `damping` is the ratio of every mode. `bearings` is the vertical
    stiffness in N/m of all supports or of each; without it they are rigid. With it, a rail on an elastic bed spreads
    each axle, as in a study.

    EI·w⁗ + m·ẅ = p. One span on rigid supports has fₙ = n²·π/(2L²)·√(EI/m) and φₙ = sin(nπx/L), as in Frýba's
    solution. Any other beam is solved by cubic finite elements.

    >>> round(float(beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(3).frequency), 3)
    4.0
    """
    lengths, springs = positive("spans", spans, "m", ndim=1), None
    if bearings is not None:
        springs = one_or_each(
            "bearings", positive("bearings", bearings, "N/m", ndim=None), len(lengths) + 1, "supports"
        )
    return Beam(
        lengths, positive("stiffness", stiffness, "N·m²"), positive("mass", mass, "kg/m"), _damping(damping), springs
    )


def _constant(name: str, value: Given, shape: tuple[int, ...] | None = None) -> HostArray:
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value)):
        raise ValueError(f"{name} is traced, but imported modes are constants. Only their damping may be.")
    numbers = np.asarray(value, float)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} holds a value that is not finite. Fill it in, or leave out its point or mode.")
    if shape is not None and numbers.shape != shape:
        raise ValueError(f"{name} has the shape {numbers.shape}. Give {shape}: a row of points for each mode.")
    return numbers


def imported_modes(
    positions: Given,
    frequencies: Given,
    shapes: Given,
    *,
    modal_masses: Given,
    damping: Given,
    moments: Given | None = None,
) -> Modes:
    """The modes that another program found, sampled along the track at `positions` in m, which rise from 0.

    `frequencies` are in Hz, and `shapes` [mode, point] are vertical. `modal_masses` in kg, and `damping`, are one
    number or one for each mode; shapes that are normalised to the mass matrix have modal masses of 1. `moments`
    [mode, point] are in N·m for those shapes. Without them, results have no moment.

    q̈ₙ + 2ζₙωₙ·q̇ₙ + ωₙ²·qₙ = Σ Pₖ·φₙ(xₖ)/Mₙ, and w = Σ φₙ·qₙ: the modal superposition of EN 1991-2 6.4.6. Cubic
    splines join the points. Static effects are sums over these modes too, so a moment needs many. Only `damping` may
    be traced. Each call's result is compiled anew, so keep it.

    >>> import numpy as np
    >>> x = np.linspace(0, 20, 21)
    >>> modes = imported_modes(x, [4, 16], np.sin(np.outer([1, 2], np.pi * x / 20)), modal_masses=2e5, damping=0.01)
    >>> modes.shapes(5.0).round(3).tolist()
    [0.707, 1.0]
    """
    places, hertz = _constant("positions", positions), _constant("frequencies", frequencies)
    if places.ndim != 1 or len(places) < 4 or places[0] != 0 or np.any(np.diff(places) <= 0):
        raise ValueError("positions must be four or more, and rise from 0. Sort them, and subtract the first.")
    count, masses = len(positive("frequencies", hertz, "Hz", ndim=1)), _constant("modal_masses", modal_masses)
    one_or_each("modal_masses", positive("modal_masses", masses, "kg", ndim=None), count, "modes")
    order = np.argsort(hertz, kind="stable")

    def at_unit_mass(name: str, table: Given) -> HostArray:
        return (_constant(name, table, (count, len(places))).T / np.sqrt(masses))[:, order]

    ordinates = at_unit_mass("shapes", shapes)
    if not (peaks := np.abs(ordinates).max(axis=0)).all():
        raise ValueError(f"shapes[{order[peaks.argmin()]}] is zero throughout. Leave that mode out.")
    ordinates[[0, -1]] *= np.any(np.abs(ordinates[[0, -1]]) > _ROUNDING * peaks, axis=1, keepdims=True)
    sampled = {} if moments is None else {"moment": at_unit_mass("moments", moments)}
    table = ModeTable(places, hertz[order], ordinates, np.ones(count, bool), sampled)
    basis = ImportedBasis(table, count, ("acceleration", "deflection", *sampled))
    ratios = one_or_each("damping", _damping(damping, ndim=None), count, "modes")[order]
    system = GeneralSystem(basis, jnp.ones(count), jnp.asarray(table.ratios), ratios)
    if len(table.steps):  # from an approach at rest, onto a deck that moves
        steps = places[np.r_[table.steps, table.steps + 1]]
        system = replace(system, bed=bed_over_steps(basis.shapes, table.length, steps, RAIL_ON_ITS_BED))
    return Modes(_under_rails(system), jnp.asarray(table.frequency), jnp.asarray(table.modal_mass))


def with_damper(modes: Modes, mass: Given, frequency: Given, damping: Given, *, at: Given) -> Modes:
    """The structure with a tuned mass damper of `mass` in kg and `frequency` in Hz, hung `at` a position in m.

    z̈ + 2ζω·(ż − ẇ) + ω²·(z − w) = 0, where w is the deck's deflection there. It is coupled exactly to all the kept
    modes. For a mass ratio μ, Den Hartog's optimum is f = f₁/(1 + μ) and ζ = √(3μ/(8·(1 + μ)³)).

    >>> from explorer.physics import beam, time_history, trains
    >>> bare = beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(1)
    >>> damped = with_damper(bare, mass=4000, frequency=3.92, damping=0.084, at=10)
    >>> round(float(abs(time_history(damped, trains("HSLM-A1"), speed=72, at=10).acceleration).max()), 1)
    4.6
    """
    system = as_modes(modes).system
    if isinstance(system, UniformSpan):
        system = GeneralSystem(system, jnp.ones_like(system.damping), system.ratios, system.damping)
    if not isinstance(system, GeneralSystem) or system.mixing is not None:
        raise ValueError("These modes have a damper already, and a structure takes one. Start from the bare modes.")
    ratios = (
        not_negative("mass", mass, "kg") / modes.modal_mass,
        positive("frequency", frequency, "Hz") / modes.frequency,
    )
    hung = damper.Damper(*ratios, _damping(damping), on_the_deck(at, system.length))
    return modes._replace(system=_coupled(system, hung))


_coupled = jax.jit(damper.with_damper)


def as_modes(given: object) -> Modes:
    return of_kind("modes", given, Modes, "beam(...).modes(up_to=30)")
