"""Print progress and notes on stderr."""

import math
import shutil
import sys
import time

from dsl.findings import WARNING
from irs._api.progress import Progress
from irs._cli.streams import tell
from irs._report.text.grids import amount
from irs._report.text.proof import gap_text, says_something

_LOG_SECONDS = 5.0  # between lines, when stderr is not a terminal


class Console:
    """Show one live line on a terminal, an occasional line elsewhere, and only warnings when quiet."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._live = quiet, sys.stderr.isatty()
        self._width, self._logged_at = 0, -math.inf

    def note(self, text: str) -> None:
        if not self._quiet:
            self.clear()
            tell(text)

    def warn(self, text: str) -> None:
        """Write a warning, even when quiet."""
        self.clear()
        tell(text)

    def doubt(self, sentence: str) -> None:
        """Write a sentence with the prefix of a warning, even when quiet."""
        self.warn(WARNING + sentence)

    def progress(self, now: Progress) -> None:
        """Show how far the search has come."""
        if self._quiet:
            return
        line = f"{now.seconds:6.1f} s  iteration {now.iterations:<6,} "
        line += "looking for a feasible plan" if now.cost is None else f"best cost {amount(now.cost)}"
        if now.greatest_distance is not None:
            line += f"  greatest distance {amount(now.greatest_distance)}"
        if says_something(now.gap):
            line += f"  gap {gap_text(now.gap)}"
        self._show(line, now.seconds, worth_logging=now.cost is not None)

    def counted(self, done: int, total: int, what: str = "customers") -> None:
        """Show how many of some items are done."""
        if not self._quiet:
            self._show(f"{done:,} of {total:,} {what}", time.monotonic(), worth_logging=done < total)

    def _show(self, line: str, seconds: float, worth_logging: bool) -> None:
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            tell("\r" + line.ljust(self._width), end="")
            self._width = len(line)
        elif worth_logging and abs(seconds - self._logged_at) >= _LOG_SECONDS:
            tell(line)
            self._logged_at = seconds

    def clear(self) -> None:
        if self._width:
            tell("\r" + " " * self._width + "\r", end="")
            self._width = 0
