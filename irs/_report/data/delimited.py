"""Write CSV files."""

import csv
import re
from itertools import islice
from typing import Any

from irs._report.destination import Destination
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import Cases
from irs._report.figures.compared import PlanReport
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.timeline_tables import of_every_case
from irs._report.figures.view import View
from irs._report.text.document import Figures

_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_ANY_FORMULA = re.compile(f"\0(?:{_FORMULA.pattern})")  # among cells that are joined, which is far quicker to search
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


def write(figures: Figures, to: Destination) -> None:
    """Write a row for each customer of a plan, case of a sweep, plan of a comparison, or town of a search area."""
    if isinstance(figures, PlanReport):
        write_table(figures.view.assignment_table(), to)
    elif isinstance(figures, AreaReport):
        write_table(figures.town_table(), to)
    elif isinstance(figures, TimelineReport):
        write_table(of_every_case(figures, View.assignment_table), to)
    else:
        write_table(figures.table if isinstance(figures, Cases) else figures.table(), to)


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    return f"'{cell}" if type(cell) is str and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def write_table(table: dict[str, list[Any]], to: Destination) -> None:
    words = [name for name, cells in table.items() if str in map(type, cells)]
    texts = {name: "\0" + "\0".join([cell for cell in table[name] if type(cell) is str]) for name in words}
    table = table | {name: list(map(_as_text, table[name])) for name in words if _ANY_FORMULA.search(texts[name])}
    # Excel needs the byte-order mark for accents; other programs are better off without it.
    plain = all(text.isascii() for text in (*table, *texts.values()))
    with to.path.open("w", encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, table))
        rows, size = zip(*table.values(), strict=True), len(next(iter(table.values())))
        for done in range(0, size, _ROWS_AT_ONCE):
            to.on_rows(done, size)
            writer.writerows(islice(rows, _ROWS_AT_ONCE))
