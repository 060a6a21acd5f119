"""Findings: broken rules, warnings and notes as records. `dsl.wording` has their sentences."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dsl.doubts import GUESSED
from dsl.wording import in_words

WARNING = "warning: "  # begins the note for a warning
GUESS = WARNING + GUESSED  # begins the note that says how a doubt was settled by a guess
_PREFIXES = {"guess": GUESS, "warning": WARNING, "note": "", "violation": ""}  # by level, the longest first

# Violations that concern only which facilities are open.
OPENING_KINDS = ("too_many_open", "too_few_open", "total_facilities", "max_changes", "site_not_open", "site_barred")
# Violations that concern only when facilities open and close.
TIMELINE_KINDS = ("opened_early", "closed_early", "reopened", "new_one_closed")
# Violations of the limits on change. A facility that is lost in an outage was not closed, so it cannot break these.
CHANGE_KINDS = ("max_changes", "over_budget")
# Violations by a customer that has too many facilities.
SPLIT_KINDS = ("split_customers", "split_products")


@dataclass(frozen=True)
class Finding:
    """Something that IRS found about a plan or its input. `str(finding)` is its sentence."""

    kind: str  # such as "over_capacity"
    subject: Mapping[str, Any] = field(default_factory=dict)  # what it is about, such as {"facility": "depot-1"}
    amounts: Mapping[str, float] = field(default_factory=dict)  # such as {"load": 140, "limit": 120}
    settings: tuple[str, ...] = ()  # the settings, tables or columns that a user could change in answer
    level: str = "violation"  # or "guess", "warning" or "note"

    @classmethod
    def of(cls, kind: str, settings: tuple[str, ...] = (), level: str = "violation", **fields: Any) -> "Finding":
        """Make a finding whose amounts are the numbers among the fields, and whose subject is the rest."""
        subject: dict[str, Any] = {}
        amounts: dict[str, float] = {}
        for name, given in fields.items():
            value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
            if isinstance(value, int | float):
                amounts[name] = value
            else:
                subject[name] = tuple(value) if isinstance(value, list | tuple) else str(value)
        return cls(kind, subject, amounts, settings, level)

    def within(self, **case: str | None) -> "Finding":
        """Return the finding with the id of the `period` or the `scenario` that it concerns."""
        return replace(self, subject={**self.subject, **{key: name for key, name in case.items() if name is not None}})

    def sentence(self, facility_names: Mapping[str, str] | None = None) -> str:
        """Put the finding into words. `facility_names` gives names to use in place of the facilities' ids."""
        fields = {**self.subject, **self.amounts}
        if facility_names and "facility" in fields:
            fields["facility"] = facility_names.get(fields["facility"], fields["facility"])
        return in_words(self.kind, fields)

    def to_dict(self) -> dict[str, Any]:
        """Return the finding as plain data, with its sentence under "text"."""
        subject = {name: list(value) if isinstance(value, tuple) else value for name, value in self.subject.items()}
        return {
            "kind": self.kind,
            "level": self.level,
            "subject": subject,
            "amounts": dict(self.amounts),
            "settings": list(self.settings),
            "text": str(self),
        }

    def __str__(self) -> str:
        return self.sentence()


class Sentence(str):
    """The text of a note, which keeps the finding that it was written from. Results hold their notes in this form."""

    finding: Finding

    @classmethod
    def of(cls, finding: Finding) -> "Sentence":
        sentence = cls(_PREFIXES[finding.level] + str(finding))
        sentence.finding = finding
        return sentence


def note(kind: str, settings: tuple[str, ...] = (), **fields: Any) -> str:
    """Write a note for `Result.notes`."""
    return Sentence.of(Finding.of(kind, settings, "note", **fields))


def warning(kind: str, settings: tuple[str, ...] = (), **fields: Any) -> str:
    """Write a warning for `Result.notes`."""
    return Sentence.of(Finding.of(kind, settings, "warning", **fields))


def fault(kind: str, **fields: Any) -> str:
    """Write the sentence for a way in which a saved plan does not fit its instance."""
    return Sentence.of(Finding.of(kind, **fields))


def finding_of(text: str, kind: str = "other") -> Finding:
    """Return the record behind a note. Bare text, as from an older plan, gets `kind` and the level of its prefix."""
    if isinstance(text, Sentence):
        return text.finding
    level, prefix = next((level, prefix) for level, prefix in _PREFIXES.items() if text.startswith(prefix))
    return Finding(kind, {"text": text.removeprefix(prefix)}, level=level)


def findings_of(notes: Iterable[str]) -> tuple[Finding, ...]:
    """Return the record behind each note."""
    return tuple(map(finding_of, notes))
