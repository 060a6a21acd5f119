"""Choose the units of a report, and its one rounding for each kind of figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from dsl.errors import figure, printable, quote
from dsl.instance import Instance, demands, distance_unit
from dsl.rules.audit import COST_PARTS, Cost, part_name
from dsl.rules.service_bands import Band
from dsl.schema.durations import time_limit_text

# A "cost" is paid in each period, "once" is a one-off cost, and a "unit_cost" is for one unit of demand.
Kind = Literal[
    "text", "facility", "count", "cost", "once", "unit_cost", "length", "minutes", "quantity",
    "share", "small_share", "years", "position", "value", "tonnes", "per_tonne",
]  # fmt: skip

_WHOLE_FROM = 10_000  # a total from which costs have no decimals
_LARGEST = 1e15  # beyond which a number gets an exponent


@dataclass(frozen=True)
class Units:
    """The labels and the numbers of decimals that all the figures of one report share."""

    currency: str
    period: str
    distance: str
    digits: dict[str, int]  # decimals, by kind

    @classmethod
    def of(
        cls,
        instance: Instance | None,
        costs: Sequence[Cost],
        mean_distance: float,
        split: bool,
        mean_minutes: float = 0,
        tonnes: float = 0,
    ) -> "Units":
        total, parts = max((one.total for one in costs), default=0), [v for one in costs for v in vars(one).values()]
        money = 0 if total >= _WHOLE_FROM or _are_whole(parts) else max(2, _digits(total, 4))
        digits = {"count": 0, "cost": money, "once": money, "length": _digits(mean_distance, 3), "years": 1}
        digits["minutes"] = _digits(mean_minutes, 3)
        digits |= {"tonnes": _digits(tonnes, 4), "per_tonne": _digits(total / (tonnes or 1), 3)}
        if instance is None:
            return cls("", "", "", digits)
        demand, extent = demands(instance), float(np.ptp(np.nan_to_num(instance.customers.coordinates), axis=0).max())
        digits["quantity"] = 0 if _are_whole(demand) and not split else _digits(float(demand.mean()), 3)
        digits["unit_cost"] = _digits(total / (float(demand.sum()) or 1), 4)
        digits["position"] = 4 if instance.distance == "great_circle" else _digits(extent, 5)
        period = instance.period if instance.periods is None else ""  # a total over several periods is not yearly
        return cls(printable(instance.currency or ""), printable(period or ""), distance_unit(instance), digits)

    def label(self, kind: Kind) -> str:
        """Return the unit of a kind of figure, such as "EUR per year", as far as the instance states it."""
        each_period = f"{self.currency} per {self.period}".strip() if self.period else self.currency
        labels = {"cost": each_period, "once": self.currency, "unit_cost": self.currency, "length": self.distance}
        return (labels | {"minutes": "min", "tonnes": "t", "per_tonne": self.currency}).get(kind, "")

    def without_currency(self) -> "Units":
        """Return the units for a wide table, which names its currency once and not in each heading."""
        return replace(self, currency="", period="")

    def title(self, words: str, kind: Kind) -> str:
        return f"{words} ({label})" if (label := self.label(kind)) else words

    def number(self, kind: Kind, value: Any) -> str:
        """Write a figure without its unit, or a dash if there is none."""
        if value is None or value == "":
            return "-"
        if kind in ("text", "facility"):
            return str(value)
        if kind == "share":
            return "<0.1%" if 0 < value < 5e-4 else ">99.9%" if 0.9995 <= value < 1 - 1e-9 else f"{value:.1%}"
        if kind == "small_share":
            return f"{value:z.3%}"
        if kind == "years":
            return payback_text(value)
        if kind == "value" or abs(value) >= _LARGEST:
            return "none" if value == math.inf else f"{value:,.10g}"
        return f"{value:z,.{self.digits[kind]}f}"

    def words(self, kind: Kind, value: Any) -> str:
        """Write a figure with its unit."""
        return f"{self.number(kind, value)} {self.label(kind)}".strip()

    def limit(self, length: float) -> str:
        """Write a distance that the user has set, without rounding it."""
        return f"{figure(length)} {self.distance}".strip()

    def reach(self, band: Band) -> str:
        """Write how near a band asks facilities to be: "300 km", or "12 min of 2 facilities"."""
        limit = self.limit(band.limit) if band.minutes is None else time_limit_text(band.minutes)
        return limit if band.times == 1 else f"{limit} of {band.times:,} facilities"

    def band(self, band: Band) -> str:
        """Write what a band counts, as in "demand within 300 km"."""
        return f"{counted_by(band)} within {self.reach(band)}"

    def band_title(self, band: Band) -> str:
        words = self.band(band)
        return words[0].upper() + words[1:]

    def spreadsheet_format(self, kind: Kind) -> str:
        if kind not in self.digits:
            return {"share": "0.0%", "small_share": "0.000%"}.get(kind, "General")
        decimals = "0" * self.digits[kind]
        return f"#,##0.{decimals}" if decimals else "#,##0"

    def rounded(self, cost: Cost) -> Cost:
        """Round a cost so that its parts add up to its total. The parts with the largest remainders are rounded up."""
        scale = 10.0 ** self.digits["cost"]
        if not cost.total * scale < _LARGEST:
            return cost
        exact = np.array([getattr(cost, part) for part in COST_PARTS]) * scale
        parts, total = np.floor(exact), round(cost.total * scale)
        parts[np.argsort(parts - exact, kind="stable")[: max(int(total - parts.sum()), 0)]] += 1
        return Cost(total / scale, *(parts / scale).tolist())


def counted_by(band: Band) -> str:
    """Return "demand" or "customers", with the band's group if it has one."""
    return band.of if band.group is None else f"{band.of} in {quote(band.group)}"


def part_title(part: str) -> str:
    """Return the heading of a part of the cost, such as "One-off"."""
    return part_name(part).capitalize()


def rough_share(share: float) -> str:
    """Write a share in whole percent, without rounding a part to nothing or to the whole."""
    return "under 1%" if share < 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def payback_text(years: float) -> str:
    if years in (0, math.inf):
        return "never" if years else "at once"
    return f"{years:,.1f} years" if years >= 1 else f"{12 * years:.1f} months"


def _are_whole(values: Any) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=1e-9, atol=0))


def _digits(typical: float, significant: int) -> int:
    """Return the number of decimals that gives a typical value so many significant digits."""
    return min(max(significant - 1 - math.floor(math.log10(typical)), 0), 20) if typical > 0 else 0
