from dsl.arrays import Floats, Ints

class Proposer:
    def __init__(
        self, usage: Floats, limit: Floats, unit: Floats, place: Ints, clash_cost: float, seed: int
    ) -> None: ...
