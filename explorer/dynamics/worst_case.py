"""The worst case of one design as a pure JAX function: found without gradients, then evaluated with them."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.dynamics.crossing import Crossing, Peaks
from explorer.dynamics.kernel import COARSE, FINE, LANES, Tile, coarse_spacing, scan_tile
from explorer.dynamics.polish import Located, differentiable, polished
from explorer.traffic.trains import Axles

_AROUND = 8  # fine wavelengths around a coarse one


def _nothing_yet(crossing: Crossing) -> Located:
    zeros = jnp.zeros(len(crossing.form.effects))
    return Located(zeros - 1, zeros.astype(int), zeros + 1, zeros, zeros)


def _better(best: Located, tile: Tile, train: Array, wavelengths: Array) -> Located:
    lane = np.arange(len(tile.value)), tile.value.argmax(axis=1)
    new = Located(tile.value[lane], train, wavelengths[lane[1]], tile.position[lane], tile.instant[lane])
    return jax.tree.map(lambda fresh, old: jnp.where(new.value > best.value, fresh, old), new, best)


def _at_one_speed(crossing: Crossing, trains: Axles) -> Located:
    wavelengths = crossing.shortest[None]

    def next_train(train: Array, best: Located) -> Located:
        tile = scan_tile(crossing, crossing.axles(trains, train), wavelengths, 0.0, FINE)
        return _better(best, tile, train, wavelengths)

    return lax.fori_loop(0, len(trains.loads), next_train, _nothing_yet(crossing))


def _over_the_range(crossing: Crossing, trains: Axles) -> Located:
    width = jnp.log(crossing.longest / crossing.shortest)
    bands = jnp.ceil((width / coarse_spacing(crossing, trains) + 1) / LANES).astype(int)
    spacing = width / (bands * LANES - 1)
    around = (np.arange(_AROUND) - _AROUND // 2) / _AROUND

    def wavelength(point: Array) -> Array:
        return jnp.maximum(crossing.longest * jnp.exp(-spacing * jnp.maximum(point, 0)), crossing.shortest)

    def next_band(band: Array, best: Located) -> Located:
        # From the fastest band down: high peaks found early spare the slower bands their refinement.
        points = band * LANES + np.arange(LANES)
        coarse = lax.map(
            lambda train: scan_tile(crossing, crossing.axles(trains, train), wavelength(points), spacing, COARSE),
            jnp.arange(len(trains.loads)),
        )

        def promise(state: tuple[Located, Array]) -> Array:
            best, waiting = state
            certain = jnp.maximum(best.value, coarse.lowest.max(axis=(0, 2)))
            ratios = coarse.highest / jnp.maximum(certain, 1e-30)[:, None]
            return waiting * (ratios if crossing.is_wide else ratios.max(axis=1, keepdims=True))

        def refine(state: tuple[Located, Array]) -> tuple[Located, Array]:
            best, waiting = state
            promising = promise(state)
            train, effect = jnp.unravel_index(promising.max(axis=2).argmax(), waiting.shape[:2])
            _, lanes = lax.top_k(promising[train, effect], LANES // _AROUND)
            wavelengths = wavelength((points[lanes][:, None] + around).ravel())
            axles, only = crossing.axles(trains, train), effect if crossing.is_wide else None
            tile = scan_tile(crossing, axles, wavelengths, 0.0, FINE, only=only)
            return _better(best, tile, train, wavelengths), waiting.at[train, effect, lanes].set(0.0)

        waiting = jnp.ones((len(trains.loads), len(crossing.form.effects) if crossing.is_wide else 1, LANES))
        return lax.while_loop(lambda state: promise(state).max() >= 1, refine, (best, waiting))[0]

    return lax.fori_loop(0, bands, next_band, _nothing_yet(crossing))


def worst_case(crossing: Crossing, trains: Axles, *, ranged: bool) -> Peaks:
    """The peak of each effect over every train and wavelength. Only `value` has a gradient."""
    trains = jax.tree.map(jnp.asarray, trains)
    fixed = lax.stop_gradient((crossing, trains))
    near = _over_the_range(*fixed) if ranged else _at_one_speed(*fixed)
    effects = jnp.arange(len(crossing.form.effects))
    top = lax.map(lambda one: polished(*fixed, one[0], one[1], ranged), (effects, near))
    value = jax.vmap(lambda effect, peak: differentiable(crossing, trains, effect, peak))(effects, top)
    return Peaks(value, top.train, top.wavelength, top.position, top.instant)
