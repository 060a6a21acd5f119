"""How to tell users what settles a place, in the form in which they gave the study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dsl.errors import in_quotes, shell_word


def _only_words(words: str, **_: object) -> str:
    return words


@dataclass(frozen=True)
class Advice:
    country: Callable[[str], str]  # words the advice to state a country, given its code
    by_flags: bool = False
    offered: Callable[..., str] = _only_words  # notes the change that some words make, for the app's buttons

    def places(self, text: str, options: Sequence[str], is_listed: bool) -> str:
        """Return advice to map `text` to one of the `options`. `is_listed` says that `places` already has the text."""
        verb = "write instead" if is_listed else "add"
        if self.by_flags:
            text = text.replace("=", " ")  # the flag is split at its first equals sign, and punctuation is not compared
            ways = " or ".join(f"--place {shell_word(f'{text}={place}')}" for place in options or ["PLACE"])
            advice = f"{verb} {ways}"
        else:
            rows = (
                self.offered(f"{_quoted(text)} {_quoted(one)}", place={"text": text, "place": one}) for one in options
            )
            ways = " or ".join(rows) or f'{_quoted(text)} "PLACE"'
            advice = f"in the table places {{ text place }}, {verb} the row {ways}"
        return advice if options else f"{advice}, where PLACE is a fuller name, a postcode or lat,lon"


def _quoted(text: str) -> str:
    return in_quotes(" ".join(text.split()))
