"""The file of places, which `scripts/make_places.py` writes: a ZIP archive with a member for each column of each table.

Each country has tables of its own, so a study of one country unpacks only those.
"""

import io
import zipfile
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

NAME = "places.zip"
TOWN_DEGREE, CODE_DEGREE = 1000, 200  # units of the stored coordinates
REACH_KM = 10  # the unit of how far a postcode reaches
CODE_WIDTH = 10  # characters


@cache
def _archive() -> zipfile.ZipFile:
    """Open the archive in memory, since a process that forks must not share a file's position with its children."""
    return zipfile.ZipFile(io.BytesIO(files("irs._geo.geocoding").joinpath(NAME).read_bytes()))


def _member(name: str) -> bytes:
    return _archive().read(name) if name in _archive().NameToInfo else b""


def read_text(name: str) -> str:
    return _member(name).decode()


def read_lines(name: str) -> list[str]:
    return read_text(name).split("\n")[:-1]


def read_numbers(name: str) -> NDArray[np.int32]:
    """Unpack a column of whole numbers that `packed_numbers` wrote."""
    folded = np.frombuffer(_member(name), np.uint8).reshape(4, -1).T.copy().view("<i4").ravel()
    return np.cumsum((folded >> 1) ^ -(folded & 1), dtype=np.int32)


def read_codes(name: str) -> list[bytes]:
    steps = np.frombuffer(_member(name), np.uint8).reshape(CODE_WIDTH, -1)
    return list(np.cumsum(steps, axis=1, dtype=np.uint8).T.copy().view(f"S{CODE_WIDTH}").ravel().tolist())


def packed_lines(lines: Sequence[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def packed_numbers(numbers: Any) -> bytes:
    """Pack whole numbers so that they compress well: as zigzag-encoded differences, grouped by byte."""
    steps: NDArray[np.int32] = np.diff(np.asarray(numbers, np.int32), prepend=0).astype(np.int32)
    return ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def packed_codes(codes: Sequence[str]) -> bytes:
    """Pack postcodes so that they compress well: as differences from the code before, grouped by character."""
    characters = np.array(codes, f"S{CODE_WIDTH}").view(np.uint8).reshape(-1, CODE_WIDTH).T
    return np.diff(characters, axis=1, prepend=np.uint8(0)).tobytes()
