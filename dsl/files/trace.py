"""What the readers saw of one file, kept so that it can be shown even if the file is then refused."""

from dataclasses import dataclass, field
from typing import Any

from dsl.files.grid import Grid
from dsl.reading import Reading


@dataclass
class Trace:
    grids: list[Grid] = field(default_factory=list)
    header: Any = None  # the `Header`, once one is found
    rows: Any = None  # the `Rows`, from when the columns are matched
    reading: Reading | None = None  # once it is read whole
    remedies: dict[str, dict[str, Any]] = field(default_factory=dict)  # the changes that hints name, by their words
