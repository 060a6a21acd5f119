from collections.abc import Sequence
from typing import Any

from dsl.arrays import Floats
from irs._ext.lagrangian.histories import HistoryChoice
from irs._ext.lagrangian.relaxation import Lagrangian

class CasesLagrangian(Lagrangian):
    first_price: Any
    def __init__(self, blocks: Sequence[Lagrangian], choice: HistoryChoice, terms: Any, scale: Floats) -> None: ...
