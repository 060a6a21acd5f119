from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints
from irs._ext.pricing.plane import PlaneSearch

class NodePricer(PlaneSearch):
    def locations_of(self, records: NDArray[Any], first_location: Ints) -> Ints: ...
    def columns(
        self,
        records: NDArray[Any],
        members: Ints,
        locations: Ints,
        draws: Ints,
        bans: NDArray[np.uint8],
        first_band: int,
        first_area: int,
    ) -> tuple[tuple[Ints, Ints, Floats], Ints]: ...
