"""Look after a command's output files: refuse impossible ones early, leave time for them, and write them."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from dsl.errors import InputError
from dsl.instance import Instance
from irs._cli.exit_codes import BAD_INPUT, INTERRUPTED
from irs._cli.instance_flags import TABLE_FLAGS
from irs._cli.progress import Console
from irs._io.atomic import require_writable
from irs._report import outputs
from irs._report.tiles import Tiles

_MOST_KEPT_BACK = 0.25  # at most this share of a time limit is kept back for writing
_WORTH_TELLING = 1.0  # the user is told of a delay of more than so many seconds


class Saving:
    def __init__(self, arguments: Namespace, instance: Instance, kind: type, console: Console) -> None:
        """Refuse, before any work, an output that cannot be written or that would replace an input."""
        for path in map(Path, arguments.out):
            outputs.require_possible(kind, instance, path)
            refuse_input(arguments, path)
            require_writable(path)
        self.tiles, self._console = Tiles.of(arguments.tiles, arguments.attribution), console
        if self.tiles:
            outputs.require_use_for_tiles(instance, list(map(Path, arguments.out)))
            for warning in self.tiles.warnings:
                console.doubt(warning)
            if arguments.attribution is None:
                console.note(
                    f'Note: the page will say "{self.tiles.attribution}"; --attribution gives the proper credit'
                )
        self._unused_columns = bool(arguments.unused_columns)
        if self._unused_columns:
            outputs.require_use_for_unused_columns(list(map(Path, arguments.out)))
        self._seconds = {path: outputs.seconds_to_write(instance, path) for path in arguments.out}
        self._strict, self.failed, self.interrupted = bool(arguments.strict), False, False

    def kept_back(self, time_limit: float) -> float:
        """Return the seconds that the search gives up for writing. Say now if those will not be enough."""
        needed = sum(self._seconds.values())
        kept = min(needed, _MOST_KEPT_BACK * time_limit)
        if needed - kept > _WORTH_TELLING:
            slowest = max(self._seconds, key=self._seconds.__getitem__)
            self._console.note(
                f"Note: writing will take about {needed:.0f} s, most of it for {slowest}, "
                f"and so overrun the time limit by about {needed - kept:.0f} s"
            )
        return kept

    def save(self, thing: outputs.Outputs) -> None:
        """Save JSON first, as all else can be made from it, and then the quickest. A failure costs only one file."""
        console = self._console
        for path in sorted(self._seconds, key=lambda path: (not path.lower().endswith(".json"), self._seconds[path])):
            if not thing.can_save(path):
                console.warn(f"irs: there is no plan, so {path} is not saved")
                continue
            slow = self._seconds[path] > _WORTH_TELLING
            try:
                if slow:
                    console.note(f"Writing {path}")
                on_rows = partial(console.counted, what=f"rows of {path}") if slow else lambda *_: None
                saved = thing.save(path, on_rows, console.doubt, self._unused_columns)
                console.note(f"Saved {path if saved == Path(path) else saved}")
                self.failed |= self._strict and saved != Path(path)
            except InputError as error:
                console.warn(f"irs: {error}")
                self.failed = True
            except KeyboardInterrupt:
                console.warn(f"irs: interrupted, so {path} and any slower output are not saved")
                self.interrupted = True
                return

    def exit_code(self, otherwise: int) -> int:
        """Return the code for an interruption or a failure while saving, or else the given one."""
        if self.interrupted:
            return INTERRUPTED
        return BAD_INPUT if self.failed else otherwise


def refuse_input(arguments: Namespace, path: Path) -> None:
    """Refuse an output that is one of the files which this run reads."""
    named = [getattr(arguments, flag, None) for flag in ("file", "join", *TABLE_FLAGS)]
    inputs = [Path(name) for name in (*named, *arguments.files_read) if name]
    # The disk is asked, as only it knows whether letter case or a link makes two names one file.
    if path.exists() and any(one.exists() and path.samefile(one) for one in inputs):
        raise InputError(f"{path} is an input of this run, so it will not be overwritten", hint="choose another name")
