from dsl.arrays import Flags, Floats

class SiteChoice:
    capacity_binds: bool
    def __init__(
        self, movable: Flags, least: int, most: int, capacity: Floats, needed: float, roughly: bool
    ) -> None: ...
