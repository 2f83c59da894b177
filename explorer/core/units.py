"""Keys and columns end in their unit. This is the one table of those endings."""

import math
import re
from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    in_si: float
    kind: str


UNITS = {
    "m": Unit("m", 1.0, "length"),
    "cm": Unit("cm", 1e-2, "length"),
    "mm": Unit("mm", 1e-3, "length"),
    "m2": Unit("m²", 1.0, "area"),
    "mm2": Unit("mm²", 1e-6, "area"),
    "m4": Unit("m⁴", 1.0, "inertia"),
    "kg": Unit("kg", 1.0, "mass"),
    "kg_m": Unit("kg/m", 1.0, "line mass"),
    "kg_m3": Unit("kg/m³", 1.0, "density"),
    "n": Unit("N", 1.0, "force"),
    "kn": Unit("kN", 1e3, "force"),
    "kn_m": Unit("kN/m", 1e3, "spring stiffness"),
    "knm_rad": Unit("kN·m/rad", 1e3, "rotational stiffness"),
    "knms_rad": Unit("kN·m·s/rad", 1e3, "rotational viscosity"),
    "kg_m2": Unit("kg/m²", 1.0, "area mass"),
    "deg": Unit("°", math.pi / 180, "angle"),
    "kgm2_m": Unit("kg·m²/m", 1.0, "rotary mass"),
    "kns_m": Unit("kN·s/m", 1e3, "viscosity"),
    "kgm2": Unit("kg·m²", 1.0, "rotary inertia"),
    "m3": Unit("m³", 1.0, "volume"),
    "per_m": Unit("per m", 1.0, "wave number"),
    "mrad": Unit("mrad", 1e-3, "angle"),
    "s": Unit("s", 1.0, "duration"),
    "per_s": Unit("per s", 1.0, "rate"),
    "knm": Unit("kN·m", 1e3, "moment"),
    "knm2": Unit("kN·m²", 1e3, "bending stiffness"),
    "pa": Unit("Pa", 1.0, "stress"),
    "mpa": Unit("MPa", 1e6, "stress"),
    "gpa": Unit("GPa", 1e9, "stress"),
    "mpa_sqrt_m": Unit("MPa√m", 1e6, "stress intensity"),
    "mpa_sqrt_mm": Unit("MPa√mm", 1e6 / 1000**0.5, "stress intensity"),
    "m_per_cycle": Unit("m/cycle", 1.0, "growth"),
    "mm_per_cycle": Unit("mm/cycle", 1e-3, "growth"),
    "hz": Unit("Hz", 1.0, "frequency"),
    "kmh": Unit("km/h", 1 / 3.6, "speed"),
    "ms2": Unit("m/s²", 1.0, "acceleration"),
    "mpa_per_kn": Unit("MPa/kN", 1e3, "stress per force"),
    "years": Unit("years", 1.0, "time"),  # life is reckoned in years throughout
    "per_year": Unit("per year", 1.0, "yearly rate"),
    "per_day": Unit("per day", 1.0, "daily rate"),
    "per_kg": Unit("per kg", 1.0, "price"),
    "per_m2": Unit("per m²", 1.0, "price by area"),
    "c": Unit("°C", 1.0, "temperature"),
    "k": Unit("K", 1.0, "temperature change"),
    "per_k": Unit("per K", 1.0, "expansion"),
    "pct": Unit("%", 1e-2, "ratio"),
    # No key ends in these, but a table's heading may.
    "km": Unit("km", 1e3, "length"),
    "ft": Unit("ft", 0.3048, "length"),
    "cm2": Unit("cm²", 1e-4, "area"),
    "cm4": Unit("cm⁴", 1e-8, "inertia"),
    "mm4": Unit("mm⁴", 1e-12, "inertia"),
    "t_m": Unit("t/m", 1e3, "line mass"),
    "t_m3": Unit("t/m³", 1e3, "density"),
    "mn": Unit("MN", 1e6, "force"),
    "kip": Unit("kip", 4448.2216152605, "force"),
    "n_m": Unit("N/m", 1.0, "spring stiffness"),
    "kn_mm": Unit("kN/mm", 1e6, "spring stiffness"),
    "mn_m": Unit("MN/m", 1e6, "spring stiffness"),
    "nm": Unit("N·m", 1.0, "moment"),
    "mnm": Unit("MN·m", 1e6, "moment"),
    "nm2": Unit("N·m²", 1.0, "bending stiffness"),
    "mnm2": Unit("MN·m²", 1e6, "bending stiffness"),
    "kpa": Unit("kPa", 1e3, "stress"),
    "ksi": Unit("ksi", 6894757.293168, "stress"),
    "m_s": Unit("m/s", 1.0, "speed"),
    "mph": Unit("mph", 0.44704, "speed"),
    "psi": Unit("psi", 6894.757293168, "stress"),
    "ksi_sqrt_in": Unit("ksi√in", 6894757.293168 * 0.0254**0.5, "stress intensity"),
    **dict.fromkeys(["μm_per_cycle", "um_per_cycle", "mm_per_kcycle"], Unit("µm/cycle", 1e-6, "growth")),
    "nm_per_cycle": Unit("nm/cycle", 1e-9, "growth"),
    "in_per_cycle": Unit("in/cycle", 0.0254, "growth"),
    "mm_m": Unit("mm/m", 1e-3, "ratio"),
    **dict.fromkeys(["m_m", "mm_mm"], Unit("m/m", 1.0, "ratio")),
    **dict.fromkeys(
        ["microstrain", "microstrains", "micro_strain", "μstrain", "ustrain", "με", "μe", "ue", "μm_m", "um_m"],
        Unit("µm/m", 1e-6, "ratio"),
    ),
}
NO_UNIT = Unit("", 1.0, "number")
_ONLY_LOOK_LIKE_UNITS = ("paris_c", "paris_m", "delta_k")
_LONGEST_FIRST = sorted(UNITS, key=len, reverse=True)


def split_unit(key: str) -> tuple[str, Unit]:
    """A key without its ending, and the unit that the ending stands for.

    >>> stem, unit = split_unit("traffic.speed_kmh.to")
    >>> stem, unit.symbol
    ('traffic.speed.to', 'km/h')
    """
    if key.endswith(_ONLY_LOOK_LIKE_UNITS):
        return key, NO_UNIT
    parts = key.split(".")
    for index in reversed(range(len(parts))):
        for ending in _LONGEST_FIRST:
            if parts[index].endswith(f"_{ending}"):
                parts[index] = parts[index].removesuffix(f"_{ending}")
                return ".".join(parts), UNITS[ending]
    return key, NO_UNIT


def label(key: str) -> str:
    """A key as an axis label.

    >>> label("frp.thickness_mm"), label("bridge.span_m")
    ('FRP thickness (mm)', 'Span (m)')
    """
    stem, unit = split_unit(key.removeprefix("bridge.").removeprefix("traffic.").removeprefix("eurocode."))
    words = stem.replace(".", " ").replace("_", " ").replace("frp", "FRP").replace("lm71", "LM71")
    words = re.sub(r"\b(nbr|aashto|iri|erri)\b", lambda acronym: acronym[0].upper(), words)
    if words == "lambda1":
        return "λ₁"
    if key.endswith("_iri"):
        unit = unit._replace(symbol="m/km")
    return words[0].upper() + words[1:] + (f" ({unit.symbol})" if unit.symbol else "")


def number(value: float) -> str:
    """Four significant figures, without an exponent at everyday sizes.

    >>> number(18211.4), number(3.49996), number(float("inf"))
    ('18,211', '3.5', 'infinite')
    """
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
