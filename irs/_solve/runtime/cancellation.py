"""Tell jobs that are already running elsewhere to stop: no executor can cancel those itself."""

import tempfile
import uuid
from collections import deque
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_announced: deque[Path] = deque(maxlen=1000)  # the markers of the signals that this process has heard


@dataclass(frozen=True)
class Cancellation:
    """A signal that goes with each job. Threads and Dask workers hear it announced, and local processes see a file."""

    marker: Path = field(default_factory=lambda: Path(tempfile.gettempdir(), f"irs-stop-{uuid.uuid4().hex}"))

    def check(self, *_: object) -> None:
        """Stop the calling job as Ctrl-C would, if the signal has been given. A job calls this now and then."""
        if self.marker in list(_announced) or self.marker.exists():
            raise KeyboardInterrupt

    def announce(self) -> None:
        _announced.append(self.marker)

    def mark_until_done(self, running: Collection["Future[Any]"]) -> None:
        """Create the file that gives the signal, and delete it when the running jobs have all ended."""

        def tidy(_: object) -> None:
            if all(future.done() for future in running):
                self.marker.unlink(missing_ok=True)

        if running:
            with suppress(OSError):  # without a folder for it, the jobs run to their own limits
                self.marker.touch(0o600)
            for future in running:
                future.add_done_callback(tidy)
