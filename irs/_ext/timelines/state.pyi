import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints

class TimelineState:
    def __init__(
        self,
        is_existing: Flags,
        needs_machines: Flags,
        earliest: Ints,
        spot: Ints,
        capacity: Floats,
        machine_size: Floats,
        opening_use: Floats,
        machine_use: Floats,
        limit: Floats,
    ) -> None: ...
    @property
    def change(self) -> NDArray[np.intc]: ...
    @property
    def bought(self) -> NDArray[np.intc]: ...
    @property
    def totals(self) -> Floats: ...
    def set(self, change: Ints, bought: Ints) -> None: ...
