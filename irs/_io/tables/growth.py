"""Rates of growth as people write them: 5%, 0.05, 1.05, or 5 under a header with a per-cent sign."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.errors import InputError, figure, quote
from irs._io.tables.grid import text_of
from irs._io.tables.numbers import read_columns
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list, objects
from irs._io.vocabulary.headers import mentions

# A typical rate below this is a fraction, and one above it a percentage: 0.2 is both a fast 20% and a slow 0.2%.
_DIVIDE = 0.2
_YEARLY_FACTORS = (0.8, 1.3)


class Figures(NamedTuple):
    """Some columns of numbers, side by side."""

    values: Floats  # NaN where a cell is blank; 5% is 0.05
    is_per_cent: Flags  # the cell has a per-cent sign, or a spreadsheet shows it with one
    has_plus: bool  # some cell begins with a plus sign, as a change does

    @property
    def bare(self) -> Floats:
        """Return the numbers that are no percentages."""
        return self.values[~self.is_per_cent & ~np.isnan(self.values)]


def read_figures(rows: Rows, names: Sequence[str], request: Request) -> Figures:
    """Read some of our columns, whose cells may end in a per-cent sign."""
    formatted, numbers, signed, shown = rows.header.grid.marks.per_cent, {}, [], []
    for name in names:
        cells = rows.cells[at := rows.where[name]]
        signed.append([isinstance(cell, str) and cell.rstrip().endswith(("%", "％")) for cell in cells])
        shown.append([(line, at) in formatted for line in rows.lines.tolist()])
        numbers[name] = [cell.rstrip()[:-1] if sign else cell for cell, sign in zip(cells, signed[-1], strict=True)]
    read = read_columns(numbers, rows.header.grid.delimiter, request, rows.locate)
    rows.remarks += [remark for remark in read.remarks if remark not in rows.remarks]
    rows.warnings += read.warnings
    values = np.column_stack([np.ma.filled(read.arrays[name], np.nan) for name in names])
    if len(names) == 1:
        _check_cells(rows, names[0], values[:, 0], request)
    has_sign, is_shown = (np.array(one, bool).reshape(values.shape[::-1]).T for one in (signed, shown))
    has_plus = any(isinstance(cell, str) and cell.lstrip()[:1] == "+" for cells in numbers.values() for cell in cells)
    return Figures(np.where(has_sign, values / 100, values), has_sign | is_shown, has_plus)


def _check_cells(rows: Rows, name: str, values: Floats, request: Request) -> None:
    """Refuse an infinite number, and ask about a word such as "n/a", which is not plainly a blank."""
    for row in np.flatnonzero(np.isinf(values)):
        raise InputError(f"{name} must be a finite number", rows.locate(int(row), name))
    cells = rows.cells[rows.where[name]]
    if unknown := [row for row in np.flatnonzero(np.isnan(values)) if any(map(str.isalpha, text_of(cells[row])))]:
        finding = f"{name} is {quote(cells[unknown[0]])} on {line_list(rows.lines[unknown])}, which is read as a blank"
        remedy = f"fill it in, or {request.confirm('accept', 'dash')}"
        rows.doubt("dash", rows.locate(int(unknown[0]), name), finding, remedy, name)


def read_growth(rows: Rows, request: Request) -> None:
    """Fill the column `growth` with fractions."""
    title = rows.header.names[rows.where["growth"]]
    rates = as_rates(rows, read_figures(rows, ["growth"], request), title, request, "growth")[:, 0]
    if (np.abs(rates) > 1).any():  # the language takes such a rate only as a percentage
        rows.columns["growth"] = objects([None if np.isnan(rate) else f"{100 * rate:.15g}%" for rate in rates])
    else:
        rows.columns["growth"] = np.ma.masked_invalid(rates)


def as_rates(rows: Rows, figures: Figures, title: str, request: Request, name: str) -> Floats:
    """Return rates of change as fractions. Ask where the bare numbers of our column `name` could be read two ways."""
    bare, form = figures.bare[figures.bare != 0], request.growth_as
    if form is None and len(bare):
        says_per_cent = "%" in title or mentions(title, "per_cent") or bool(figures.is_per_cent.any())
        form, other = _likely_form(bare, says_per_cent)
        example = bare[np.abs(bare).argsort()[len(bare) // 2]]
        meant = f"{figure(example)} as {figure(100 * _as_fraction(example, form))}%"
        if other:
            finding = f"{quote(title)} has no per-cent signs, and a guess reads {meant}"
            alternative = f"{request.say('growth_as', other)} for {figure(100 * _as_fraction(example, other))}%"
            remedy = f"{request.confirm('growth_as', form)}, or {alternative}"
            rows.doubt("growth", rows.locate(None, name), finding, remedy, name)
        else:
            rows.remarks.append(f"{quote(title)}: {meant.replace(' as ', ' is read as ')}")
    rates = np.where(figures.is_per_cent, figures.values, _as_fraction(figures.values, form or "fraction"))
    for row in np.flatnonzero((rates < -1).any(axis=1)):
        raise InputError("a demand cannot fall by more than 100%", rows.locate(int(row), name))
    return rates


def _likely_form(bare: Floats, says_per_cent: bool) -> tuple[str, str | None]:
    """Return the likeliest value of the option `growth_as` for these numbers, and another if that is plausible too."""
    typical, largest = np.median(np.abs(bare)), np.abs(bare).max()
    if says_per_cent:
        return ("per_cent", None) if typical > _DIVIDE else ("fraction", "per_cent")
    if _YEARLY_FACTORS[0] <= bare.min() and largest <= _YEARLY_FACTORS[1] and (bare != 1).any():
        return "factor", "per_cent"
    if typical > _DIVIDE:
        return ("per_cent", None) if largest > 1 else ("per_cent", "fraction")
    return "fraction", None if largest < 1 else "per_cent"


def _as_fraction(numbers: Any, form: str) -> Any:
    if form == "factor":
        return numbers - 1
    return numbers / 100 if form == "per_cent" else numbers
