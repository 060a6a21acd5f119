"""What a planner meets on Windows. Elsewhere, a file in use and the shell are stood in for."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest

import irs
from dsl.errors import shell_word
from irs._cli import commands

ON_WINDOWS = sys.platform == "win32"
SHOPS = "id,lat,lon,demand\nŁódź,51.8,19.5,3\n東京,35.7,139.7,1\n"


@pytest.fixture
def open_in_excel(monkeypatch):
    @contextmanager
    def hold(name):
        if ON_WINDOWS:
            import _winapi

            both, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
            handle = _winapi.CreateFile(name, both, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
            try:
                yield
            finally:
                _winapi.CloseHandle(handle)
            return

        def refusing(source, target, replace=os.replace):
            if Path(target).name == name:
                raise PermissionError(13, "Access is denied")
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", refusing)
            yield

    return hold


def test_an_output_that_is_open_is_found_before_the_search(cli, bakery_path, open_in_excel, monkeypatch):
    Path("plan.xlsx").write_text("old", encoding="utf-8")
    monkeypatch.setattr(commands, "solve_with", None)
    with open_in_excel("plan.xlsx"):
        code, _, said = cli("solve", bakery_path, "--out", "plan.xlsx")
    assert (code, "plan.xlsx: it is open in another program" in said) == (2, True)


@pytest.mark.parametrize(("flags", "expected"), [((), 0), (("--strict",), 2)])
def test_one_that_is_opened_meanwhile_is_saved_beside(cli, bakery_path, open_in_excel, monkeypatch, flags, expected):
    later, solve = ExitStack(), commands.solve_with
    for name in ("plan.xlsx", "plan-2.xlsx"):
        Path(name).write_text("old", encoding="utf-8")

    def opened_meanwhile(*arguments):
        later.enter_context(open_in_excel("plan.xlsx"))
        return solve(*arguments)

    monkeypatch.setattr(commands, "solve_with", opened_meanwhile)
    with later:
        code, _, said = cli("solve", bakery_path, "--iterations", 1, "--quiet", "--out", "plan.xlsx", *flags)
    assert (code, said.endswith("so this is saved as plan-3.xlsx\n")) == (expected, True)
    assert openpyxl.load_workbook("plan-3.xlsx")["All customers"].max_row == 13
    assert [one.read_text(encoding="utf-8") for one in Path().iterdir() if one.name != "plan-3.xlsx"] == ["old", "old"]


def test_the_library_saves_beside_it_too_and_an_open_input_is_read(open_in_excel):
    Path("a.csv").write_text(SHOPS, encoding="utf-8")
    with open_in_excel("a.csv"):
        plan = irs.solve(irs.loads('customers from "a.csv"\nfacilities = 1'), iterations=1)
        with pytest.warns(UserWarning, match="saved as a-2.csv"):
            plan.save("a.csv")
    assert "Łódź" in Path("a-2.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "variable", "word"),
    [
        ("Année", "", "Année"),
        ("Units sold", "", '"Units sold"'),
        ("a,b", "", '"a,b"'),
        ("Sales $", "", "'Sales $'"),
        ("Sales $", "PROMPT", '"Sales $"'),
        ("Units sold", "SHELL", "'Units sold'"),
    ],
)
def test_a_word_for_each_shell_of_windows(monkeypatch, text, variable, word):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "environ", {variable: "1"})
    assert shell_word(text) == word


@pytest.mark.parametrize("header", ["Crates out", "R&D (t)", "it's", 'the "big" ones', "a b\\"])
def test_a_suggestion_can_be_pasted_into_the_shell(cli, monkeypatch, header):
    monkeypatch.delenv("SHELL", raising=False)
    quoted = header.replace('"', '""')
    Path("a.csv").write_text(f'x,y,"{quoted}"\n0,0,3\n1,1,4\n', encoding="utf-8")
    said = cli("check", "a.csv", "--facilities", 1)[2]
    suggested = said[said.index("--demand ") :].partition(" if that")[0]
    command = f'"{sys.executable}" -m irs check a.csv --facilities 1 --strict {suggested}'
    assert subprocess.run(command, shell=True, capture_output=True).returncode == 0, command


@pytest.mark.parametrize("code_page", ["cp437", "cp1252", "cp932"])
def test_a_legacy_code_page_costs_nothing(code_page):
    Path("Zoë 仓库.csv").write_text(SHOPS, encoding="utf-8")
    command = [sys.executable, "-m", "irs", "solve", "Zoë 仓库.csv", "--facilities", "2", "--iterations", "1"]
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    summary, data = (subprocess.check_output([*command, *flag], env=environment) for flag in ([], ["--json"]))
    assert b"Total cost" in summary
    assert list(json.loads(data.decode("ascii"))["assignment"]) == ["Łódź", "東京"]


def test_a_reader_that_has_gone_is_no_error(spawn):
    process = spawn("generate", "--customers", 20_000, "--facilities", 2)
    process.stdout.close()
    assert (process.wait(), process.stderr.read()) == (141, "")
    process.stdout = None


def test_a_file_that_was_written_on_windows():
    Path("Données").mkdir()
    Path("Données/shops.csv").write_text(SHOPS, encoding="utf-8")
    irs.solve(irs.loads('customers from "Données/shops.csv"\nfacilities = 1'), iterations=1).save("Données/old.json")
    text = 'customers from "données\\Shops.CSV"\r\nfacilities = 1\r\nsolver {\r\n start = "données\\OLD.json"\r\n}\r\n'
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        Path("a.irs").write_bytes(text.encode(encoding))
        assert list(irs.solve(irs.load("a.irs"), iterations=1).assignment) == ["Łódź", "東京"]


def ways_to(folder):
    """On Windows, by its drive and as a share. Elsewhere, two backslashes begin a path as one slash does."""
    if ON_WINDOWS:
        return [str(folder), rf"\\127.0.0.1\{folder.drive[0]}$" + str(folder)[2:]]
    return ["\\" + str(folder).replace("/", "\\")]


def test_drives_shares_and_folders_in_any_alphabet(cli, tmp_path):
    (folder := tmp_path / "Zoë 仓库").mkdir()
    points = gpd.GeoDataFrame({"id": ["a", "b"]}, geometry=gpd.points_from_xy([2, 3], [48, 49]), crs=4326)
    points.to_file("a.gpkg")
    shutil.move("a.gpkg", folder)
    for way in ways_to(folder):
        Path("a.irs").write_text(f'customers from "{way}\\a.gpkg"\nfacilities = 1\n', encoding="utf-8")
        outputs = [f"{way if ON_WINDOWS else folder}/plan.{one}" for one in ("json", "xlsx", "html", "png", "pdf")]
        code, _, said = cli("solve", "a.irs", "--iterations", 1, *(word for one in outputs for word in ("--out", one)))
        assert (code, len([one.unlink() for one in folder.glob("plan.*")])) == (0, 5), said


@pytest.mark.parametrize("path", [r"Q:\data\a.csv", r"\\127.0.0.1\none\a.csv"])
def test_a_path_of_another_machine_is_named(path):
    with pytest.raises(irs.InputError, match=r"a\.csv") as refusal:
        irs.loads(f'customers from "{path}"\nfacilities = 1')
    assert ("a path of Windows" in str(refusal.value)) != ON_WINDOWS


@pytest.mark.skipif(ON_WINDOWS, reason="no name there has a backslash")
def test_a_name_that_does_have_a_backslash_is_still_found():
    Path("a\\b.csv").write_text("x,y\n0,0\n", encoding="utf-8")
    assert irs.loads('facilities = 1\ncustomers from "a\\b.csv"').customers.rows == 1
