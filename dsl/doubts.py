"""The records of what IRS found in the input: doubts, and notices.

A doubt is a reading of the input that has a plausible alternative, which would change the cost or the plan. It stops
the run, unless the user has asked IRS to guess. A notice never does. The readers collect doubts and the notices that
are warnings in one list of cautions, in the order in which they meet them. Programs look at a record's kind, subject
and amounts, and never search its sentence.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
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
    subject: str = ""  # the name of the column, table or setting that it is about
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        question = f"{self.finding}; {self.remedy}"
        return f"{self.place}: {question}" if self.place else question


@dataclass(frozen=True)
class Notice:
    """One warning or note about the input."""

    kind: str  # a short name, such as "no_effect", for programs
    place: str  # the file or table, with any line and column; it is empty where the whole study is meant
    finding: str
    subject: str = ""  # the name of the column, table or setting that it is about
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return f"{self.place}: {self.finding}" if self.place else self.finding


Caution = Notice | Doubt


def no_effect(subject: str, finding: str) -> Notice:
    """Return the warning that a setting, a column, a table or a flag changes nothing in this study."""
    return Notice("no_effect", "", finding, subject)


def doubts_among(cautions: Iterable[Caution]) -> tuple[Doubt, ...]:
    """Return the doubts, each of them once."""
    return tuple(dict.fromkeys(one for one in cautions if isinstance(one, Doubt)))


def as_warnings(cautions: Sequence[Caution]) -> tuple[str, ...]:
    """Return a sentence for each doubt that is settled by a guess, and then the plain warnings."""
    guesses = [f"{GUESSED}{doubt}" for doubt in doubts_among(cautions)]
    return tuple(dict.fromkeys([*guesses, *(str(one) for one in cautions if not isinstance(one, Doubt))]))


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
