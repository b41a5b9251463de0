"""One measured figure, with what it is compared to."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from .targets import TARGETS, Target

BYTE_UNITS = ("MB", 1e6), ("kB", 1e3)


@dataclass(frozen=True)
class Amount:
    value: float
    unit: str

    def __str__(self) -> str:
        value, unit = self.value, self.unit
        if unit == "s" and abs(value) < 1:
            value, unit = value * 1000, "ms"
        elif unit == "B":
            value, unit = next(((value / size, name) for name, size in BYTE_UNITS
                                if abs(value) >= size), (value, unit))
        decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
        digits = f"{value:,.{decimals}f}"
        if decimals:
            digits = digits.rstrip("0").rstrip(".")
        return digits + unit if unit in ("x", "%") else f"{digits} {unit}"


@dataclass(frozen=True)
class Baseline:
    title: str
    amount: Amount


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    amount: Amount | None  # None if it could not be measured; `remark` then says why
    baseline: Baseline | None = None
    absolute: Amount | None = None  # Ferry's side of a ratio
    remark: str = ""
    timed_out: bool = False

    @property
    def target(self) -> Target | None:
        return TARGETS.get(self.name)

    @property
    def missed(self) -> bool:
        if self.amount and self.target:
            return self.amount.value > self.target.limit
        return self.timed_out

    @property
    def verdict(self) -> str:
        if self.missed:
            return "missed"
        if self.amount and self.target:
            return "aim met" if self.amount.value <= self.target.aim else "limit met"
        return ""


def ratio(name: str, title: str, pairs: Sequence[tuple[float, float]], unit: str,
          against: str, percent: bool = False) -> Figure:
    """The median ratio of (Ferry, baseline) pairs. Pairing cancels a machine's slow spells."""
    times = statistics.median(ours / theirs for ours, theirs in pairs)
    ours, theirs = (Amount(statistics.median(side), unit) for side in zip(*pairs))
    return Figure(name, title, Amount(100 * times, "%") if percent else Amount(times, "x"),
                  Baseline(against, theirs), ours)


def percentile(values: Sequence[float], rank: float) -> float:
    return sorted(values)[math.ceil(len(values) * rank / 100) - 1]
