from dsl.arrays import Floats
from irs._ext.openings.products import ProductFlows

class CaseFlows:
    def __init__(
        self,
        flows: ProductFlows,
        shared_capacity: Floats,
        stock_cost: Floats,
        stock_exponent: float,
        min_load: Floats,
        underload_rate: float,
    ) -> None: ...
    @property
    def flows(self) -> ProductFlows: ...
