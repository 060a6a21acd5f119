"""Asking the user's own OSRM server for road distances."""

import hashlib
import http.client
import json
import time
import urllib.error
import urllib.request
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from dsl.arrays import Floats
from dsl.errors import InputError, quote
from irs._geo.roads.pieces import Piece, cache_folder

MOST_POINTS = 280  # keeps a URL under 8,000 bytes, which proxies take. OSRM itself hangs up at about 25,000.
_WAITS = (0.5, 1.0, 3.0)  # seconds before each further try
_PASSING = (408, 429, 500, 502, 503, 504)  # statuses that another try may cure
_KEPT_SECONDS = 7 * 86_400  # an older piece may be of an older map
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


class TooBigError(InputError):
    pass


class Server:
    """An OSRM server. Its answers are kept on disk until `forget`, so that a run that failed can be resumed."""

    def __init__(self, url: str, annotations: Sequence[str], timeout: float) -> None:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or parts.query or parts.fragment or parts.username or not url.isascii() or " " in url:
            raise InputError(f"{quote(url)} is not the address of a server", hint="write it as http://127.0.0.1:5000")
        self._url, self._annotations, self._timeout = url.rstrip("/"), annotations, timeout
        direct = [urllib.request.ProxyHandler({})] if parts.hostname in _THIS_MACHINE else []
        self._opener, self._folder = urllib.request.build_opener(*direct), cache_folder("pieces")
        self._kept: list[Path] = []

    def __call__(self, origins: Floats, customers: Floats) -> Piece:
        points = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in np.vstack([origins, customers]).tolist())
        numbers = list(map(str, range(len(origins) + len(customers))))
        sources, destinations = ";".join(numbers[: len(origins)]), ";".join(numbers[len(origins) :])
        url = f"{self._url}/table/v1/driving/{points}?sources={sources}&destinations={destinations}"
        url += f"&annotations={','.join(self._annotations)}&generate_hints=false"
        path, shape = self._folder / hashlib.sha256(url.encode()).hexdigest(), (len(origins), len(customers))
        piece = None
        with suppress(OSError):
            if time.time() - path.stat().st_mtime < _KEPT_SECONDS:
                piece = self._read(path.read_bytes(), shape)
        if piece is None:
            if (piece := self._read(body := self._get(url), shape)) is None:
                raise self._failure(f"did not answer with a table of {'s and '.join(self._annotations)}s")
            with suppress(OSError):  # a full disk only means that the piece would be asked for again
                path.write_bytes(body)
        self._kept.append(path)
        return piece

    def forget(self) -> None:
        for path in self._kept:
            path.unlink(missing_ok=True)

    def _read(self, body: bytes, shape: tuple[int, int]) -> Piece | None:
        try:
            piece = Piece.of(json.loads(body), self._annotations)
        except (ValueError, KeyError, TypeError):
            return None
        return piece if piece.values.shape[:2] == shape else None

    def _get(self, url: str) -> bytes:
        for wait in (0, *_WAITS):
            time.sleep(wait)
            try:
                with self._opener.open(url, timeout=self._timeout) as answer:
                    return bytes(answer.read())
            except urllib.error.HTTPError as error:
                trouble = _complaint(error)
                if error.code not in _PASSING:
                    failure = self._failure(f"refused a table: {trouble}")
                    if "TooBig" in trouble or error.code == http.HTTPStatus.REQUEST_URI_TOO_LONG:
                        raise TooBigError(failure.message, hint="lower places (--places)") from None
                    raise failure from None
            except (OSError, http.client.HTTPException) as error:
                trouble = str(getattr(error, "reason", error)) or type(error).__name__
        raise self._failure(f"gave no table in {len(_WAITS) + 1} tries: {trouble}")

    def _failure(self, what: str) -> InputError:
        hint = ""
        if self._kept:
            hint = f"the finished pieces are kept ({len(self._kept):,}), so the same call goes on from there"
        return InputError(f"the OSRM server at {self._url} {what}", hint=hint)


def _complaint(error: urllib.error.HTTPError) -> str:
    try:
        with error:
            said = json.loads(error.read())
        return quote(f"{said['code']}: {said.get('message', '')}")
    except (OSError, http.client.HTTPException, ValueError, KeyError, TypeError):
        return f"HTTP status {error.code}"
