"""The server's addresses, and the turning of exceptions into messages for the page."""

import json
import re
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Mount, Route

import irs
from irs._app import actions, amending, answers, views
from irs._app.downloads import download
from irs._app.files import safe_name
from irs._app.library import EXAMPLE, Library
from irs._app.study import Body

MOST_MEGABYTES = 500  # of one upload, or of any other request
_STATIC = Path(__file__).with_name("static")
_GRAPHICS = Path(__file__).parents[1] / "_report" / "scripts" / "graphics"  # the map and the chart, which reports share
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}  # Windows may register wrong ones


class TooLargeError(irs.InputError):
    """A request is larger than the app accepts."""

    def __init__(self) -> None:
        super().__init__(
            f"the app takes files of up to {MOST_MEGABYTES} MB", hint="open a larger one with: irs app FILE"
        )


def application(library: Library, token: str, uploads: Path, tiles: dict[str, str] | None) -> Starlette:
    """Build the web application.

    `uploads` is a scratch folder. Files wait there, in batches, for the request that says what they are for.
    """
    assets = {one.relative_to(_STATIC).as_posix(): one for one in _STATIC.rglob("*") if one.suffix in _TYPES}
    assets |= {f"graphics/{one.name}": one for one in _GRAPHICS.glob("*") if one.suffix in _TYPES}

    def page(_: Request) -> Response:
        return HTMLResponse((_STATIC / "index.html").read_text(encoding="utf-8").replace("$token", token))

    def asset(request: Request) -> Response:
        path = assets.get(request.path_params["name"])
        return FileResponse(path, media_type=_TYPES[path.suffix]) if path else Response(status_code=404)

    def batch(name: str) -> Path:
        if not re.fullmatch(r"[a-z0-9-]{1,40}", name):
            raise ValueError("batch")
        return uploads / name

    async def upload(request: Request) -> Response:
        (folder := batch(request.path_params["batch"])).mkdir(exist_ok=True)
        scratch = folder.with_suffix(".part")
        try:
            with scratch.open("wb") as file:
                await _receive(request, file.write)
            scratch.replace(folder / safe_name(request.query_params["name"]))
        finally:
            scratch.unlink(missing_ok=True)
        return _json({})

    def with_uploads(body: Body, use: Callable[[list[Path]], object]) -> object:
        """Call `use` with the uploaded files that the request names, and then delete them."""
        files = sorted(batch(body["batch"]).iterdir()) if "batch" in body else []
        try:
            return use(files)
        except irs.InputError as error:
            if error.place and Path(error.place.source) in files:  # the user knows only its name
                raise irs.InputError(f"{Path(error.place.source).name}: {error.message}", hint=error.hint) from None
            raise
        finally:
            for one in files:
                one.unlink()

    def home(_: Request, __: Body) -> object:
        can_print = bool(find_spec("reportlab") and find_spec("matplotlib"))
        about = {"version": irs.__version__, "most_megabytes": MOST_MEGABYTES, "tiles": tiles, "pdf": can_print}
        return {
            "folder": str(library.folder),
            "studies": library.listing(),
            "declarations": irs.declarations(),
            **about,
        }

    def create(_: Request, body: Body) -> object:
        if body.get("example"):
            return library.from_disk(EXAMPLE, reuse=False)
        return with_uploads(body, library.from_uploads)

    def remove(request: Request, _: Body) -> object:
        return str(library.remove(request.path_params["study"]))

    def basemap(request: Request, _: Body) -> object:
        return irs.basemap(*(float(request.query_params[side]) for side in ("west", "south", "east", "north")))

    def look(request: Request, _: Body) -> object:
        with (study := library.study(request.path_params["study"])).lock:
            study.refresh()
            return Response(views.study_json(study, request.query_params.getlist("key")), media_type="application/json")

    def act(request: Request, body: Body) -> object:
        with (study := library.study(request.path_params["study"])).lock:
            study.refresh()
            name = request.path_params["action"]
            return with_uploads(body, lambda files: actions.act(study, name, body | {"uploads": files}))

    def preview(request: Request, body: Body) -> object:
        with (study := library.study(request.path_params["study"])).lock:
            plan = study.plan()
        return views.preview(amending.attempt(plan, body).comparison)

    def answer_plan(request: Request, _: Body) -> object:
        at = request.path_params
        with (study := library.study(at["study"])).lock:
            return answers.current(study, at["kind"]).description["plans"][at["plan"]]

    def file(request: Request, _: Body) -> object:
        at = request.path_params
        name, content = download(library.study(at["study"]), at["what"], at["extension"], tiles)
        headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name)}"}
        return Response(content, media_type="application/octet-stream", headers=headers)

    own = [
        Route("/static/{name:path}", asset),
        Route("/api/uploads/{batch}", _answering(upload), methods=["PUT"]),
        _route("GET", "/api/studies", home),
        _route("POST", "/api/studies", create),
        _route("GET", "/api/basemap", basemap),
        _route("GET", "/api/studies/{study}", look),
        _route("DELETE", "/api/studies/{study}", remove),
        _route("POST", "/api/studies/{study}/preview", preview),
        _route("POST", "/api/studies/{study}/{action}", act),
        _route("GET", "/api/studies/{study}/answers/{kind}/{plan:int}", answer_plan),
        _route("GET", "/api/studies/{study}/files/{what}.{extension}", file),
    ]
    return Starlette(routes=[Route("/", page), Mount(f"/{token}", routes=own)])


def _route(method: str, path: str, handle: Callable[[Request, Body], object]) -> Route:
    """Return a route that calls `handle` on a thread with the request's JSON, and sends its result as JSON."""

    def respond(request: Request, content: bytearray) -> Response:
        found = handle(request, dict(json.loads(content or "{}")))
        return found if isinstance(found, Response) else _json(found)

    async def endpoint(request: Request) -> Response:
        await _receive(request, (content := bytearray()).extend)
        return await run_in_threadpool(respond, request, content)

    return Route(path, _answering(endpoint), methods=[method])


async def _receive(request: Request, take: Callable[[bytes], object]) -> None:
    """Pass the request's body to `take` in chunks, and refuse a body that is too large."""
    room = MOST_MEGABYTES * 1_000_000
    if int(request.headers.get("content-length", 0)) > room:
        raise TooLargeError
    async for chunk in request.stream():
        if (room := room - len(chunk)) < 0:
            raise TooLargeError
        take(chunk)


def _answering(endpoint: Callable[[Request], Awaitable[Response]]) -> Callable[[Request], Awaitable[Response]]:
    """Wrap an endpoint, so that any exception becomes a message that the page can show."""

    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except irs.InputError as error:
            return _json({"error": str(error)}, {actions.StaleError: 409, TooLargeError: 413}.get(type(error), 422))
        except OSError as error:
            return _json({"error": f"cannot use {error.filename or 'a file'}: {error.strerror}"}, 422)
        except (LookupError, TypeError, ValueError, ClientDisconnect) as error:
            return _json({"error": f"the app cannot do what was asked ({type(error).__name__}: {error})"}, 400)
        except Exception as error:
            return _json({"error": f"IRS failed ({type(error).__name__}: {error}); the study is as it was saved"}, 500)

    return answer


def _json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value, separators=(",", ":")), status, media_type="application/json")
