from collections.abc import Sequence

from irs._ext.clusters import Notebook
from irs._ext.workspace import Workspace

KICKS: tuple[str, ...]

class Search(Workspace):
    @property
    def kept_cost(self) -> float: ...
    @property
    def kept_excess(self) -> float: ...
    @property
    def kicks(self) -> int: ...
    def note_clusters(self, book: Notebook) -> None: ...
    def place_all(self, precision: float) -> None: ...
    def equip_all(self) -> None: ...
    def settle_all(self, by_prices: bool, toll: float, precision: float, sweeps: int, seconds: float) -> None: ...
    def anneal(
        self,
        odds: Sequence[float],
        by_prices: float,
        hot: float,
        cold: float,
        work: float,
        seconds: float,
        opening_price: float,
        price_step: float,
    ) -> None: ...
