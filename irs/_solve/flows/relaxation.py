"""Keep the old names working until their callers have moved to irs/_solve/bounds/lagrangian/."""

from typing import Any

from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork
from irs._solve.flows.network import relaxation_of
from irs._solve.flows.region import Region


class Relaxation(FlowRelaxation):
    def __init__(self, region: Region) -> None:
        super().__init__(relaxation_of(region).network)
        self.region = region

    @property
    def dual(self) -> FlowRelaxation:
        return self

    def priced(self, status: Any, prices: Any) -> PricedNetwork:
        priced = super().priced(status, prices)
        object.__setattr__(priced, "region", self.region)
        return priced
