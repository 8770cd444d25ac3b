"""The scale on which effects add up: like a logarithm for load far above zero, else nearly straight."""

from typing import NamedTuple

import numpy as np

from slfcore.arrays import Floats


class Scale(NamedTuple):
    """An inverse hyperbolic sine, on which 0.01 is about 1 % of the usual load."""

    size_mw: float
    bend: float  # the share of the size below which the scale is straight

    @classmethod
    def suiting(cls, load_mw: Floats) -> "Scale":
        size_mw = max(float(np.sqrt(np.mean(load_mw**2))), 1e-9)
        stays_high = np.quantile(load_mw, 0.01) > 0.3 * size_mw
        return cls(size_mw, 0.3 if stays_high else 5.0)

    def of(self, load_mw: Floats) -> Floats:
        return np.asarray(np.hypot(1, self.bend) * np.arcsinh(load_mw / (self.bend * self.size_mw)))

    def to_mw(self, scaled: Floats) -> Floats:
        return np.asarray(self.bend * self.size_mw * np.sinh(scaled / np.hypot(1, self.bend)))
