"""The planar HL-93 truck on a simple span, by SciPy's adaptive integrator. It shares nothing with the product."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

SPAN, MASS, STIFFNESS, DAMPING = 39.4, 14580, 200e9 * 0.4586, 0.005
BEHIND, LOADS = np.array([0, 4.3, 8.6]), np.array([35e3, 145e3, 145e3])
_MASSES = np.array([30_689, 94_559, 490, 808, 653])
_STROKES = np.column_stack([np.ones(3), 5.8007 - BEHIND, -np.eye(3)])
_SPRINGS = _STROKES.T @ np.diag(2 * np.array([242_604, 1_903_172, 1_969_034])) @ _STROKES
_DASHPOTS = _STROKES.T @ np.diag(2 * np.array([2190, 7882, 7182])) @ _STROKES
_TYRES, _TYRE_DAMPING = 2 * np.array([875_082, 3_503_000, 3_507_429]), 4000
_WAVES, _FREQUENCIES = np.pi * np.arange(1, 4) / SPAN, 0.01 * np.arange(1, 401)
_OMEGAS = _WAVES**2 * np.sqrt(STIFFNESS / MASS)


def _rates(speed, approach, road):
    def rates(time, state):
        (moved, moving, bent, bending), x = np.split(state, [5, 10, 13]), speed * time - approach - BEHIND
        on, (height, slope) = ((x > 0) & (x < SPAN))[:, None], road(x)
        shapes, slopes = on * np.sin(np.outer(x, _WAVES)), on * _WAVES * np.cos(np.outer(x, _WAVES))
        closing = moving[2:] - shapes @ bending - speed * (slopes @ bent - slope)
        tyres = _TYRES * (moved[2:] - shapes @ bent + height) + _TYRE_DAMPING * closing
        pushed = _SPRINGS @ moved + _DASHPOTS @ moving + np.r_[0, 0, tyres]
        driven = (LOADS + tyres) @ shapes / (MASS * SPAN / 2) - _OMEGAS * (2 * DAMPING * bending + _OMEGAS * bent)
        return np.concatenate([moving, -pushed / _MASSES, bending, driven])

    return rates


def peak_deflection(speed, coefficient, phases, tolerance=1e-4):
    """At midspan, from three modes. `coefficient` is the spectrum at 0.1 cycles per metre."""
    sizes = np.sqrt(2 * 0.01 * coefficient) * 0.1 / _FREQUENCIES

    def road(x):
        angles = 2 * np.pi * np.outer(x, _FREQUENCIES) + phases
        return np.cos(angles) @ sizes, -np.sin(angles) @ (2 * np.pi * _FREQUENCIES * sizes)

    start = np.linalg.solve(_SPRINGS + np.diag(np.r_[0, 0, _TYRES]), -np.r_[0, 0, _TYRES * road(-50 - BEHIND)[0]])
    end = (50 + SPAN + 8.6) / speed + 3
    options = {"t_eval": np.arange(50 / speed, end - 1e-6, 2e-3), "rtol": tolerance, "atol": 1e-3 * tolerance}
    bent = solve_ivp(_rates(speed, 50, road), (0, end), np.r_[start, np.zeros(11)], **options).y[10:13]
    return np.abs(bent[0] - bent[2]).max()


def over_a_polygon(speed, positions, heights):
    """Times since entry, and midspan's deflections and accelerations, on a road that is level up to the deck.

    The integration stops wherever a wheel meets a corner, so that it can step over none.
    """
    slopes = np.r_[0, np.diff(heights) / np.diff(positions), 0]
    meetings = (np.r_[0, positions, SPAN][:, None] + BEHIND).ravel() / speed
    stops, state, found = np.unique([*meetings, (SPAN + 8.6) / speed + 3]), np.zeros(16), []
    for first, last in pairwise(stops):
        slope = slopes[np.searchsorted(positions, speed * (first + last) / 2 - BEHIND)]
        rates = _rates(speed, 0, lambda x, slope=slope: (np.interp(x, positions, heights), slope))
        times = np.linspace(first, last, 2 + int((last - first) / 1e-3))
        states = solve_ivp(rates, (first, last), state, "DOP853", times, rtol=1e-7, atol=1e-10).y.T
        for time, state in zip(times, states, strict=True):
            driven = rates(time, state)[13:]
            found.append((time, state[10] - state[12], driven[0] - driven[2]))
    return np.array(found).T
