"""Tell the reader which guesses about the input a report's figures rest on."""

from collections.abc import Iterable

from irs._io.plans.plan import PlanRecord
from irs._report.figures.caveats import findings_at
from irs._report.text.grids import counted


def guesses(plans: Iterable[PlanRecord]) -> list[str]:
    """Return each guess about the input of these plans once, without its prefix."""
    return list(map(str, findings_at("guess", plans)))


def guess_line(guessed: list[str]) -> str:
    """Return one short sentence about the guesses, or nothing if there are none."""
    if not guessed:
        return ""
    return f"These figures rest on {counted(len(guessed), 'guess', 'guesses')} about the input."


def guess_lines(plans: Iterable[PlanRecord]) -> list[str]:
    """Return the lines about the guesses that a summary for a terminal begins with."""
    if not (guessed := guesses(plans)):
        return []
    return [guess_line(guessed), *(f"  Guessed: {one}" for one in guessed), ""]
