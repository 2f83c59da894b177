"""From a history of stress to its damage, and to the growth of a crack."""

from collections.abc import Callable
from typing import TypeAlias, get_args

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from explorer.physics.arguments import (
    Given,
    checked,
    guard,
    in_pascals,
    not_negative,
    of_kind,
    one_or_each,
    positive,
    unless_nan,
)
from explorer.physics.fatigue import counting, growth
from explorer.physics.fatigue.counting import Cycles, Residue
from explorer.physics.fatigue.curves import Curve
from explorer.physics.fatigue.growth import Growth

_Factor: TypeAlias = ArrayLike | Callable[[Array], Array]
_MPA = 1e6
_MOST_MPA = 2000  # of any range in steel
_FASTEST = 1e-3  # m a cycle at 10 MPa√m, which is thousands of times that of any steel


def rainflow(history: Given, residue: Residue = "repeating") -> Cycles:
    """The cycles of a history: their `range`, `high`, `low` and `count`, in the history's own unit.

    By the rule of ASTM E1049, a range is a cycle once the next is at least as large. "repeating" closes every cycle,
    as if the history came again; "half_cycles" counts what is left over as halves. There is a slot for each sample,
    so that shapes are fixed, and an unused one has a count of 0.

    >>> cycles = rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> sorted(cycles.range[cycles.count > 0].tolist())
    [3.0, 4.0, 7.0, 9.0]
    """
    if residue not in get_args(Residue):
        raise ValueError(f"residue is {residue!r}. Give {' or '.join(get_args(Residue))}.")
    return counting.rainflow(checked("history", history, "finite samples", ndim=1), residue)


def sn_curve(
    category: Given,
    slope: Given = 3,
    knee_cycles: Given | None = 5e6,
    second_slope: Given = 5,
    cutoff_cycles: Given | None = 1e8,
) -> Curve:
    """An S-N curve, on which the range `category`, in Pa, is endured two million times.

    N = 2·10⁶·(Δσ_C/Δσ)^m up to `knee_cycles`, and then on the second slope. A range whose life is over
    `cutoff_cycles` does no damage. None leaves out the knee, or the cut-off. The defaults are those of EN 1993-1-9
    Figure 7.1, for direct stress.

    >>> curve = sn_curve(71e6)
    >>> round(float(curve.knee) / 1e6, 1), round(float(curve.cutoff) / 1e6, 1)
    (52.3, 28.7)
    """
    slopes = [
        checked(name, value, "an exponent above 0, such as 3", lambda x: x > 0)
        for name, value in (("slope", slope), ("second_slope", second_slope))
    ]
    knee = None if knee_cycles is None else positive("knee_cycles", knee_cycles, "cycles")
    cutoff = None if cutoff_cycles is None else positive("cutoff_cycles", cutoff_cycles, "cycles")
    if knee is not None and cutoff is not None:
        message = "knee_cycles is {}, beyond cutoff_cycles at {}. Give None for one, or swap them."
        cutoff *= guard(lambda first, last: first <= last, message, knee, cutoff)
    return Curve(in_pascals("category", category), slopes[0], knee, None if knee is None else slopes[1], cutoff)


def _spectrum(ranges: Given, counts: Given) -> tuple[Array, Array]:
    stresses = jnp.atleast_1d(not_negative("ranges", ranges, "Pa", ndim=None))
    if stresses.ndim > 1:
        raise ValueError(f"ranges has the shape {stresses.shape}. Flatten it, or take its rows with jax.vmap.")
    message = "ranges is {}, which looks like MPa. Give them in Pa: 80 MPa is 80e6."
    stresses *= guard(lambda x: (x.max() < 1) | (x.max() > _MOST_MPA), message, stresses)
    return stresses, one_or_each("counts", not_negative("counts", counts, "cycles", ndim=None), len(stresses), "ranges")


def miner_damage(curve: Curve, ranges: Given, counts: Given = 1) -> Array:
    """The damage of `counts` cycles of each of the stress `ranges`, in Pa. A detail fails at 1.

    D = Σ nᵢ/N(Δσᵢ): the Palmgren–Miner sum of EN 1993-1-9 A.5, with no partial factor.

    >>> from explorer.physics import sn_curve
    >>> round(float(miner_damage(sn_curve(71e6), [71e6, 20e6], [1e6, 1e9])), 6)
    0.5
    """
    curve, (stresses, cycles) = of_kind("curve", curve, Curve, "sn_curve(71e6)"), _spectrum(ranges, counts)
    return unless_nan(jnp.sum(cycles * curve.damage(stresses)), curve, stresses)


def _grown(
    ranges: Array,
    counts: Array,
    initial: Array,
    final: Array,
    law: tuple[Array, Array],
    shape: _Factor,
    threshold: Array,
) -> tuple[Array, Growth]:
    """Y along the way, and the growth. Stresses are in MPa."""

    def factor(size: Array) -> Array:
        return jnp.asarray(shape(size) if callable(shape) else shape) + 0 * size

    crack, block = growth.Crack(factor, lambda _: [law], lambda _: threshold), growth.Block(ranges, 0 * ranges, counts)
    found = growth.by_equivalent_range(crack, block, initial, final)
    return factor(found.sizes), found


def crack_growth(
    ranges: Given,
    counts: Given = 1,
    *,
    initial: Given,
    final: Given,
    paris_c: Given,
    paris_m: Given,
    geometry_factor: _Factor,
    threshold: Given = 0,
) -> Growth:
    """A crack's growth from its `initial` to its `final` size in m, as a block of cycles repeats.

    The block has `counts` cycles of each of the stress `ranges`, in Pa. The result has `sizes`, the `blocks` that it
    takes to reach each, and the last of those as `life`. They are infinite once the crack has stopped.

    da/dN = C·ΔK^m where ΔK = Y·Δσ·√(πa) is over the `threshold`: Paris's law, as in BS 7910. Y is a number, or a JAX
    function of an array of sizes. ΔK is in Pa√m, so a C for m/cycle and MPa√m must be divided by 1e6^m. The order of
    the cycles has no effect.

    >>> law = {"paris_c": 1.65e-11 / 1e6**3, "paris_m": 3, "geometry_factor": 1.12}
    >>> f"{crack_growth(80e6, initial=0.001, final=0.02, **law).life:.3g}"
    '7.43e+05'
    """
    stresses, cycles = _spectrum(ranges, counts)
    first, last = positive("initial", initial, "m"), positive("final", final, "m")
    last *= guard(
        lambda a, b: a <= b, "initial is {} m, beyond final at {} m. Give the smaller as initial.", first, last
    )
    exponent = checked("paris_m", paris_m, "an exponent above 0, such as 3", lambda x: x > 0)
    constant = positive("paris_c", paris_c, "m/cycle and Pa√m")
    message = "paris_c is {}, which is not for Pa√m. Divide a constant for MPa√m by 1e6^{}."
    constant *= guard(lambda c, m: c * (10 * _MPA) ** m < _FASTEST, message, constant, exponent) * _MPA**exponent
    lowest = checked("threshold", threshold, "0, or a value in Pa√m: 2 MPa√m is 2e6", lambda x: (x == 0) | (x > 1e4))
    grown = _grown if callable(geometry_factor) else jax.jit(_grown)  # a function may close over traced values
    along, found = grown(stresses / _MPA, cycles, first, last, (constant, exponent), geometry_factor, lowest / _MPA)
    along = checked("geometry_factor", along, "one that is above 0 from initial to final", lambda x: x > 0, ndim=1)
    return unless_nan(found, stresses, cycles, constant, lowest, along)
