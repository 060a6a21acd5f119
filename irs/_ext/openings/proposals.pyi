from dsl.arrays import Flags, Floats, Ints

class Proposer:
    def __init__(
        self, usage: Floats, limit: Floats, unit: Floats, place: Ints, is_fixed: Flags, clash_cost: float, seed: int
    ) -> None: ...
