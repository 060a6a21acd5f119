"""Files of very many rows: read in blocks with the same outcome, or refused before they are held."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import irs
from dsl.declarations import MAX_ROWS
from irs._io.tables.pairs import blocks as long_pairs
from irs._io.tables.pairs import distances

CUSTOMERS = "customers {\n  id\n" + "".join(f"  c{j}\n" for j in range(40)) + "}\nfacilities = 2\n"
LENGTHS = np.random.default_rng(0).uniform(1, 900, (5, 40))


def pairs(row="s{},c{},{:.2f}", header="site,customer,distance", end="\n"):
    return end.join([header, *(row.format(i, j, LENGTHS[i, j]) for i, j in np.ndindex(LENGTHS.shape)), ""])


REGULAR = {
    "plain": pairs(),
    "windows": "\ufeff" + pairs(end="\r\n") + "\r\n\r\n",
    "no last line end": pairs().rstrip(),
    "title": "Lanes\n\n" + pairs(),
    "quoted ids": pairs('"s{}","c{}",{:.1f}'),
    "spaces": pairs("s{} , c{}, {:.2f}"),
    "three decimals": pairs("s{},c{},{:.3f}"),
    "decimal commas": pairs("s{};c{};{:.2f}", "site;customer;distance").replace(".", ","),
    "index and minutes": pairs("{1},s{0},c{1},{2:.2f},{2:.0f}", "no,site,customer,distance,remark"),
    "an unknown id": pairs() + "s1,c77,5\n",
    "two values for a pair": pairs() + "s1,c7,5\n",
    "a negative": pairs() + "s9,c7,-5\n",
}
IRREGULAR = {
    "NaN beside a cost": pairs("s{},c{},{:.2f},1", "site,customer,distance,cost") + "s9,c7,NaN,1\n",
    "a blank row": pairs() + "\ns9,c1,4\n",
    "a blank value": pairs() + "s9,c1,\n",
    "a word": pairs() + "s9,c1,far\n",
    "a total": pairs() + "Total,c1,900\n",
    "the header again": pairs() + pairs(),
    "a long row and a short one": pairs() + "s9,c1,4,4\ns9,5\n",
    "a comma in quotes": pairs() + '"s,9",4\n',
    "a stray quote": pairs() + '"s9,c1,4\n',
    "another decimal mark": pairs("s{};c{};{:.2f}", "site;customer;distance") + "s9;c1;4,5\n",
    "thousands": pairs("s{},c{},{:.3f}") + "s9,c1,567\n",
    "split thousands": pairs("s{},c{},{:.0f},", "site,customer,distance,remark") + "s9,c1,1,200\n",
}


def outcome():
    notes = []
    try:
        instance = irs.loads(CUSTOMERS + 'distances from "pairs.csv"', on_note=notes.append)
    except irs.InputError as error:
        return str(error)
    return instance.distances, instance.sites, instance.warnings, notes


@pytest.mark.parametrize("name", [*REGULAR, *IRREGULAR])
def test_blocks_give_what_single_rows_do(name, monkeypatch):
    Path("pairs.csv").write_bytes((REGULAR | IRREGULAR)[name].encode())
    expected, taken = outcome(), []
    monkeypatch.setattr(long_pairs, "_FROM_LINES", 0)
    monkeypatch.setattr("irs._io.tables.text._BLOCK", 500)
    monkeypatch.setattr(
        distances, "read_long_pairs", lambda *given: taken.append(long_pairs.read_long_pairs(*given)) or taken[-1]
    )
    assert outcome() == expected
    assert taken == [name in REGULAR]


def test_a_code_page_is_inferred_from_a_late_part_of_a_file(monkeypatch):
    monkeypatch.setattr("irs._io.tables.text._PART", 200)
    rows = "".join(f"c{j},{j},0\n" for j in range(100))
    Path("towns.csv").write_bytes(f"id,x,y\n{rows}München,1,1\nKöln,2,2\n".encode("cp1252"))
    assert irs.loads('customers from "towns.csv"\nfacilities = 1').customers["id"][-2:].tolist() == ["München", "Köln"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "text"), [("customers", b"x,y\n1,2\n"), ("distances", b"site,customer,cost\na,b,3\n")]
)
def test_one_row_too_many_is_refused_before_any_is_held(table, text):
    header, row = text.splitlines(keepends=True)
    Path("long.csv").write_bytes(header + row * 20_000_001)
    tracemalloc.start()
    try:
        with pytest.raises(irs.InputError, match="20,000,001 rows, over the limit of 20,000,000"):
            irs.loads((CUSTOMERS if table == "distances" else "facilities = 1\n") + f'{table} from "long.csv"')
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()


def test_blank_lines_and_line_ends_in_quotes_are_not_counted_as_rows(monkeypatch):
    monkeypatch.setattr("irs._io.tables.gather._COUNTED_FROM", 0)
    monkeypatch.setitem(MAX_ROWS, "customers", 3)
    Path("a.csv").write_text('Title\nid,x,y\n"a\nb",1,2\n\n,,\nc,3,4\nd,5,6\n\n', encoding="utf-8")
    assert irs.loads('customers from "a.csv"\nfacilities = 1').customers.rows == 3
