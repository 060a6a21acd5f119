"""The description on PyPI has no link or picture that works only inside the repository."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
description = runpy.run_path(str(ROOT / "scripts/pypi_description.py"))["description"]

README = "See [the `.irs` guide](docs/a.md#part), [below](#end) and [data](https://example.org/d). ![A map](docs/m.png)"


def described(folder, pyproject):
    (folder / "README.md").write_text(README, encoding="utf-8")
    (folder / "pyproject.toml").write_text(pyproject, encoding="utf-8")
    return description(folder)


def test_without_a_repository_local_links_become_text(tmp_path):
    expected = "See the `.irs` guide, [below](#end) and [data](https://example.org/d). "
    assert described(tmp_path, "[project]") == expected


@pytest.mark.parametrize("ending", ["", "/", ".git"])
def test_with_a_repository_links_and_pictures_lead_there(tmp_path, ending):
    assert described(tmp_path, f'[project.urls]\nRepository = "https://example.org/irs{ending}"') == (
        "See [the `.irs` guide](https://example.org/irs/blob/HEAD/docs/a.md#part), [below](#end) and "
        "[data](https://example.org/d). ![A map](https://example.org/irs/raw/HEAD/docs/m.png)"
    )


def test_the_real_description_keeps_its_commands_and_only_absolute_links():
    text = description(ROOT)
    targets = re.findall(r"\]\(([^)]*)\)", text)
    assert targets and [target for target in targets if not target.startswith("https://")] == []
    blocks = re.compile(r"(?ms)^```.*?^```")
    assert blocks.findall(text) == blocks.findall((ROOT / "README.md").read_text(encoding="utf-8"))
