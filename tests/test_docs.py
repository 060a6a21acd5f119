"""The examples in the README and the docs run, in the order in which each page gives them."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import irs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def examples(page):
    return re.findall(r"(?ms)^```(sh|python|irs|json)\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
        elif language == "irs":
            assert irs.solve(irs.loads(code), iterations=1).cost
        elif language == "json":
            Path("shown.json").write_text(code, encoding="utf-8")
            assert irs.load_result("shown.json").facilities
        else:
            for program, *words in map(shlex.split, code.splitlines()):
                assert (program, cli(*words)[0]) == ("irs", 0), words


def test_the_readmes_commands(cli):
    install, test = re.findall(r"```text\n(.*)\n```", PAGES[0].read_text(encoding="utf-8"))
    shutil.copytree(ROOT / "examples", "examples")
    assert cli(*shlex.split(install.partition("bin/irs ")[2]), "--gap", "10%")[0] == 0
    if (ROOT / ".ci/run").exists():  # an sdist has no CI script
        assert test in (ROOT / ".ci/run").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md"))
    assert [name for name in irs.__all__ if name not in text or not getattr(irs, name)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_named_source_files_exist(page):
    names = re.findall(r"\b(?:irs|dsl|tests)/[\w/]+(?:\.\w+)?", page.read_text(encoding="utf-8"))
    assert [name for name in names if not (ROOT / name).exists()] == []
