from typing import Any

from dsl.arrays import Flags
from irs._ext.lagrangian.choice import SiteChoice

class HistoryChoice(SiteChoice):
    last: SiteChoice
    def __init__(self, last: SiteChoice, periods: int, existing: Flags, mixes: Any) -> None: ...
