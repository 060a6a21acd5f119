"""Check the address of the user's map tiles, and decide whether a page that is passed on may hold it."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

from dsl.errors import InputError, quote

_EXAMPLE = "such as https://tiles.example.org/{z}/{x}/{y}.png"
_FIELD = re.compile(r"\{([^{}]*)\}")
_NAMES_A_KEY = re.compile(r"(?i)key|token|secret|passw|auth|credential")
# A key has no fixed form, so a path counts as free of one only if all its words look like these: "light", "MapServer",
# "WMTS", "v1", "256", "2x", "EPSG3857".
_PLAIN_WORD = re.compile(
    r"[a-z]{1,15}|(?:[A-Z][a-z]{2,11}){1,4}|ArcGIS|[A-Z]{1,6}|\d{1,4}|\dx|(?i:v|epsg|png|jpg)\d{1,6}"
)
_KEY_IN_A_HOST = re.compile(r"(?=.*\d).{16,}|[^-]{24,}")  # as one label of its name


@dataclass(frozen=True)
class Tiles:
    """The user's own map, for a page to fetch."""

    url: str
    attribution: str

    @classmethod
    def of(cls, url: str | None, attribution: str | None) -> "Tiles | None":
        """Check the address and return the tiles, if there are any. Without an attribution, credit the server."""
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
        fields = set(_FIELD.findall(url))
        if not (fields >= {"z", "x"} and fields & {"y", "-y"}):
            raise InputError(f"the address of the tiles needs {{z}}, {{x}} and {{y}}: {quote(url)}", hint=_EXAMPLE)
        if unknown := sorted(fields - {"z", "x", "y", "-y", "s", "r"}):
            raise InputError(f"the address of the tiles has {quote('{' + unknown[0] + '}')}", hint="put in its value")
        if attribution is None:
            labels = parts.hostname.removeprefix("{s}.").split(".")
            attribution = "Tiles from " + ".".join(one for one in labels if not _KEY_IN_A_HOST.fullmatch(one))
        return cls(url.replace("{s}", "a").replace("{r}", ""), str(attribution))

    @property
    def may_hold_a_key(self) -> bool:
        """Say whether any part of the address could be a key or a password. No page stores such an address."""
        parts = urlsplit(self.url)
        query = parse_qsl(parts.query, keep_blank_values=True)
        words = re.findall(r"[^/._@:-]+", _FIELD.sub("/", parts.path))
        return (
            "@" in parts.netloc
            or bool(parts.fragment)
            or any(_KEY_IN_A_HOST.fullmatch(label) for label in (parts.hostname or "").split("."))
            or not all(_FIELD.fullmatch(value) for _, value in query)
            or not all(_PLAIN_WORD.fullmatch(word) for word in words)
            or bool(_NAMES_A_KEY.search(parts.path))
        )

    @property
    def warnings(self) -> list[str]:
        """Return the reasons why a page may not show these tiles."""
        found = []
        if self.may_hold_a_key:
            found.append(
                "the address of the tiles may hold a key or a password, so it is left out of the page; "
                "to see the tiles, paste the address into the box under the page's map"
            )
        if re.search(r"(^|\.)(openstreetmap|osm)\.\w+$", urlsplit(self.url).hostname or ""):
            found.append(
                "OpenStreetMap's servers refuse a request without a Referer, which a page opened from a file does not "
                "send; serve the page, as with python -m http.server --bind 127.0.0.1, or use other tiles"
            )
        return found
