"""Decoding a text file, whatever its encoding."""

import codecs
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from dsl.errors import InputError, Place, quote, suggestion

MAX_BYTES = 4 << 30
_PART = 16 << 20  # bytes that are decoded at once
_BLOCK = 1 << 18  # characters that are parsed at once
_SAMPLE = 200_000  # bytes that an encoding is detected from
_FIRST_LINES, _SAMPLE_LINES = 50, 2000
_WORD = re.compile(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+")  # in East Asian pages, a character may end in a byte of ASCII
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_WINDOWS = ("cp874", "cp932", "gb18030", "cp949", "cp950", *(f"cp{page}" for page in range(1250, 1258)))


def require_file(path: Path) -> None:
    """Refuse a path that cannot be read, or a file past the size limit, before reading it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"{path} has {size / 2**30:.1f} GiB, over the limit of {MAX_BYTES >> 30} GiB")
    except FileNotFoundError:
        siblings = [one.name for one in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = suggestion(path.name, siblings[:1000])
        if sys.platform != "win32" and (
            path.anchor == "//" or any(re.fullmatch("[A-Za-z]:", one) for one in path.parts)
        ):
            hint = "this is a path of Windows; put the file beside the instance, and give only its name"
        elif not hint.endswith("?"):
            hint = ""
        raise InputError(f"no such file: {path}", hint=hint, kind="no_such_file") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


@dataclass(frozen=True)
class Decoded:
    """A text file whose encoding is known. It is read again at each use, so a large one is never held whole."""

    path: Path
    encoding: str
    line_ends: int
    remark: str = ""  # shows a word by which to check a code page that was detected

    @property
    def text(self) -> str:
        return "".join(self.blocks())

    def blocks(self) -> Iterator[str]:
        """Yield runs of whole lines, without a byte order mark or the end-of-file mark of DOS."""
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
                block = (file.read(_BLOCK) + file.readline()).lstrip("\ufeff")
                while following := file.read(_BLOCK) + file.readline():
                    yield block
                    block = following
                yield block.removesuffix("\x1a")
        except (OSError, UnicodeDecodeError) as error:
            raise InputError(f"cannot read {self.path}: {getattr(error, 'strerror', 'it has changed')}") from None


def read_text(path: Path, encoding: str | None = None, remedy: str = "save the file as UTF-8") -> Decoded:
    """Check that a whole file is text in the given or detected encoding. `remedy` says how to name another."""
    require_file(path)
    remark = ""
    if encoding is None:
        encoding, remark = detect_encoding(path, _parts(path), remedy)
    decoder, line_ends = codecs.getincrementaldecoder(encoding)(), 0
    for data in _parts(path):
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError as error:
            line = line_ends + data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"this is not {encoding} text", Place(str(path), line), remedy) from None
        if "\0" in text:
            line = line_ends + text.count("\n", 0, text.index("\0")) + 1
            raise InputError("this is not a text file: it has a NUL character", Place(str(path), line))
        line_ends += text.count("\n") or text.count("\r")
    return Decoded(path, encoding, line_ends, remark)


def detect_encoding(path: Path, parts: Iterable[bytes], remedy: str) -> tuple[str, str]:
    """Return the encoding that chardet finds and, for a code page, a remark with a word to check."""
    if not (sample := _sample(parts)):
        return "utf-8", ""
    import chardet  # slow to import, and a file of plain ASCII has no need of it

    encoding = chardet.detect(
        sample, max_bytes=_SAMPLE, include_encodings=_UNICODE + _WINDOWS, compat_names=False, no_match_encoding=None
    )["encoding"]
    if encoding is None:
        raise InputError("this is not a text file in a known encoding", Place(str(path)), remedy)
    if encoding in _UNICODE:
        return encoding, ""
    words = sample[:_SAMPLE].decode(encoding, "replace").split()
    shown = quote(next((word for word in words if not word.isascii()), ""))
    return encoding, f"{path}: not UTF-8, so read as {encoding}; if {shown} looks wrong, {remedy}"


def _sample(parts: Iterable[bytes]) -> bytes:
    """Return the words of the first lines and of those beyond ASCII, or nothing if the whole file is ASCII.

    The models of chardet are made from prose, and the digits and delimiters of a table would mislead them.
    """
    part = next((part for part in parts if not _is_plain(part)), b"")
    if b"\0" in part:  # in UTF-16 and UTF-32, bytes cannot be split into words
        return part
    lines = part.splitlines()
    accented = islice((line for line in lines if not line.isascii()), _SAMPLE_LINES)
    words = _WORD.findall(b" ".join([*lines[:_FIRST_LINES], *accented]))
    return b" ".join(dict.fromkeys(words)) + b"\n" if words else b""


def _is_plain(data: bytes) -> bool:
    return data.isascii() and b"\0" not in data


def _parts(path: Path) -> Iterator[bytes]:
    """Yield a file's bytes in runs of whole lines, and then an empty run to mark its end."""
    try:
        with path.open("rb") as file:
            while data := file.read(_PART) + file.readline(_PART):
                yield data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    yield b""
