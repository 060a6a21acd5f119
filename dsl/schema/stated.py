"""What the user stated of a problem: each table checked by itself, with nothing yet derived from another table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Stated:
    """The arguments of an `Instance`, in a form that is frozen and can be pickled."""

    arguments: Mapping[str, Any]  # the facilities are a list of tables, and the sites may be a word
    originals: Mapping[str, Any]  # copies of those tables from Python that other settings would read differently
    demands_are_columns: bool  # the demands were columns of the customers, one for each product

    def having(self, **arguments: Any) -> "Stated":
        """Return the statement with some arguments replaced by values that are already checked."""
        return replace(self, arguments={**self.arguments, **arguments})
