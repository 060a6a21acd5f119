"""Who may ask: only a page of this app, on this machine, with the token."""

import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Guard:
    """The page is at /?token=TOKEN, and all else under /TOKEN/. A cookie would also go to every other local port."""

    def __init__(self, app: ASGIApp, token: str, port: int, tiles: str | None) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        beneath = urlsplit(tiles or "")
        sources = "'self'" + f" {beneath.scheme}://{beneath.netloc.rpartition('@')[2]}" * bool(tiles)
        self._headers = {
            "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; worker-src blob:; "
            f"img-src {sources} data: blob:; connect-src {sources}; frame-ancestors 'none'; base-uri 'none'; "
            "form-action 'none'",
            "Referrer-Policy": "strict-origin",  # so that a server of tiles never sees the token
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        refusal = self._refusal(scope)
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> str:
        headers, path = Headers(scope=scope), scope["path"]
        if (host := headers.get("host", "").lower()) not in self._hosts:
            return "IRS answers only as 127.0.0.1."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "IRS answers only its own page."
        given = QueryParams(scope["query_string"]).get("token", "") if path == "/" else f"{path}/".split("/")[1]
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return "This address lacks the token. Open the whole address that irs app printed when it last started."
        return ""
