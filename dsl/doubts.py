"""Doubts: readings of the input that have a plausible alternative, which would change the cost or the plan.

A doubt stops the run, unless the user has asked IRS to guess. A plain warning never does, as no other reading of the
input is at stake. The readers collect both in one list, in the order in which they meet them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from dsl.errors import InputError, Place

GUESSED = "guessed: "  # begins the warning that stands for a doubt which was settled by a guess


@dataclass(frozen=True)
class Doubt:
    """One question about the input."""

    kind: str  # a short name, such as "hidden_rows", for programs
    place: str  # the file or table, with any line and column
    finding: str  # what was seen, and how a guess reads it
    remedy: str  # the flags or settings that settle it, one for each reading

    def __str__(self) -> str:
        question = f"{self.finding}; {self.remedy}"
        return f"{self.place}: {question}" if self.place else question


Caution = str | Doubt  # a plain warning is only its sentence


def doubts_among(cautions: Iterable[Caution]) -> tuple[Doubt, ...]:
    """Return the doubts, each of them once."""
    return tuple(dict.fromkeys(one for one in cautions if isinstance(one, Doubt)))


def as_warnings(cautions: Sequence[Caution]) -> tuple[str, ...]:
    """Return a sentence for each doubt that is settled by a guess, and then the plain warnings."""
    guesses = [f"{GUESSED}{doubt}" for doubt in doubts_among(cautions)]
    return tuple(dict.fromkeys([*guesses, *(one for one in cautions if isinstance(one, str))]))


class DoubtError(InputError):
    """The input can be read in more than one way. `guessed` is the instance that the likeliest readings give."""

    def __init__(self, doubts: Sequence[Doubt], guessed: Any = None) -> None:
        if len(doubts) == 1:
            lead = "the input leaves one question open, and the answer could change the plan:"
        else:
            lead = f"the input leaves {len(doubts)} questions open, and the answers could change the plan:"
        questions = "".join(f"\n  {number}. {doubt}" for number, doubt in enumerate(doubts, 1))
        hint = "To go on with the likeliest readings, add --guess (guess = true in an .irs file, guess=True in Python)."
        super().__init__(lead + questions, hint=hint)
        self.doubts, self.guessed, self.args = tuple(doubts), guessed, (tuple(doubts),)

    def at(self, place: Place | None) -> InputError:
        """Return the error unchanged, as each of its doubts names its own place."""
        return self
