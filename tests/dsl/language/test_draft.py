"""Drafts: their statements as data, edits that keep the rest of the text, and how far they were read."""

import shutil
from pathlib import Path

import pytest
from reading import AWKWARD

import irs

EXAMPLES = Path(__file__).parents[3] / "examples"
TEXT = """# A study
transport_cost = 2  # a tonne

customers from "a.csv" {
  demand = Tonnes  # not Staff
  where Year = 2026
}

# New ones
facilities {
  id count  # at most
  dc 2
}
"""


def review(content, settings=""):
    Path("a.csv").write_text(content, encoding="utf-8")
    return irs.Draft(f'customers from "a.csv" {{\n{settings}\n}}\nfacilities = 1\n', "a.irs").review()


def remedies(message):
    return [part for part in message["parts"] if isinstance(part, dict)]


def test_the_forms_of_statements():
    where = [{"header": "Year", "equal": True, "values": ["2026"]}]
    assert irs.Draft(TEXT, "a.irs").statements == [
        {"name": "transport_cost", "line": 2, "value": 2},
        {
            "name": "customers",
            "line": 4,
            "file": "a.csv",
            "settings": {"demand": "Tonnes"},
            "where": where,
            "joins": [],
        },
        {"name": "facilities", "line": 10, "columns": ["id", "count"], "rows": [["dc", "2"]], "size": 1},
    ]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.irs")), ids=lambda path: path.stem)
def test_every_statement_written_again_is_the_same_instance(path):
    draft = irs.Draft.open(path)
    assert irs.Draft("", path).changed(added=draft.statements).load() == irs.load(path)
    again = draft.changed(dict(enumerate(draft.statements)))
    assert (again.load(), again.text.count("#")) == (irs.load(path), draft.text.count("#"))


def test_an_edit_keeps_every_comment():
    draft = irs.Draft(TEXT, "a.irs")
    customers = draft.statements[1] | {"settings": {"demand": "Kilos"}}
    changed = draft.changed(
        {0: {"name": "transport_cost", "value": 0.5}, 1: customers}, [{"name": "unit", "value": "mi"}]
    )
    expected = TEXT.replace("= 2  # a tonne", "= 0.5  # a tonne\nunit = mi").replace("Tonnes", "Kilos")
    assert changed.text == expected.replace("Year = 2026", '"Year" = "2026"')


@pytest.mark.parametrize("text", ['a "b" # c', "}\nfacilities = 9", "\\", "-", "inf", "007", "é 仓"])
def test_any_text_stays_text(text):
    table = {"name": "customers", "columns": ["id", "x", "y"], "rows": [[text, 0, 0]]}
    added = [{"name": "name", "value": text}, table, {"name": "facilities", "value": 1}]
    instance = irs.Draft("", "a.irs").changed(added=added).load()
    assert (instance.name, instance.customers["id"].tolist()) == (text, [text])


@pytest.mark.parametrize("edit", [({9: None}, ()), ({}, [{"name": "a b", "value": 1}]), ({}, [{"value": 1}])])
def test_a_bad_edit_is_refused(edit):
    with pytest.raises(irs.InputError):
        irs.Draft(TEXT, "a.irs").changed(*edit)


def test_an_error_in_the_text_has_its_line():
    error = irs.Draft("\nmax_distanse = 4\n", "a.irs").review()["error"]
    assert (error["line"], error["column"], error["width"], error["statement"]) == (2, 1, 12, 0)


def test_the_rows_and_meanings_of_a_file():
    found = review("Report\nShop,x,y,Year\na,1,2,2026\nb,3,4,2025\n", "where Year = 2026")
    [file] = found["files"]
    assert [one["meanings"] for one in file["headers"]] == [["id"], ["x"], ["y"], []]
    assert [one["state"] for one in file["rows"]] == ["above the header", "header", "", "left out"]
    assert (file["header_row"], file["size"], found["points"]["customers"]["position"]) == (2, 1, [[1, 2]])


def test_a_refused_file_is_shown_under_the_header_that_was_found():
    found = review(",x,y,Crates,Staff\n1,0,0,3,7\n2,1,1,1,8\n")
    assert (found["files"][0]["header_row"], remedies(found["error"])[0]["settings"]) == (1, {"demand": "Crates"})


def test_rows_that_are_not_placed_are_marked_beside_those_that_are():
    found = review("Town,State,Units\nDenver,CO,4\nXyzzyville,TX,2\n")
    assert [one["state"] for one in found["files"][0]["rows"]] == ["header", "", "not placed"]
    assert found["points"]["customers"]["position"] == [pytest.approx([39.74, -104.98], abs=0.1), None]


@pytest.mark.parametrize(
    "name",
    ["duplicate_header.csv", "no_header.csv", "origin_dest.csv", "stacked_no_header.xlsx", "hidden_rows.xlsx"],
)
def test_the_first_remedy_settles_it(name):
    shutil.copyfile(AWKWARD / name, name)
    draft = irs.Draft(f'customers from "{name}"\nfacilities = 1\n', "a.irs")
    message = draft.review()["error"] or draft.review()["warnings"][0]
    block = draft.statements[message["statement"]] | {"settings": remedies(message)[0]["settings"]}
    assert draft.changed({0: block}).load().warnings == ()


def test_a_link_does_not_lead_out_of_the_folder():
    Path("secret.csv").write_text("x,y\n0,0\n", encoding="utf-8")
    Path("study").mkdir()
    Path("study/a.csv").symlink_to(Path("..", "secret.csv"))
    if not Path("study/a.csv").is_symlink():
        pytest.skip("Wine 8 makes no symbolic links")
    with pytest.raises(irs.InputError, match="outside"):
        irs.Draft('customers from "a.csv"\nfacilities = 1', "study/a.irs").load()
