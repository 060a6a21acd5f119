"""The docs' examples run, their links lead somewhere, and the reference has every name that a user can write."""

import argparse
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import irs
from dsl.language.reference import with_reference
from irs._cli.arguments import build_parser
from irs._io.tables.request import READ_OPTIONS

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
REFERENCE = ROOT / "docs/reference"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"(?ms)^```(sh|python|irs|json)\n(.*?)^```", text_of(page))


def without_blocks(text):
    return re.sub(r"(?ms)^```.*?^```", "", text)


def names_in(text):
    """Return the names that have a code span of their own: `name`, `name(arguments)` or `--flag VALUE`."""
    spans = re.findall(r"`([^`\n]+)`", without_blocks(text))
    matches = (re.fullmatch(r"(\w+)(?:\(.*\))?|(-[\w-]+)(?: \S+)?", span) for span in spans)
    return {match[1] or match[2] for match in matches if match}


def undocumented(names, page):
    assert names
    return sorted(set(names) - names_in(text_of(REFERENCE / page)))


def anchors(page):
    """Return the anchors that GitHub gives to the headings of a page."""
    headings = re.findall(r"(?m)^#+ (.*)", without_blocks(text_of(page)))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Yield the file and the anchor of each link to something in the repository."""
    for target in re.findall(r"\]\((?!https?://)([^)]+)\)", without_blocks(text_of(page))):
        file, _, anchor = target.partition("#")
        yield ((page.parent / file).resolve() if file else page), anchor


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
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
    install, test = re.findall(r"```text\n(.*)\n```", text_of(README))
    shutil.copytree(ROOT / "examples", "examples")
    assert cli(*shlex.split(install.partition("bin/irs ")[2]), "--gap", "10%")[0] == 0
    if (ROOT / ".ci/run").exists():  # an sdist has no CI script
        assert test in text_of(ROOT / ".ci/run")


@pytest.mark.parametrize("page", [*PAGES, ROOT / "NOTICE.md"], ids=name_of)
def test_links_lead_somewhere(page):
    broken = [
        (file, anchor) for file, anchor in links(page) if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_every_page_is_linked_from_another():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    assert [name_of(page) for page in PAGES if page != README and page.resolve() not in linked] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_source_files_exist(page):
    names = re.findall(r"(?<![\w/])(?:irs|dsl|tests|docs|scripts)/[\w/-]+(?:\.\w+)?", text_of(page))
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_a_name_inside_other_text_is_not_documented():
    text = "solve `load_result` `irs check x` `--sites-read KEY=VALUE` `dumps(instance)`\n```text\n`sweep`\n```"
    assert names_in(text) == {"load_result", "--sites-read", "dumps"}


def test_every_public_name_is_documented():
    assert undocumented(irs.__all__, "python.md") == []
    assert all(getattr(irs, name) for name in irs.__all__)


def test_every_argument_of_solve_is_documented():
    parameters = inspect.signature(irs.solve).parameters.values()
    assert undocumented([one.name for one in parameters if one.kind == one.KEYWORD_ONLY], "python.md") == []


def test_every_setting_and_cost_part_is_documented():
    declared = irs.declarations()
    assert undocumented([one["name"] for one in declared["settings"] + declared["cost_parts"]], "tables.md") == []


@pytest.mark.parametrize("table", irs.declarations()["tables"], ids=lambda table: table["name"])
def test_every_column_is_documented_under_its_table(table):
    _, _, rest = text_of(REFERENCE / "tables.md").partition(f"### `{table['name']}`\n")
    section, _, _ = rest.partition("\n#")
    assert {column["name"] for column in table["columns"]} <= names_in(section)


def test_the_generated_reference_is_current():
    text = text_of(REFERENCE / "tables.md")
    assert set(re.findall(r"<!-- generated: (\w+) -->", text)) == {"settings", "tables", "cost_parts"}
    assert text == with_reference(text), "run: python -m dsl.language.reference docs/reference/tables.md"


def test_every_reading_option_is_documented():
    assert undocumented([*READ_OPTIONS, "where"], "files.md") == []


def test_the_reference_has_exactly_the_commands_and_flags_that_exist():
    parser = build_parser()
    (commands,) = (action.choices for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    flags = {flag for one in (parser, *commands.values()) for action in one._actions for flag in action.option_strings}
    documented = set().union(*(names_in(text_of(page)) for page in REFERENCE.glob("*.md")))
    assert undocumented(commands, "command-line.md") == []
    assert {name for name in documented if name.startswith("-")} == flags
