"""The worst case of one design as a pure JAX function: found without gradients, then evaluated with them.

This is the search of `envelope` for code that is traced, where no host can pack the samples into tiles.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core import devices
from explorer.core.numerics import maximum
from explorer.physics.dynamics.crossing import Crossing, Peaks
from explorer.physics.dynamics.gauges import tabulated
from explorer.physics.dynamics.kernel import Focus, ResponseSpectrum, is_wide, layout_of, scan_tile
from explorer.physics.dynamics.polish import Located, differentiable, polished
from explorer.physics.dynamics.resolution import COARSE, FINE, coarse_spacing
from explorer.physics.traffic.trains import Axles

_AROUND = 8  # fine wavelengths around a coarse one


def _nothing_yet(crossing: Crossing) -> Located:
    zeros = jnp.zeros(len(crossing.system.effects))
    return Located(zeros - 1, zeros.astype(int), zeros + 1, zeros, zeros)


def _better(
    best: Located, spectrum: ResponseSpectrum, train: Array, wavelengths: Array, focus: Focus | None = None
) -> Located:
    lane = spectrum.value.argmax(axis=0), np.arange(spectrum.value.shape[1])
    new = Located(spectrum.value[lane], train, wavelengths[lane[0]], spectrum.position[lane], spectrum.instant[lane])
    is_better = (new.value > best.value) & (focus is None or np.arange(len(best.value)) == focus.effect)
    return jax.tree.map(lambda fresh, old: jnp.where(is_better, fresh, old), new, best)


def _searched(crossing: Crossing, trains: Axles, ranged: bool) -> Located:
    side_by_side, wide, fleet = devices.tuning().side_by_side, is_wide(crossing), jnp.arange(len(trains.loads))
    coarse, fine = (layout_of(crossing, focused=focused, side_by_side=side_by_side) for focused in (False, wide))
    around = (np.arange(_AROUND) - _AROUND // 2) / _AROUND
    if not ranged:
        coarse, fine, around = coarse._replace(lanes=1), fine._replace(lanes=1), np.zeros(1)
    width = jnp.log(crossing.longest / crossing.shortest)
    bands = jnp.ceil((width / coarse_spacing(crossing, trains) + 1) / coarse.lanes).astype(int) if ranged else 1
    spacing = width / (bands * coarse.lanes - 1) if ranged else 0.0

    def wavelength(point: Array) -> Array:
        return maximum(crossing.longest * jnp.exp(-spacing * maximum(point, 0)), crossing.shortest)

    def refined(best: Located, train: Array, wavelengths: Array, focus: Focus | None = None) -> Located:
        spectrum = scan_tile(crossing, crossing.axles(trains, train), wavelengths, 0.0, FINE, fine, focus)
        return _better(best, spectrum, train, wavelengths, focus)

    def next_band(band: Array, best: Located) -> Located:
        # From the fastest band down: high peaks found early spare the slower bands their refinement.
        points = band * coarse.lanes + jnp.arange(coarse.lanes)
        found = lax.map(
            lambda train: scan_tile(
                crossing, crossing.axles(trains, train), wavelength(points), spacing, COARSE, coarse
            ),
            fleet,
        )
        lowest, highest = found.lowest.max(axis=(0, 1)), found.highest.max(axis=3)

        def certain(best: Located) -> Array:
            return maximum(maximum(best.value, lowest), 1e-30)

        def promise(state: tuple[Located, Array]) -> Array:
            ratios = highest / certain(state[0])
            return state[1] * (ratios if wide else ratios.max(axis=2, keepdims=True))

        def refine(state: tuple[Located, Array]) -> tuple[Located, Array]:
            (best, waiting), promising = state, promise(state)
            train, effect = jnp.unravel_index(promising.max(axis=1).argmax(), waiting.shape[::2])
            _, lanes = lax.top_k(promising[train, :, effect], fine.lanes // len(around))
            focus = Focus(effect, (found.highest[train, lanes, effect] >= certain(best)[effect]).any(axis=0))
            best = refined(best, train, wavelength((points[lanes][:, None] + around).ravel()), focus if wide else None)
            return best, waiting.at[train, lanes, effect].set(0.0)

        waiting = jnp.ones((len(fleet), coarse.lanes, len(crossing.system.effects) if wide else 1))
        return lax.while_loop(lambda state: promise(state).max() >= 1, refine, (best, waiting))[0]

    if ranged or wide:
        return lax.fori_loop(0, bands, next_band, _nothing_yet(crossing))
    return lax.fori_loop(
        0, len(fleet), lambda train, best: refined(best, train, crossing.longest[None]), _nothing_yet(crossing)
    )


def worst_case(crossing: Crossing, trains: Axles, *, ranged: bool) -> Peaks:
    """The peak of each effect over every train and wavelength. Only `value` has a gradient."""
    trains = jax.tree.map(jnp.asarray, trains)
    fixed = lax.stop_gradient((crossing, trains))
    near = _searched(tabulated(fixed[0]) if crossing.needs_tables else fixed[0], fixed[1], ranged)
    effects = jnp.arange(len(crossing.system.effects))
    top = lax.map(lambda one: polished(*fixed, one[0], one[1], ranged), (effects, near))
    value = jax.vmap(lambda effect, peak: differentiable(crossing, trains, effect, peak))(effects, top)
    return Peaks(value, top.train, top.wavelength, top.position, top.instant)
