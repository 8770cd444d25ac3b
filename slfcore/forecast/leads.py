"""The grid of lead times and hours on which weights and bands are estimated."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.timeline import DAY_MINUTES

# Leads count from the end of the known load, so stale load is simply a longer lead.
_EDGES_MINUTES = {
    "midday": (np.arange(1, 9) + 0.5) * DAY_MINUTES,
    "cdcp": np.array([15.0, 30, 60, 120, 240, 480, 960, 1440]),
    "monthly": np.array([14.0, 21, 28]) * DAY_MINUTES,
}


class LeadBins:
    """Sorts replayed slots by lead. Slots that were already measured get no weight."""

    def __init__(self, lead_minutes: Floats, schedule: str) -> None:
        self.ahead: Floats = (lead_minutes > 0).astype(np.float64)
        coarse = _EDGES_MINUTES[schedule].searchsorted(lead_minutes)
        filled = np.bincount(coarse.ravel(), self.ahead.ravel()) > 0
        self.index: Ints = np.maximum(np.cumsum(filled) - 1, 0)[coarse]
        self.centres_minutes = self.mean(lead_minutes, self.ahead)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        sums = np.bincount(self.index.ravel(), (values * weights).ravel())
        return np.asarray(sums / np.maximum(np.bincount(self.index.ravel(), weights.ravel()), 1e-300))


def circular_kernel(size: int, width: float) -> Floats:
    """Return a [size, size] Gaussian smoother for something that wraps round, such as hours."""
    apart = np.abs(np.arange(size)[:, None] - np.arange(size))
    kernel = np.exp(-((np.minimum(apart, size - apart) / width) ** 2) / 2)
    return np.asarray(kernel / kernel.sum(axis=1, keepdims=True))
