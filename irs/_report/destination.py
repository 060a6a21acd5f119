"""Where a writer writes, and what else it is told."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from dsl.errors import InputError, quote
from dsl.instance import Instance, is_mapped

_LIKE_A_KEY = re.compile(r"(?i)key|token|(?=[a-z]*\d)[a-z\d]{20,}")
_EXAMPLE = "such as https://tiles.example.org/{z}/{x}/{y}.png"


@dataclass(frozen=True)
class Tiles:
    """The user's own map, for a page to fetch."""

    url: str
    attribution: str

    @classmethod
    def of(cls, url: str | None, attribution: str | None) -> "Tiles | None":
        """Without an attribution, the server is credited."""
        if url is None:
            if attribution is not None:
                raise InputError("an attribution credits the tiles, and there are none", hint="give tiles too")
            return None
        try:
            parts = urlsplit(url) if isinstance(url, str) else None
        except ValueError:
            parts = None
        if parts is None or parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError(f"tiles must be an http or https address, not {quote(url)}", hint=_EXAMPLE)
        fields = set(re.findall(r"\{([^{}]*)\}", url))
        if not (fields >= {"z", "x"} and fields & {"y", "-y"}):
            raise InputError(f"the address of the tiles needs {{z}}, {{x}} and {{y}}: {quote(url)}", hint=_EXAMPLE)
        if unknown := sorted(fields - {"z", "x", "y", "-y", "s", "r"}):
            raise InputError(f"the address of the tiles has {quote('{' + unknown[0] + '}')}", hint="put in its value")
        credit = f"Tiles from {parts.hostname.removeprefix('{s}.')}" if attribution is None else str(attribution)
        return cls(url.replace("{s}", "a").replace("{r}", ""), credit)

    @property
    def warnings(self) -> list[str]:
        parts, doubts = urlsplit(self.url), []
        if parts.username or parts.query or _LIKE_A_KEY.search(parts.path):
            doubts.append("the address of the tiles is stored in the page, so whoever gets the page gets any key in it")
        if re.search(r"(^|\.)(openstreetmap|osm)\.\w+$", parts.hostname or ""):
            doubts.append(
                "OpenStreetMap's servers refuse a request without a Referer, which a page opened from a file does not "
                "send; serve the page, as with python -m http.server --bind 127.0.0.1, or use other tiles"
            )
        return doubts


@dataclass(frozen=True)
class Destination:
    path: Path
    tiles: Tiles | None = None
    on_rows: Callable[[int, int], object] = lambda done, total: None  # hears how far a long file has got
    on_warning: Callable[[str], object] = warnings.warn


def require_map(instance: Instance) -> None:
    if not is_mapped(instance):
        message = "a map needs the position of every customer, site and existing facility"
        raise InputError(message, hint="use .html, .xlsx or .csv, or add the coordinates")
