"""Sobol's indices, by the estimators of Saltelli et al. (2010), with bootstrap intervals."""

import numpy as np
from scipy.stats import norm, qmc

from explorer.core.numerics import HostArray

_RESAMPLES = 300
COLUMNS = [f"sobol_{order}{end}" for order in ("first", "total") for end in ("", "_low", "_high")]


def sample_points(count: int, dimensions: int, seed: int) -> HostArray:
    """Standard normal points [block, sample, input]: two independent blocks, then the first with one input swapped."""
    even = qmc.Sobol(2 * dimensions, rng=seed).random_base2(int(np.ceil(np.log2(count))))
    one, other = np.split(norm.ppf(np.clip(even, 1e-12, 1 - 1e-12)), 2, axis=1)
    return np.stack([one, other, *np.where(np.eye(dimensions, dtype=bool)[:, None], other, one)])


def _estimates(values: HostArray) -> HostArray:
    centred = values - values[:2].mean()
    change = centred[2:] - centred[0]
    return np.stack([(centred[1] * change).mean(axis=1), (change**2).mean(axis=1) / 2]) / max(centred[:2].var(), 1e-300)


def indices(values: HostArray, seed: int) -> HostArray:
    """[input, column] for an output's values [block, sample]. The intervals are of 95 %."""
    random, count = np.random.default_rng(seed), values.shape[1]
    again = [_estimates(values[:, random.integers(count, size=count)]) for _ in range(_RESAMPLES)]
    return np.stack([_estimates(values), *np.percentile(again, [2.5, 97.5], axis=0)], axis=1).reshape(6, -1).T
