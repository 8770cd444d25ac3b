"""The geometry of line charts. The page draws the lines as SVG that stretches, and the labels as text."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from slfcore.arrays import Floats

SIZE = 1000  # of the drawing's own square, which the page stretches


@dataclass(frozen=True)
class Series:
    """A line, or with ``upper_mw`` a band. Its style is a class in style.css."""

    name: str
    style: str
    values_mw: Floats
    upper_mw: Floats | None = None


@dataclass(frozen=True)
class Tick:
    place: float  # counted in points
    text: str
    detail: str = ""
    minor: bool = False  # left out on a narrow screen


@dataclass(frozen=True)
class Axis:
    """Evenly spaced points in time."""

    title: str
    labels: list[str]  # one for each point, shown on hover
    ticks: list[Tick]
    rules: list[int] = field(default_factory=list)
    days_off: list[tuple[int, int]] = field(default_factory=list)


class Chart:
    def __init__(self, title: str, axis: Axis, series: list[Series], most_steps: int = 7) -> None:
        """Lay out the series that have values; the first is drawn on top."""
        self.title, self.axis = title, axis
        self.series = [each for each in series if np.isfinite(each.values_mw).any()]
        edges = [edge for each in self.series for edge in (each.values_mw, each.upper_mw) if edge is not None]
        values_mw = np.concatenate([np.empty(0), *edges])
        values_mw = values_mw[np.isfinite(values_mw)] if self.series else np.zeros(1)
        self._decimals = decimals_for(float(np.abs(values_mw).max()))
        self._levels_mw = round_levels(float(values_mw.min()), float(values_mw.max()), most_steps)

    @cached_property
    def levels(self) -> list[tuple[float, str]]:
        """Each grid line's distance from the top in per cent, and its label."""
        decimals = max(0, -math.floor(math.log10(self._levels_mw[1] - self._levels_mw[0]) + 1e-6))
        tops = self._from_top(self._levels_mw) * 100 / SIZE
        return [(round(top, 2), mw_text(mw, decimals)) for top, mw in zip(tops, self._levels_mw, strict=True)]

    def alone(self, style: str) -> "Chart":
        """Return a chart of one series, on a scale of its own."""
        return Chart(self.title, self.axis, [each for each in self.series if each.style == style])

    def percent(self, place: float) -> float:
        return round(100 * place / len(self.axis.labels), 3)

    def path(self, series: Series) -> str:
        """Return a series as SVG path data, broken at its gaps."""
        across = (np.arange(len(self.axis.labels)) + 0.5) * SIZE / len(self.axis.labels)
        known = np.flatnonzero(np.isfinite(series.values_mw))
        pieces = []
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            points = list(zip(across[run], self._from_top(series.values_mw[run]), strict=True))
            if series.upper_mw is not None:
                points += zip(across[run][::-1], self._from_top(series.upper_mw[run])[::-1], strict=True)
            # A step of no length makes a lone point show as a dot.
            pieces.append("M" + " ".join(f"{x:.1f},{y:.0f}" for x, y in points) + "h0")
        return "".join(pieces)

    def hover_data(self) -> dict[str, Any]:
        def listed(values_mw: Floats | None) -> list[float | None] | None:
            if values_mw is None:
                return None
            rounded = values_mw.round(self._decimals).tolist()
            return [None if not math.isfinite(mw) else mw if self._decimals else int(mw) for mw in rounded]

        series = [
            {
                "name": each.name,
                "style": each.style,
                "values": listed(each.values_mw),
                "upper": listed(each.upper_mw),
            }
            for each in self.series
        ]
        return {"labels": self.axis.labels, "decimals": self._decimals, "series": series}

    def _from_top(self, values_mw: Floats) -> Floats:
        low, high = self._levels_mw[[0, -1]]
        return np.asarray((high - values_mw) / (high - low) * SIZE)


def round_levels(low: float, high: float, most_steps: int) -> Floats:
    """Return evenly spaced round numbers that enclose a range."""
    least_step = max(high - low, max(abs(low), abs(high)) / 100, 0.001) / most_steps
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least_step)
    first = math.floor(low / step)
    return np.arange(first, max(math.ceil(high / step), first + 1) + 1, dtype=np.float64) * step


def decimals_for(size_mw: float) -> int:
    """Return how many decimals give a country and a substation alike about four digits."""
    return sum(size_mw < limit for limit in (1000, 100, 10))


def mw_text(value_mw: float, decimals: int, *, signed: bool = False) -> str:
    if not math.isfinite(value_mw):
        return "–"
    rounded = round(value_mw, decimals) + 0.0  # which turns a negative zero into zero
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}".replace("-", "−")
