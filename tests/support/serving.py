"""`irs app` as a process of its own, and a tab of it without a browser."""

import json
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import quote, urlsplit

from interrupting import INTERRUPTIBLE

EXAMPLES = Path(__file__).parents[2] / "examples"


class RefusedError(Exception):
    pass


@contextmanager
def running(folder, *words, browser=("--no-browser",), **how):
    command = list(map(str, [sys.executable, "-m", "irs", "app", *browser, "--folder", folder, *words]))
    with subprocess.Popen(command, cwd=Path(folder).resolve().parent, **INTERRUPTIBLE, **how) as process:
        try:
            yield App(process, Path(folder))
        finally:
            process.kill()


def until(found):
    while not (value := found()):
        time.sleep(0.05)
    return value


class App:
    def __init__(self, process, folder):
        self.process, self.folder, self.address = process, folder, process.stdout.readline().strip()
        assert self.address, process.stderr.read()
        self.port, self.token = urlsplit(self.address).port, urlsplit(self.address).query.removeprefix("token=")
        self._solved = {}

    def send(self, method, path, body=None, **headers):
        with closing(HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def ask(self, path, body=None, method=None):
        method = method or ("GET" if body is None else "POST")
        sent = json.dumps(body) if isinstance(body, dict) else body
        status, content, headers = self.send(method, f"/{self.token}/api/{path}", sent)
        if status != 200:
            raise RefusedError(f"{status} {json.loads(content)['error']}")
        return json.loads(content) if "json" in headers["Content-Type"] else content

    def upload(self, files):
        """`files` maps names to text, bytes or paths."""
        batch = uuid.uuid4().hex
        for name, content in files.items():
            content = content.read_bytes() if isinstance(content, Path) else content
            content = content.encode() if isinstance(content, str) else content
            self.ask(f"uploads/{batch}?name={quote(name, safe='')}", content, "PUT")
        return {"batch": batch}

    def study_of(self, files):
        return Tab(self, self.ask("studies", self.upload(files)))

    def solved(self, files=None, **solver):
        """Return a new copy of a solved study, which is the example if there are no files.

        Each study is solved only once, as a solve has to start a process.
        """
        key = repr((files, solver))
        if key not in self._solved:
            tab = self.study_of(files) if files else Tab(self, self.ask("studies", {"example": True}))
            if solver:
                tab.do("edit", added=[{"name": "solver", "settings": solver}])
            tab.do("solve")
            assert tab.seen["notice"] == ""
            self._solved[key] = tab.folder
        copy = self.folder / uuid.uuid4().hex
        shutil.copytree(self._solved[key], copy, ignore=shutil.ignore_patterns(".lock"))
        return Tab(self, copy.name)

    def example(self, *names):
        return self.study_of({name: EXAMPLES / name for name in names})


class Tab:
    def __init__(self, app, name):
        self.app, self.name, self.folder = app, name, app.folder / name
        self.look()

    def ask(self, path, *more):
        return self.app.ask(f"studies/{quote(self.name, safe='')}{path}", *more)

    def look(self):
        self.seen = self.ask("")
        return self.seen

    def start(self, action, **body):
        return self.ask(f"/{action}", body | {"revision": self.seen["revision"]})["said"]

    def do(self, action, **body):
        said = self.start(action, **body)
        until(lambda: not self.look()["job"])
        return said

    @property
    def plan(self):
        return self.seen["plan"]["described"]["plans"][0]

    @property
    def cost(self):
        return self.plan["cost"]["total"]

    @property
    def positions(self):
        return {one["id"]: one["position"] for one in self.plan["facilities"]}

    @property
    def error(self):
        return "".join(
            part for part in (self.seen["draft"]["error"] or {"parts": []})["parts"] if isinstance(part, str)
        )
