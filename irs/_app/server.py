"""Starting the app on 127.0.0.1, and ending it without losing a plan."""

import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import uvicorn
from platformdirs import user_documents_path

import irs
from irs._app.guard import Guard
from irs._app.library import Library
from irs._app.routes import application

_LOOPBACK = "127.0.0.1"
_CLOSING_SECONDS = 2  # for requests that are under way


def serve(
    folder: Path | None,
    file: Path | None,
    port: int,
    open_browser: bool,
    tiles: dict[str, str] | None,
    show: Callable[[str], object],
    tell: Callable[[str], object],
) -> None:
    """Run the app until Ctrl-C. `show` is given the address, and `tell` any other message."""
    with _listening(port) as listener, tempfile.TemporaryDirectory(prefix="irs-uploads-") as uploads:
        library = Library(folder or user_documents_path() / "IRS studies")
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        page = f"http://{_LOOPBACK}:{port}/?token="
        try:
            study = f"#{quote(library.from_disk(file), safe='')}" if file else ""
        except OSError as error:
            raise irs.InputError(f"cannot use {error.filename}: {error.strerror}") from None
        app = Guard(application(library, token, Path(uploads), tiles), token, port, tiles["url"] if tiles else None)
        config = uvicorn.Config(
            app,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        try:
            with suppress(KeyboardInterrupt):
                show(page + token + study)
                tell(f"Studies are saved in {library.folder}\nPress Ctrl-C to end the app.")
                if open_browser:
                    once = page + app.new_launch_token() + study
                    threading.Thread(target=webbrowser.open, args=(once,), daemon=True).start()
                uvicorn.Server(config).run([listener])
        finally:
            _end_jobs(library, tell)


def _listening(port: int) -> socket.socket:
    """Return a socket that listens on this machine only. Port 0 stands for any free port."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = str(error.strerror) if isinstance(error, OSError) else "ports run from 0 to 65535"
        cause = cause.partition(" (while")[0]  # Python appends the address, which the message already names
        raise irs.InputError(f"cannot listen on port {port}: {cause}", hint="leave --port out for a free one") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each short answer waits 40 ms
    return listener


def _end_jobs(library: Library, tell: Callable[[str], object]) -> None:
    """Stop all running jobs, and wait until their best plans are saved."""
    if jobs := [job for study in library.open_studies if (job := study.job)]:
        tell("Saving the best plan so far.")
    for job in jobs:
        job.stop()
    for job in jobs:
        job.wait()
