"""What the result says of a crack's growth law: constants that look like other units, and the limits of BS 7910."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.cracks.keys import Crack
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.keys import Material
from explorer.capabilities.keys import Key
from explorer.codes import bs7910
from explorer.core.findings import Findings

# Laws for steel and old iron fan out with m, so each bound is taken where they lie closest to it: (ΔK, m/cycle).
_SLOWEST, _FASTEST = (20.0, 7.5e-9), (10.0, 2e-7)
_USUAL = (15.0, 3e-8)
_KSI_ROOT_INCH = 1.0988  # MPa√m


class _Units(NamedTuple):
    name: str
    length: float  # in m
    intensity: float  # in MPa√m
    factor: str


_OTHER_UNITS = (
    _Units("mm/cycle and MPa√mm (N/mm^1.5)", 1e-3, 1000**-0.5, "1000^(m/2)/1000"),
    _Units("mm/cycle and MPa√m", 1e-3, 1.0, "0.001"),
    _Units("m/cycle and MPa√mm", 1.0, 1000**-0.5, "1000^(m/2)"),
    _Units("m/cycle and Pa√m", 1.0, 1e-6, "10^(6m)"),
    _Units("inches/cycle and ksi√in", 0.0254, _KSI_ROOT_INCH, "0.0254/1.0988^m"),
    _Units("inches/cycle and psi√in", 0.0254, _KSI_ROOT_INCH / 1000, "0.0254/0.0010988^m"),
)


def _log_over(bound: tuple[float, float], log_constant: Array | float, exponent: Array | float) -> Array:
    return log_constant + exponent * np.log(bound[0]) - np.log(bound[1])


def _likeliest_units(log_constant: Array | float, exponent: Array | float) -> Array:
    """The index of the units that bring the law nearest an ordinary steel's, or −1 if it is then still implausible."""
    lengths, intensities = np.log([(units.length, units.intensity) for units in _OTHER_UNITS]).T
    converted = log_constant + lengths - exponent * intensities
    plausible = (_log_over(_SLOWEST, converted, exponent) >= 0) & (_log_over(_FASTEST, converted, exponent) <= 0)
    distances = jnp.where(plausible, jnp.abs(_log_over(_USUAL, converted, exponent)), np.inf)
    return jnp.where(plausible.any(), distances.argmin(), -1)


def _conversion(design: Design, keys: Sequence[str], units: _Units) -> str:
    study, remedy = design.study, f"is it for {units.name}? Then multiply it by {units.factor}"
    if set(study.changing) & set(keys):
        return remedy
    constant, exponent = (study.values[key] for key in keys)
    return f"{remedy}, which gives {constant * units.length / units.intensity**exponent:.3g}"


def _slow_and_fast(log_constant: Array | float, exponent: Array | float) -> tuple[Array, Array]:
    return _log_over(_SLOWEST, log_constant, exponent) < 0, _log_over(_FASTEST, log_constant, exponent) > 0


def warnings_of_fitted_law(constant: float, exponent: float) -> list[str]:
    slow, fast = _slow_and_fast(np.log(constant), exponent)
    if not (slow or fast):
        return []
    index = int(_likeliest_units(np.log(constant), exponent))
    remedy = f"are they in {_OTHER_UNITS[index].name}? Then head them so" if index >= 0 else "check their units"
    return [f"the tests give far {'slower' if slow else 'faster'} growth than steel has in air: {remedy}"]


def paris_keys(design: Design) -> list[Key[Array | None]]:
    """Of C and m: the crack's own, or else the material's."""
    return [key if key in design else key.under(str(Material)) for key in (Crack.paris_c, Crack.paris_m)]


def _add_paris_warnings(found: Findings, design: Design) -> None:
    keys = paris_keys(design)
    log_constant, exponent = jnp.log(design[keys[0]]), design[keys[1]]
    slow, fast = _slow_and_fast(log_constant, exponent)
    likeliest = _likeliest_units(log_constant, exponent)
    for applies, how in ((slow, "slower"), (fast & ~slow, "faster")):
        fault = f"in m/cycle and MPa√m, {keys[0]} and paris_m give far {how} growth than steel has in air"
        found.warn(f"{fault}: check both, and their units", applies & (likeliest < 0))
        for index, units in enumerate(_OTHER_UNITS):
            found.warn(f"{fault}: {_conversion(design, keys, units)}", applies & (likeliest == index))
    found.skip(f"crack life by a plausible law ({keys[0]} and paris_m are too slow for steel)", slow)


def _add_bs7910_limits(found: Findings, law: str, yield_mpa: Array | None) -> None:
    highest = bs7910.highest_yield_mpa(law)
    found.note(f"The law {law} is for steel in air, up to 100 °C and a yield strength of {highest} MPa (unconfirmed).")
    if yield_mpa is not None:
        beyond = yield_mpa > highest * (1 + 1e-9)
        found.warn(
            f"{law} holds up to a yield strength of {highest} MPa: give this steel's paris_c and paris_m", beyond
        )
        found.skip(f"crack life by a law for this steel (its yield strength is over {highest} MPa)", beyond)


def _add_threshold_limits(found: Findings, design: Design, given: Crack) -> None:
    kind, is_short = given.threshold, design[Crack.initial] < bs7910.SHORT_FLAW
    if kind == "bs7910" and not given.welded:
        found.note("While the crack is under 1 mm, its threshold is held at 2.0 MPa√m (BS 7910, unconfirmed).")
    elif kind != "bs7910":
        higher = True if kind == "barsom" else design.number(Crack.threshold) > 2e6
        found.warn(
            "a crack under 1 mm can grow below this threshold: BS 7910 allows it 2.0 MPa√m at most (unconfirmed)",
            is_short & higher,
        )
    if kind == "barsom":
        found.note("Barsom's threshold, 7·(1 − 0.85R), is unconfirmed.")
    if isinstance(kind, str) and given.closure is not None:
        found.warn(
            f"the threshold {kind} allows for closure already, so {Crack.closure} may overstate life",
            design.number(Crack.closure, 1.0) > 0,
        )


def add_law_findings(found: Findings, design: Design, yield_mpa: Array | None) -> None:
    given = design.study[Crack]
    if given.law != "paris" or given.threshold == "bs7910":
        found.note("The constants of BS 7910 are unconfirmed.")
    if given.law == "paris":
        _add_paris_warnings(found, design)
    else:
        _add_bs7910_limits(found, given.law, yield_mpa)
    if given.method != "rms":
        _add_threshold_limits(found, design, given)
