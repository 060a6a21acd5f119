import subprocess
import sys
from pathlib import Path

import pytest
from interrupting import INTERRUPTIBLE

import irs
from irs._api.generate import generate
from irs._cli.main import main
from irs._ext.geometry.distance import build_info
from irs._solve.runtime.run import Run

EXAMPLES = Path(__file__).parents[1] / "examples"


def pytest_report_header():
    return f"irs {irs.__version__} from {Path(irs.__file__).parent}: {build_info()}"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test that needs Chromium, before -m chooses among the tests."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_step_fails_unnoticed(request, monkeypatch):
    """A solve survives an exception in one of its steps, and a test must not."""
    errors, fail = [], Run.fail
    monkeypatch.setattr(Run, "fail", lambda run, step, error: errors.append(error) or fail(run, step, error))
    yield
    if errors and not request.node.get_closest_marker("expects_failures"):
        raise errors[0]


@pytest.fixture
def without_scip(monkeypatch):
    """No instance counts as small, so neither SCIP nor the tree is waited for."""
    for module in ("mip", "branch_and_price"):
        monkeypatch.setattr(f"irs._solve.native.steps.{module}.is_small_model", lambda translation: False)


@pytest.fixture(scope="session")
def bakery_path():
    return EXAMPLES / "bakery.irs"


@pytest.fixture(scope="session")
def bakery(bakery_path):
    return irs.load(bakery_path)


@pytest.fixture(scope="session")
def france():
    return irs.load(EXAMPLES / "france.irs")


@pytest.fixture(scope="session")
def setup_100():
    return irs.load(EXAMPLES.parent / "benchmarks/setup/setup-100.irs")


@pytest.fixture(scope="session")
def medium():
    return generate(100, 10, 1)


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and return its exit code, stdout and stderr."""

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def spawn():
    """Start the command as a process of its own."""
    started = []

    def start(*words):
        command = [sys.executable, "-m", "irs", *map(str, words)]
        started.append(subprocess.Popen(command, **INTERRUPTIBLE))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
