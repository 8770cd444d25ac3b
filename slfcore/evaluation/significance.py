"""Whether one forecast beats another by more than chance."""

import numpy as np

from slfcore.arrays import Floats

LEAST_DAYS = 10


def diebold_mariano_p(differences: Floats, horizon_days: int) -> float:
    """Return the two-sided p-value of "no difference in the mean loss", from each day's difference.

    Diebold and Mariano's test. Neighbouring days' errors are alike, so the variance is Newey and
    West's, over at least the horizon; Student's t allows for a short sample.
    """
    from scipy.special import stdtr

    count, centred = len(differences), differences - differences.mean()
    lags = min(max(horizon_days, round(count ** (1 / 3))), count // 2)
    autocovariances = np.array([centred[lag:] @ centred[: count - lag] for lag in range(lags + 1)]) / count
    variance = 2 * (1 - np.arange(lags + 1) / (lags + 1)) @ autocovariances - autocovariances[0]
    # The mean is estimated from the same days, which shrinks every autocovariance.
    variance /= 1 - (lags + 1) / count
    if variance <= 0:
        return float(differences.mean() == 0)
    return float(2 * stdtr(count - 1, -abs(differences.mean()) / np.sqrt(variance / count)))
