from dsl.arrays import Flags, Floats, Ints

class ProductFlow:
    def __init__(
        self, rate: Floats, demand: Floats, is_required: Flags, capacity: Floats, overload_rate: float, tolerance: float
    ) -> None: ...
    def arcs(self) -> tuple[Ints, Ints, Floats]: ...
