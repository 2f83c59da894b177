"""EN 1991-2:2003 Annex E: the real trains that HSLM was drawn up to cover."""

import numpy as np

from explorer.physics.traffic.coaches import coach_of
from explorer.physics.traffic.trains import HSLM_A, Axles

_NEAR_WHOLE = 0.05  # the annex says "close to an integer", and no more
NOT_SEEN_IN_AXLES = "the unsprung mass, and a regular train's end coaches and couplings"


def _outside(name: str, value: float, low: float, high: float, unit: str) -> list[str]:
    limits = f"outside {low:g} to {high:g}" if low else f"over {high:,g}"
    return [] if low - 1e-9 <= value <= high + 1e-9 else [f"{name} is {value:,.5g} {unit}, {limits}"]


def breaches(axles: Axles) -> list[str]:
    """Each limit that the train is outside, as far as its axles show."""
    heaviest, coach = axles.loads.max() / 1e3, coach_of(axles)
    found = [
        *_outside("the axle load", heaviest, 0, 170, "kN"),
        *_outside("the weight", axles.loads.sum() / 1e3, 0, 10_000, "kN"),
        *_outside("the length", axles.positions[-1], 0, 400, "m"),
    ]
    if coach is None:
        return [*found, "no coach repeats"]
    if coach.wheelbase is None:
        return found + _outside("the coach", coach.length, 10, 14, "m")
    found += _outside("the coach", coach.length, 18, 27, "m") + _outside(
        "the wheelbase", coach.wheelbase, 2.5, 3.5, "m"
    )
    ratios = {"D/d_BA": coach.length / max(coach.wheelbase, 1e-9)}
    if coach.between_bogies is not None:
        ratios["(d_BS − d_BA)/d_BA"] = coach.between_bogies / max(coach.wheelbase, 1e-9) - 1
        _, length, wheelbase, load = min(HSLM_A, key=lambda row: abs(row[1] - coach.length))
        pair = np.cos(np.pi * np.array([coach.between_bogies, coach.wheelbase]) / coach.length).prod()
        if 4 * np.median(axles.loads) / 1e3 * pair > 2 * load * np.cos(np.pi * wheelbase / length):
            found.append("its pairs of bogies outweigh the matching HSLM-A bogie")
    return found + [
        f"{name} is {ratio:.2f}, near a whole number"
        for name, ratio in ratios.items()
        if abs(ratio - round(ratio)) < _NEAR_WHOLE
    ]
