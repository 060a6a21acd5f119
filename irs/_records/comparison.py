"""Plans of one instance, side by side. `irs.Comparison` adds the ways to show and save them."""

from dataclasses import dataclass
from typing import Generic

from irs._records.sweep import P_co


@dataclass(frozen=True, repr=False)
class ComparisonRecord(Generic[P_co]):
    names: tuple[str, ...]
    results: tuple[P_co, ...]  # the first is the base
