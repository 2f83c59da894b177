"""Straight lines through fatigue tests in logarithms to base 10, after ASTM E739."""

from typing import NamedTuple, TypeVar

import numpy as np
from scipy import optimize, stats

from explorer.core.numerics import HostArray

_Values = TypeVar("_Values", float, HostArray)
SURVIVAL, TOLERANCE_CONFIDENCE, BAND_CONFIDENCE = 0.95, 0.75, 0.95


class Fit(NamedTuple):
    """y = level + slope·(x − centre), with a normal scatter in y."""

    level: float
    slope: float
    centre: float
    scatter: float
    failures: int  # the tests that ran to the end
    spread: float  # Σ(x − centre)² of those; infinite if the slope was given

    @property
    def freedom(self) -> int:
        return self.failures - (1 if np.isinf(self.spread) else 2)

    def at(self, x: _Values) -> _Values:
        return self.level + self.slope * (x - self.centre)

    def where(self, y: _Values) -> _Values:
        return self.centre + (y - self.level) / self.slope

    def _leverage(self, x: _Values) -> _Values:
        return np.sqrt(1 / self.failures + (x - self.centre) ** 2 / self.spread)

    def band(self, x: _Values) -> _Values:
        """The half-width of the confidence band on the whole median line."""
        fitted = self.failures - self.freedom
        return np.sqrt(fitted * stats.f.ppf(BAND_CONFIDENCE, fitted, self.freedom)) * self.scatter * self._leverage(x)

    @property
    def slope_margin(self) -> float:
        return float(stats.t.ppf((1 + BAND_CONFIDENCE) / 2, self.freedom) * self.scatter / np.sqrt(self.spread))

    def tolerance_factor(self, x: _Values) -> _Values:
        """The scatters under the line at which 95 % survive, with 75 % confidence."""
        leverage = self._leverage(x)
        return leverage * stats.nct.ppf(TOLERANCE_CONFIDENCE, self.freedom, stats.norm.ppf(SURVIVAL) / leverage)

    def where_characteristic(self, y: float) -> float | None:
        """Where the tolerance bound of a falling line reaches y; None if it never does."""

        def excess(x: float) -> float:
            return self.at(x) - self.tolerance_factor(x) * self.scatter - y

        trials = self.where(y) - np.linspace(-1e-9, 3, 61)
        above = [x for x in trials if excess(x) > 0]
        return optimize.brentq(excess, above[0], trials[0]) if above else None


def fitted(x: HostArray, y: HostArray, slope: float | None = None, unbroken: HostArray | None = None) -> Fit:
    """By least squares or, if some tests were stopped `unbroken`, by maximum likelihood."""
    failed = np.ones(len(x), bool) if unbroken is None else ~unbroken
    centre, level = x[failed].mean(), y[failed].mean()
    offsets, free = x - centre, slope is None
    spread = np.sum(offsets[failed] ** 2) if free else np.inf
    gradient = offsets[failed] @ y[failed] / spread if slope is None else slope
    fit = Fit(level, gradient, centre, 0.0, int(failed.sum()), spread)
    scatter = np.sqrt(np.sum((y - fit.at(x))[failed] ** 2) / fit.freedom)
    if failed.all():
        return fit._replace(scatter=scatter)

    def unlikelihood(guess: HostArray) -> float:
        z = (y - guess[0] - (guess[2] if free else gradient) * offsets) / np.exp(guess[1])
        return -np.where(failed, stats.norm.logpdf(z) - guess[1], stats.norm.logsf(z)).sum()

    start = [level, np.log(max(scatter, 0.05)), *[gradient] * free]
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000}
    best = optimize.minimize(unlikelihood, start, method="Nelder-Mead", options=options).x
    # Likelihood understates the scatter. This factor makes it that of least squares as the run-outs cease to matter.
    scatter = np.exp(best[1]) * np.sqrt(fit.failures / fit.freedom)
    return fit._replace(level=best[0], slope=best[2] if free else gradient, scatter=scatter)
