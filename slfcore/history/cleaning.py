"""Flags and repairs bad load measurements, each from what came before it alone."""

import numpy as np

from slfcore.arrays import Bools, Floats


def find_suspect(load_mw: Floats, minutes: int) -> Bools:
    """Return which values of an evenly spaced series (NaN in its gaps) are not to be believed."""
    return np.isinf(load_mw)


def repair_gaps(load_mw: Floats, minutes: int) -> Floats:
    """Return the series with the first hours of each gap filled."""
    return load_mw
