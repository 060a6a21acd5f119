"""What a report's figures rest on: the guesses about the input."""

from collections.abc import Iterable

from irs._io.plans.plan import GUESS, PlanRecord, all_notes
from irs._report.text.grids import counted


def guesses(plans: Iterable[PlanRecord]) -> list[str]:
    """Return each guess about the input of these plans once, without its prefix."""
    notes = dict.fromkeys(note for plan in plans for note in all_notes(plan))
    return [note.removeprefix(GUESS) for note in notes if note.startswith(GUESS)]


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
