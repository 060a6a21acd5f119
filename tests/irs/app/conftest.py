import pytest
from serving import running


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """Start one server for all tests, each of which makes its own studies."""
    with running(tmp_path_factory.mktemp("app") / "Études 仓库") as started:
        yield started
