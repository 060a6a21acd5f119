"""The plans of a sweep. `irs.Sweep` adds the ways to show and save them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, overload

from irs._io.plans.plan import PlanRecord

COUNT = "facilities"  # the key in a case's settings for the number of facilities
SEARCH = ("method", "seed")  # the keys that change only how a case is solved, and not its problem
# The keys that change a service band, and the column of the band that each sets
OF_BAND = {"service": "share", "service_within": "within", "service_minutes": "minutes"}
P_co = TypeVar("P_co", bound=PlanRecord, covariant=True)


@dataclass(frozen=True, repr=False)
class SweepRecord(Sequence[P_co], Generic[P_co]):
    vary: str  # the id of the facility type whose count is varied
    counts: tuple[int, ...]
    results: tuple[P_co, ...]
    interrupted: bool = False
    settings: tuple[Mapping[str, Any], ...] = ()  # of each case; its count is under COUNT if that was varied

    @overload
    def __getitem__(self, index: int) -> P_co: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[P_co]: ...
    def __getitem__(self, index: int | slice) -> P_co | Sequence[P_co]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    @property
    def best(self) -> P_co | None:
        """Return the cheapest plan, if there is any. A tie goes to the earlier case."""
        totals = {k: result.cost.total for k, result in enumerate(self.results) if result.cost}
        least = min(totals.values(), default=0.0)
        return next((self.results[k] for k, total in totals.items() if total <= least * (1 + 1e-9)), None)
