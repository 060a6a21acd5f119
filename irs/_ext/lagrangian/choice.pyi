from typing import Any

from dsl.arrays import Flags, Floats, Ints

class SiteChoice:
    capacity_binds: bool
    copies: Any
    def __init__(
        self, movable: Flags, least: int, most: int, capacity: Floats, needed: float, roughly: bool
    ) -> None: ...

class TierChoice(SiteChoice):
    counts: Any
    def __init__(
        self, tier: Ints, movable: Flags, least: Ints, most: Ints, capacity: Floats, needed: Floats
    ) -> None: ...
