"""Add flags to a command, so that --help shows the common ones and --help-all shows them all."""

import argparse
from collections.abc import Callable
from typing import Any

AddFlag = Callable[..., Any]  # takes what `argparse` does in `add_argument`


class Flags:
    """The flags of one command."""

    def __init__(self, parser: argparse.ArgumentParser, show_all: bool) -> None:
        self.parser, self._show_all = parser, show_all
        self.operand: AddFlag = parser.add_argument
        self.common: AddFlag = parser.add_argument_group("common flags").add_argument
        parser.add_argument("-h", "--help", "--help-all", action="help", help=argparse.SUPPRESS)

    def group(self, title: str) -> AddFlag:
        """Return the function that adds a less common flag under this title."""
        add: AddFlag = self.parser.add_argument_group(title).add_argument
        if self._show_all:
            return add
        self.parser.epilog = f"{self.parser.prog} --help-all lists every flag."
        return lambda *names, **options: add(*names, **options | {"help": argparse.SUPPRESS})


def flag_for(name: str) -> str:
    """Return the flag for a name of the language, such as --max-distance for max_distance."""
    return "--" + name.replace("_", "-")
