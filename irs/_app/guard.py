"""Access control: the server answers only the app's own page, on this machine, and only with the secret token."""

import secrets
import time
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LAUNCH_SECONDS = 120  # for a browser to start


class Guard:
    """Check each request before it reaches the app, and add security headers to each response.

    The page is at /?token=TOKEN, and all else under /TOKEN/. A cookie would also go to every other local port.

    The browser is started at /?token=LAUNCH_TOKEN, as other users of the machine can read its command line. That
    address leads to the page once, and only for a short time.
    """

    def __init__(self, app: ASGIApp, token: str, port: int, tiles: str | None) -> None:
        self._app, self._token = app, token
        self._launch_token, self._launch_ends = "", 0.0
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        tile_url = urlsplit(tiles or "")
        sources = f"'self' {tile_url.scheme}://{tile_url.netloc.rpartition('@')[2]}" if tiles else "'self'"
        self._headers = {
            "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
            f"img-src {sources} data:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; "
            "form-action 'none'",
            "Referrer-Policy": "strict-origin",  # so that a server of tiles never sees the token
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    def new_launch_token(self) -> str:
        """Return a token that opens the page once."""
        self._launch_token, self._launch_ends = secrets.token_hex(16), time.monotonic() + _LAUNCH_SECONDS
        return self._launch_token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        await self._responder(scope)(scope, receive, send_with_headers)

    def _responder(self, scope: Scope) -> ASGIApp:
        """Return the app itself for a request that may be made, and otherwise a refusal or the way to the page."""
        headers, path = Headers(scope=scope), scope["path"]
        if (host := headers.get("host", "").lower()) not in self._hosts:
            return PlainTextResponse("IRS answers only as 127.0.0.1.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("IRS answers only its own page.", 403)
        given = QueryParams(scope["query_string"]).get("token", "") if path == "/" else f"{path}/".split("/")[1]
        if _is_same(given, self._token):
            return self._app
        if path == "/" and time.monotonic() < self._launch_ends and _is_same(given, self._launch_token):
            self._launch_ends = 0.0
            return RedirectResponse(f"/?token={self._token}", 303)  # the browser keeps the part after #
        advice = "Open the whole address that irs app printed when it last started."
        return PlainTextResponse(f"This address lacks the token, or has one that is used up. {advice}", 403)


def _is_same(given: str, token: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), token.encode())
