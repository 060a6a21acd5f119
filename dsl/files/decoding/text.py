"""From a file to text, whatever saved it."""

import codecs
import itertools
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from dsl.errors import InputError, Place, listing, quote, suggestion
from dsl.files.decoding.code_pages import Reading, likeliest_readings

MAX_BYTES = 4 << 30
_PART = 16 << 20  # bytes that are decoded at once, and that a code page is inferred from
_BLOCK = 1 << 18  # characters that are parsed at once
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
        raise InputError(f"no such file: {path}", hint=hint) from None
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
    remark: str = ""
    warning: str = ""

    @property
    def text(self) -> str:
        return "".join(self.blocks())

    def blocks(self) -> Iterator[str]:
        """Runs of whole lines, without a byte order mark or the end-of-file mark of DOS."""
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
                block = (file.read(_BLOCK) + file.readline()).lstrip("\ufeff")
                while following := file.read(_BLOCK) + file.readline():
                    yield block
                    block = following
                yield block.removesuffix("\x1a")
        except (OSError, UnicodeDecodeError) as error:
            raise InputError(f"cannot read {self.path}: {getattr(error, 'strerror', 'it has changed')}") from None


class _UndecodableError(Exception):
    def __init__(self, data: bytes, line: int, after_accents: bool) -> None:
        """`data` is the part of the file that holds the line. `after_accents`: an earlier part was not ASCII."""
        self.data, self.line, self.after_accents = data, line, after_accents


def read_text(path: Path, encoding: str | None = None, remedy: Callable[[str], str] | None = None) -> Decoded:
    """Find a file's encoding. A code page can only be inferred; `remedy` says how to name one, if that is possible."""
    remedy = remedy or (lambda page: "save the file as UTF-8")
    require_file(path)
    head = next(_parts(path), b"")
    known = encoding or next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_utf16(head)
    try:
        return _decoded(path, known or "utf-8")
    except _UndecodableError as error:
        place, lenient = Place(str(path), error.line), error.data.decode("utf-8", "replace")
        if known:
            raise InputError(f"this is not {known} text", place, remedy("NAME")) from None
        if error.after_accents or len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
            raise InputError("this line has a byte that is not UTF-8, unlike the rest", place, "retype it") from None
        readings = [] if b"\0" in error.data else likeliest_readings(error.data)
    for k, reading in enumerate(readings):
        with suppress(_UndecodableError):
            return _inferred(_decoded(path, reading.page), readings[k:], remedy)
    raise InputError("this is not text in a known encoding", place, remedy("NAME"))


def inferred_encoding(path: Path, data: bytes, remedy: Callable[[str], str]) -> Decoded:
    """For lines of text out of a file of another kind. A field of fixed width may have cut a character short."""
    lenient = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd") and "\ufffd" not in re.sub(
        "\ufffd$", "", lenient, flags=re.MULTILINE
    ):
        return Decoded(path, "utf-8", 0)
    readings = likeliest_readings(data)
    return _inferred(Decoded(path, readings[0].page, 0), readings, remedy) if readings else Decoded(path, "latin-1", 0)


def _parts(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while data := file.read(_PART) + file.readline(_PART):
                yield data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _decoded(path: Path, encoding: str) -> Decoded:
    """Check that the whole file is text in an encoding."""
    decoder, line_ends, accents, binary = codecs.getincrementaldecoder(encoding)(), 0, False, False
    for data, following in itertools.pairwise(itertools.chain(_parts(path), [b""])):
        try:
            text = decoder.decode(data, final=not following)
        except UnicodeError as error:
            line = line_ends + data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise _UndecodableError(data, line, accents) from None
        line_ends += text.count("\n") or text.count("\r")
        accents, binary = accents or not text.isascii(), binary or "\0" in text
    if binary:
        raise InputError("this is not a text file", Place(str(path)))
    return Decoded(path, encoding, line_ends)


def _inferred(decoded: Decoded, readings: list[Reading], remedy: Callable[[str], str]) -> Decoded:
    best, *rivals = readings
    shown = quote(best.words[0] if best.words else "")
    remark = f"{decoded.path}: not UTF-8, so read as {best.page}; if {shown} looks wrong, {remedy('NAME')}"
    if not rivals:
        return replace(decoded, remark=remark)
    samples = [
        f"{one.page} gives {listing([word for word in one.words if word not in other.words] or one.words, 2)}"
        for one, other in zip(readings, [rivals[0], *[best] * len(rivals)], strict=True)
    ]
    warning = f"{decoded.path}: the code page is in doubt: {'; '.join(samples)}. "
    return replace(decoded, remark=remark, warning=f"{warning}The first is taken; to say which, {remedy(best.page)}")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if max(even, odd) <= len(head) / 4 else "utf-16-le" if odd > even else "utf-16-be"
