from dsl.arrays import Flags, Floats

class Choice:
    def __init__(self, movable: Flags, least: int, most: int, capacity: Floats, needed: float) -> None: ...
