"""Reading a file as the command does, and following its hints as a user would."""

import re
import shlex
from pathlib import Path

import pytest

from dsl.doubts import DoubtError
from irs._cli.arguments import build_parser
from irs._cli.instance import read_instance
from irs._cli.progress import Console

AWKWARD = Path(__file__).parents[1] / "irs" / "io" / "awkward"


_FLAGS = r"(?:--[\w-]+(?: (?!(?:if|to|or|for|as)\b)(?:'[^']*'|(?!--)[^\s,;]+(?:,[^\s,;]+)*))?(?: (?=--))?)+"


def read(path, *flags, text=None):
    """The instance. With `text`, the file is first written."""
    if text is not None:
        Path(path).write_text(text, encoding="utf-8", newline="")
    arguments = build_parser().parse_args(["check", str(path), *map(str, flags)])
    arguments.files_read = []
    return read_instance(arguments, Console(quiet=True), default_count=1)


def asked(path, *flags, text=None):
    """The doubts that stop the reading."""
    with pytest.raises(DoubtError) as stop:
        read(path, *flags, text=text)
    return stop.value.doubts


def every_hint(message):
    """Each run of flags in a message, as words for the command."""
    runs = re.findall(_FLAGS, str(message))
    return list(map(shlex.split, runs))


def hinted(message):
    """The first run of flags in a message, as words for the command."""
    return every_hint(message)[0]


def columns(instance, *names):
    return [instance.customers[name].tolist() for name in names]
