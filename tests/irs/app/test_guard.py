"""Who may ask the app, and what a study may read and write."""

import os
import socket
import sys
from pathlib import Path

import pytest
from serving import RefusedError, running, until

POINTS = "id,x,y\nhidden,0,0\nb,1,1\n"


def test_it_listens_on_loopback_and_serves_only_itself(app):
    status, page, headers = app.send("GET", f"/?token={app.token}")
    assert (status, app.address.startswith("http://127.0.0.1:"), b"http" in page) == (200, True, False)
    assert "default-src 'none'; script-src 'self'" in headers["Content-Security-Policy"]
    assert b"NetworkMap" in app.send("GET", f"/{app.token}/static/graphics/map.js")[1]


@pytest.mark.parametrize("path", ["/", "/?token=", "/?token=%C3%A9", "/api/studies", f"/{'0' * 32}/api/studies", "//"])
def test_nothing_is_answered_without_the_token(app, path):
    assert app.send("GET", path)[0] == 403


@pytest.mark.parametrize(
    "header",
    [{"Host": "example.org"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://example.org"}, {"Origin": "null"}],
)
def test_another_host_or_origin_is_refused(app, header):
    path = f"/{app.token}/api/studies"
    assert app.send("GET", path, Origin=f"http://127.0.0.1:{app.port}")[0] == 200
    assert app.send("POST", path, '{"example": true}', **header)[0] == 403


@pytest.mark.parametrize(
    "path", ["static/../routes.py", "static/..%2Froutes.py", "api/studies/..", "api/studies/%2E%2E"]
)
def test_no_address_leads_out_of_the_folders(app, path):
    assert app.send("GET", f"/{app.token}/{path}")[0] in (404, 422)


@pytest.mark.parametrize(
    "text",
    [
        'customers from "{absolute}"',
        'customers from "../secret.csv"',
        'customers from "data\\\\..\\\\..\\\\secret.csv"',
        'customers from "own.csv" {{\n  join "../secret.csv"\n}}',
        'customers from "own.csv"\nsites from "{absolute}"',
        'customers from "own.csv"\nsolver {{\n  start = "../secret.csv"\n}}',
    ],
)
def test_a_study_reads_nothing_outside_its_folder(app, text):
    (secret := app.folder / "secret.csv").write_text(POINTS, encoding="utf-8")
    text = text.format(absolute=secret.as_posix()) + "\nfacilities = 1\n"
    tab = app.study_of({"a.irs": text, "own.csv": "id,x,y\na,0,0\n"})
    assert ("outside the study's folder" in tab.error, "hidden" in str(tab.seen["points"])) == (True, False)
    for ask in (lambda: tab.do("solve"), lambda: tab.ask("/files/study.zip")):
        with pytest.raises(RefusedError, match="outside"):
            ask()


@pytest.mark.parametrize("name", ["../../escaped.csv", "..\\..\\escaped.csv", "C:escaped.csv", "nul.csv", "é" * 300])
def test_an_upload_stays_in_its_study_whatever_its_name(app, name):
    tab = app.study_of({name: POINTS})
    [copy] = (tab.folder / "data").iterdir()
    assert (copy.read_text(encoding="utf-8"), tab.folder.parent, list(app.folder.parent.glob("*.csv"))) == (
        POINTS,
        app.folder,
        [],
    )
    assert tab.seen["points"]["customers"]["id"] == ["hidden", "b"]


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for a browser is a shell script")
def test_the_browsers_command_line_has_a_token_that_works_once():
    browser = Path("browser").resolve()
    browser.write_text('#!/bin/sh\necho "$@" > said.part && mv said.part said\n', encoding="utf-8")
    browser.chmod(0o700)
    with running("studies", browser=(), env=os.environ | {"BROWSER": str(browser)}) as app:
        until(Path("said").exists)
        launched = Path("said").read_text(encoding="utf-8").strip()
        once = launched.partition("token=")[2]
        assert app.token not in launched
        assert app.send("GET", f"/{once}/api/studies")[0] == 403
        status, _, headers = app.send("GET", f"/?token={once}")
        assert (status, headers["Location"]) == (303, f"/?token={app.token}")
        assert app.send("GET", f"/?token={once}")[0] == 403


def test_no_download_or_saved_file_has_the_key_of_the_tiles():
    with running("studies", "--tiles", "http://127.0.0.1:1/{z}/{x}/{y}.png?key=hush-hush") as app:
        (tab := app.study_of({"a.csv": "id,lat,lon\na,48,2\nb,45,5\nc,44,1\nd,47,0\n"})).do("solve")
        tab.do("outages")
        contents = [tab.ask("/files/plan.html"), tab.ask("/files/outages.html")]
        assert "hush-hush" in app.ask("studies")["tiles"]["url"]  # the app's own map still has them
    contents += [one.read_bytes() for one in tab.folder.rglob("*") if one.is_file()]
    assert not any(b"hush-hush" in one for one in contents)


def test_an_upload_has_a_limit(app):
    too_long = {"Content-Length": "500000001"}
    status, answer, _ = app.send("PUT", f"/{app.token}/api/uploads/a?name=a.csv", **too_long)
    assert (status, b"500 MB" in answer) == (413, True)


@pytest.mark.parametrize("body", [b"{", b"[1]", b"{}", b'{"batch": "../x"}', b'{"batch": "none"}'])
def test_a_bad_request_gets_a_message(app, body):
    with pytest.raises(RefusedError, match=r"^4\d\d \w"):
        app.ask("studies", body)


def test_what_the_command_refuses(cli):
    Path("file").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, cause in (
            (["--folder", "s", "--port", taken.getsockname()[1]], "cannot listen on port"),
            (["--folder", "file/s"], "cannot save studies in"),
            (["--folder", "s", "none.csv"], "no such file"),
            (["--folder", "s", "--attribution", "me"], "tiles"),
        ):
            code, _, said = cli("app", "--no-browser", *words)
            assert (code, cause in said) == (2, True), said


def test_an_upload_that_is_refused_is_called_by_its_own_name(app):
    with pytest.raises(RefusedError, match=r"^422 a\.irs: this is not a text file"):
        app.study_of({"a.irs": b"facilities\0 = 1"})
