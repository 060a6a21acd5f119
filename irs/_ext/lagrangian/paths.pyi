from typing import Any

class Paths:
    size: int
    def __init__(self, network: Any, commodities: Any) -> None: ...
