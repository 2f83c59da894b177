"""The envelope of what one moving load adds to the static response of a simple span."""

from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import minimum

_WORST_SPEED_PARAMETER = 0.76  # the formula peaks here, and is held beyond


def single_load_increment(speed_parameter: ArrayLike) -> Array:
    """K/(1 − K + K⁴), for K = v/(2·L·f). EN 1991-2 takes it as φ′.

    >>> round(float(single_load_increment(2.0)), 3)
    1.325
    """
    held = minimum(speed_parameter, _WORST_SPEED_PARAMETER)
    return held / (1 - held + held**4)
