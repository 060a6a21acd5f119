import pytest
from serving import running


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with running(tmp_path_factory.mktemp("app") / "Études 仓库") as started:
        yield started
