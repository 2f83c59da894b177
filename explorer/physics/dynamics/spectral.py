"""The DER and LIR estimates, which rest on train signatures (ERRI D214; Pereira 2008).

They know the first mode of a uniform simple span, at midspan. Accelerations are times the modal mass.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.core.numerics import climb, clip, greatest, maximum, minimum, moving_with, power, ratio_or, sin_pi
from explorer.physics.dynamics.crossing import Crossing, Peaks
from explorer.physics.dynamics.resolution import coarse_spacing
from explorer.physics.dynamics.single_load import single_load_increment
from explorer.physics.traffic.trains import Axles

_MOST_FREE_VIBRATION = 1.72  # of one undamped load. LIR's damped formula has a false pole at K = 1
_LEADERS, _AROUND = 4, 16
_BAND = 64  # wavelengths that are tried together


def _sub_trains(axles: Axles, wavelengths: Array, damping: Array | float) -> Float[Array, "axle lane"]:
    """The squared size of Σ P·exp((j − ζ)·2π·distance/λ) over each leading part of the train."""

    def add_axle(total: tuple[Array, Array], axle: tuple[Array, Array]) -> tuple[tuple[Array, Array], Array]:
        half_turns = 2 * axle[0] / wavelengths
        decay = jnp.exp(-np.pi * damping * half_turns)
        cosine, sine = decay * sin_pi(half_turns + 0.5), decay * sin_pi(half_turns)
        real, imaginary = cosine * total[0] - sine * total[1] + axle[1], sine * total[0] + cosine * total[1]
        return (real, imaginary), real**2 + imaginary**2

    gaps = jnp.diff(axles.positions, prepend=0.0)
    return lax.scan(add_axle, (0 * wavelengths, 0 * wavelengths), (gaps, jnp.asarray(axles.loads)))[1]


def _der(span: Array, damping: Array, axles: Axles, wavelengths: Array) -> Array:
    # cos(πr/2)/(r² − 1), written so that r = 1 is no special case.
    waves = 2 * span / wavelengths
    influence = np.pi / 2 * jnp.abs(jnp.sinc((waves - 1) / 2)) / (waves + 1)
    decays = 2 * np.pi * damping * axles.positions[:, None] / wavelengths
    small = jnp.abs(decays) < 1e-6
    built_up = jnp.where(small, 1 - decays / 2, -jnp.expm1(-decays) / jnp.where(small, 1.0, decays))
    counts = (np.arange(len(axles.loads)) > 0) | (axles.positions[-1] == 0)
    squares = _sub_trains(axles, wavelengths, 0.0) * built_up**2 * counts[:, None]
    return 4 * span / wavelengths * influence * power(greatest(squares, 0), 0.5)


def _lir(span: Array, damping: Array, axles: Axles, wavelengths: Array) -> Array:
    speed = wavelengths / (2 * span)
    decay = jnp.exp(-np.pi * damping / speed)
    free = speed * power(1 + decay**2 + 2 * decay * jnp.cos(np.pi / speed), 0.5)
    influence = minimum(ratio_or(free, jnp.abs(1 - speed**2), np.pi / 2), _MOST_FREE_VIBRATION)
    return influence * power(greatest(_sub_trains(axles, wavelengths, damping), 0), 0.5)


def _static_deflection(span: Array, axles: Axles) -> Array:
    """The largest at midspan, in the system's units."""

    def deflection(head: Array) -> Array:
        near = maximum(0.5 - jnp.abs((head - axles.positions) / span - 0.5), 0)
        return np.pi**4 / 96 * jnp.sum(axles.loads * near * (3 - 4 * near**2))

    heads = (axles.positions[:, None] + span * np.linspace(0.25, 0.75, 9)).ravel()
    start = heads[jax.vmap(deflection)(heads).argmax()]
    best = climb(lambda head, _: (deflection(head), None), start, span / 16, halvings=12, bounds=(0.0, np.inf))
    return deflection(lax.stop_gradient(best.place))


def estimates(method: str, crossing: Crossing, axles: Axles, wavelengths: Array, static: Array | None = None) -> Array:
    """Acceleration and deflection [2, lane], with the allowance for track defects."""
    span, damping = crossing.system.length, crossing.system.damping[0]
    static = _static_deflection(span, axles) if static is None else static
    acceleration = (_lir if method == "lir" else _der)(span, damping, axles, wavelengths)
    if method == "modified_der":  # where the train's waves cancel, a single load still makes its own
        acceleration = maximum(acceleration, static * single_load_increment(wavelengths / (2 * span)))
    return jnp.stack([acceleration, static + acceleration]) * crossing.factors(wavelengths)[:2]


def _worst_wavelengths(method: str, crossing: Crossing, trains: Axles, train: Array) -> tuple[Array, Array]:
    """For one train: the wavelength and the peak of each of the two effects."""
    axles, width = crossing.axles(trains, train), jnp.log(crossing.longest / crossing.shortest)
    static, effect = _static_deflection(crossing.system.length, axles), np.arange(2)
    bands = jnp.ceil((2 * width / coarse_spacing(crossing, trains) + 1) / _BAND).astype(int)
    spacing = width / (bands * _BAND - 1)

    def better(best: tuple[Array, Array], wavelengths: Array) -> tuple[tuple[Array, Array], Array]:
        wavelengths = clip(wavelengths, crossing.shortest, crossing.longest)
        values = estimates(method, crossing, axles, wavelengths, static)
        top, lane = values.max(axis=1), values.argmax(axis=1)
        return (jnp.where(top > best[1], wavelengths[lane], best[0]), maximum(top, best[1])), values

    def next_band(band: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        wavelengths = crossing.shortest * jnp.exp(spacing * (band * _BAND + np.arange(_BAND)))
        best, (values, _) = better(best, wavelengths)
        crests = (values >= jnp.pad(values[1:], (0, 1))) & (values >= jnp.pad(values[:-1], (1, 0)))
        leaders = wavelengths[lax.top_k(values * crests, _LEADERS)[1], None]
        return better(best, (leaders * jnp.exp(spacing * np.linspace(-1, 1, _AROUND))).ravel())[0]

    def zoom(level: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        return better(best, (best[0][:, None] * jnp.exp(spacing / 7 / 15.0**level * np.linspace(-1, 1, 31))).ravel())[0]

    best = lax.fori_loop(0, bands, next_band, (crossing.shortest + 0.0 * effect, -1.0 + 0.0 * effect))
    return lax.fori_loop(0, 4, zoom, best)


def worst_estimate(method: str, crossing: Crossing, trains: Axles) -> Peaks:
    """Like `worst_case`, by a spectral method."""
    fixed = lax.stop_gradient(crossing)
    wavelengths, values = lax.map(
        lambda train: _worst_wavelengths(method, fixed, trains, train), jnp.arange(len(trains.loads))
    )
    train = values.argmax(axis=0)
    wavelength = wavelengths[train, np.arange(2)]

    def value(effect: Array, train: Array, wavelength: Array) -> Array:
        limits = jnp.stack([crossing.longest, crossing.shortest])
        on_limit = jnp.abs(wavelength / limits - 1) < 1e-9
        wavelength = moving_with(wavelength, jnp.where(on_limit.any(), limits[on_limit.argmax()], 0.0))
        return estimates(method, crossing, crossing.axles(trains, train), wavelength[None])[effect, 0]

    midspan = jnp.full(2, crossing.system.length / 2)
    return Peaks(jax.vmap(value)(jnp.arange(2), train, wavelength), train, wavelength, midspan)
