"""Turning the figures of a forecast into factors, whether they are indices, rates of growth or volumes."""

from collections.abc import Sequence

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.errors import figure
from irs._io.tables.demand import is_quantity
from irs._io.tables.growth import Figures, as_rates
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import mentions
from irs._io.vocabulary.years import in_order_of_time, years_of

MEANINGS = {  # of each value of the option `figures`
    "factors": "factors on the customers' demand",
    "index": "an index with the base 100",
    "growth": "growth on the year before",
    "change": "the change from the customers' demand",
    "volumes": "volumes",
    "trend": "a trend, with the first period as its base",
}
_HALF = 0.5  # a typical percentage below this is a change, and one above it a level
_NEAR_ONE = (0.6, 1.5)  # where factors begin; an index begins at a hundred times as much
_LARGEST_RATE = 20  # in per cent

Series = dict[str | None, float]  # a figure for each period; under None, one for them all


def settle_meaning(rows: Rows, figures: Figures, is_first: Flags, title: str, request: Request, name: str) -> str:
    """Return what the figures of our column `name` are, and ask if that is unclear.

    `is_first` marks the cells of the first period, and `title` has all the words that describe the figures.
    """
    if request.figures and name != "transport_factor":
        return request.figures
    meaning, other = _likely_meaning(figures, figures.values[is_first], title, bool(request.ids.get("period")))
    if other:
        example = figure(figures.values[is_first][0])
        example = f"{figure(100 * figures.values[is_first][0])}%" if figures.is_per_cent[is_first][0] else example
        finding = f"nothing says what figures such as {example} are, and a guess takes them as {MEANINGS[meaning]}"
        remedy = f"{request.confirm('figures', meaning)}, or {request.say('figures', other)} for {MEANINGS[other]}"
        if name == "transport_factor":
            remedy = f"write factors such as 1.1 or changes such as +10%, or {request.confirm('accept', 'figures')}"
        rows.doubt("figures", rows.locate(None, name), finding, remedy, name.partition(" of ")[0])
    return meaning


def _likely_meaning(figures: Figures, first: Floats, title: str, has_periods: bool) -> tuple[str, str | None]:
    """Return the likeliest meaning of the figures, and another one if that is plausible too."""
    values = figures.values[~np.isnan(figures.values)]
    typical, rate = np.median(np.abs(values)), "growth" if has_periods else "change"
    has_signs = figures.has_plus or (values < 0).any()
    if title in ("demand_factor", "transport_factor") and len(figures.bare):
        return "factors", None
    if mentions(title, "cumulative"):
        return "change", None
    if mentions(title, "growth") and not mentions(title, "index") and not (first == 100).all():
        return rate, None
    if mentions(title, "factor") and typical < _LARGEST_RATE and len(figures.bare) and not has_signs:
        return "factors", None
    is_small = typical < _HALF if figures.is_per_cent.any() else "%" in title and typical < 100 * _HALF
    if has_signs or is_small or mentions(title, "change"):
        return rate, "change" if has_periods else None
    if figures.is_per_cent.any() or _NEAR_ONE[0] <= np.median(first) <= _NEAR_ONE[1]:
        return "factors", None
    is_near_100 = 100 * _NEAR_ONE[0] <= first.min() and first.max() <= 100 * _NEAR_ONE[1]
    if (first == 100).all() or (is_near_100 and (mentions(title, "index") or "%" in title)):
        return "index", None
    if mentions(title, "index"):
        return "trend", "index"
    if is_near_100:
        return "index", "volumes" if has_periods or 100 not in first else None
    if typical < _LARGEST_RATE and not is_quantity(title):
        return rate, "factors"
    return "volumes", None


def as_numbers(rows: Rows, figures: Figures, meaning: str, title: str, request: Request, name: str) -> Floats:
    """Return the figures as factors. Those of growth are then on the year before, and volumes stay as they are."""
    if meaning in ("growth", "change"):
        return 1 + as_rates(rows, figures, title, request, name)
    return np.where(figures.is_per_cent, figures.values, figures.values / 100) if meaning == "index" else figures.values


def through_periods(series: Series, meaning: str, ids: Sequence[str], lengths: Sequence[float]) -> Series:
    """Return the factor in each period. Where a figure is missing, the demand stays as it was."""
    if None in series:
        if meaning != "growth" or not ids:
            return {None: series[None]}
        return dict(zip(ids, series[None] ** (np.cumsum(lengths) - lengths), strict=True))
    every = in_order_of_time(list(dict.fromkeys([*ids, *filter(None, series)])))
    starts = years_of(every) or np.cumsum([0, *lengths, *[1] * len(every)]).tolist()
    base = next(series[name] for name in every if name in series) if meaning == "trend" else 1.0
    level, factors = 1.0, Series()
    for k, name in enumerate(every):
        if name in series and meaning != "growth":
            level = series[name] / base if base else np.inf
        elif name in series and (factors or name in ids):  # the years before the first period are past
            level *= series[name] ** (starts[k] - starts[k - 1] if factors else 1)
        if name in ids:
            factors[name] = level
    return factors


def lacks_figures(series: Series, meaning: str, ids: Sequence[str]) -> bool:
    """Tell whether a period has no figure, though an earlier one has, or though every period needs its own."""
    given = [name in series for name in ids]
    if None in series or all(given):
        return False
    return meaning in ("volumes", "trend") or True not in given or False in given[given.index(True) :]
