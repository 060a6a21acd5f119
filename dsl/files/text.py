"""From a file to text, whatever saved it."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from dsl.errors import InputError, Place, quote, suggestion

MAX_BYTES = 4 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_EAST_ASIAN = ["cp932", "gbk", "cp949"]
# Bytes that are symbols in Western text. Next to a letter they point to another code page.
_ODD_IN_WESTERN = re.compile(r"[^\W\d][¹³¿¥£¯¾¼½][^\W\d]|[^\x00-\x7f]{3}|(?<!\w)[£¯¥][a-zó]|[a-z][¹³](?<!m³)")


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
        raise InputError(f"no such file: {path}", hint=hint if hint.endswith("?") else "") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def read_text(path: Path, encoding: str | None, on_note: Callable[[str], object] | None, remedy: str) -> str:
    """Decode a file. A code page can only be inferred, so that is reported along with `remedy`."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    known = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        place = Place(str(path), data.count(b"\n", 0, error.start) + 1)
        if known:
            raise InputError(f"this is not {known} text", place, remedy) from None
        lenient = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
            raise InputError("this line has a byte that is not UTF-8, unlike the rest", place, "retype it") from None
        page = _code_page(data)
        if page is None or b"\0" in data:
            raise InputError("this is not text in a known encoding", place, remedy) from None
        text = data.decode(page)
        if on_note and (sample := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, error.start - 20) :][:60])):
            on_note(f"{path}: not UTF-8, so read as {page}; if {quote(sample[0])} looks wrong, {remedy}")
    if "\0" in text:
        raise InputError("this is not a text file", Place(str(path)))
    return text.lstrip("\ufeff")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if max(even, odd) <= len(head) / 4 else "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str | None:
    """Western European unless the text reads oddly so: a few accents are too little for a detector."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    odd = _ODD_IN_WESTERN.search(sample.decode("cp1252", "replace"))
    # East Asian text always has some bytes that the alphabets' code pages keep for symbols.
    pages = _ALPHABETS + _EAST_ASIAN * (
        len(re.findall(rb"[\x80-\xbf]", sample)) > len(re.findall(rb"[\xc0-\xff]", sample)) / 6
    )
    detected = [match.encoding for match in from_bytes(sample, cp_isolation=pages)]
    for page in [*detected, "cp1250", "cp1252"] if odd else ["cp1252", *detected, "cp1250"]:
        try:
            data.decode(page)
        except UnicodeDecodeError:
            continue
        return page
    return None
