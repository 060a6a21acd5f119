"""No flag, setting or column is passed over in silence."""

from pathlib import Path

import pandas as pd
import pytest
from reading import asked, columns, hinted, read

import irs
from dsl.declarations import SETTINGS
from irs._cli.arguments import build_parser
from irs._cli.instance_flags import TABLE_FLAGS
from irs._io.tables.request import READ_OPTIONS

CUSTOMERS = "id,lat,lon,demand,other,kind\na,47.56,7.59,100,3,p\nb,47.37,8.54,300,4,q\nc,48.0,7.85,50,5,p\n"
FILES = {
    "c.csv": CUSTOMERS,
    "a.irs": 'customers from "c.csv"\nfacilities = 1\n',
    "sites.csv": "id,lat,lon\ns,47.5,8\nt,47.6,8.1\n",
    "existing.csv": "id,lat,lon\ne,47.5,8\n",
    "suppliers.csv": "id,lat,lon\nm,47.5,8\n",
    "demands.csv": "customer,demand\na,1\nb,2\nc,4\n",
    "join.csv": "id,demand\na,1\nb,2\nc,4\n",
    "distances.csv": "site,customer,distance\ns,a,30\ns,b,45\ns,c,60\n",
    "rates.csv": "up_to,rate\n50,2\n900,1\n",
    "zones.csv": "id,lat,lon,radius,open\nz,47.5,8,20,never\ny,47,8,20,never\n",
    "products.csv": "id,weight\np,2\nq,3\n",
    "capacities.csv": "facility,product,capacity\nfacility,other,2\n",
    "inbound_distances.csv": "supplier,site,distance\nm,s,1\n",
}
VALUES = {
    "round_distances": "down",
    **dict.fromkeys(("facilities", "capacity", "max_distance", "min_population", "demand_factor", "fixed_cost"), "2"),
    **dict.fromkeys(("min_load", "handling_cost", "unserved_cost", "transport_cost", "circuity", "header_row"), "2"),
    **dict.fromkeys(("id", "x", "y", "lat", "lon", "demand", "weight", "served_from", "product", "position"), "other"),
    **dict.fromkeys(("postcode", "town", "region", "country_column", "address", "on", "vary", "group"), "kind"),
    **dict.fromkeys(("currency", "period", "name", "sheet"), "Banana"),
    **dict.fromkeys(("opening_cost", "closing_cost", "years", "total_facilities", "max_changes"), "2"),
    "outside_zones": "forbid", "at_sea": "forbid", "objective": "greatest_distance", "shipments": "other",
    "sourcing": "split", "growth_as": "factor", "figures": "index",
    **dict.fromkeys(("product_columns", "period_columns", "scenario_columns", "growth_column"), "other"),
    **dict.fromkeys(("period_column", "scenario_column"), "kind"),
    **{name.removesuffix(".csv"): name for name in FILES},
    **{f"{flag}_{end}": "Banana=7" for flag in (*TABLE_FLAGS, "join") for end in ("sheet", "where", "read")},
    "open": "optional", "country": "FR", "missing_pairs": "estimate", "service": "9:50%", "distance": "rectilinear",
    "unit": "mi", "where": "kind=p", "delimiter": ";", "encoding": "utf-16", "last_row": "3", "hidden_rows": "drop",
    "order": "lon_lat", "crs": "EPSG:27700", "ignore": "Banana", "matrix": "cost", "rows": "customers", "format": "2",
    "guess": "true", "weight_unit": "kg", "set": "circuity=2",
    "table": "rates=rates.csv", "table_read": "rates.sheet=A",
    "accept": "banana", "place": "Banana=Basel", "coordinates": "swapped", "year": "2026", "shipment": "kind",
    "mode": "kind", "paid": "demand", "prices": "per truck", "breaks": "from",
}  # fmt: skip
# These say what to do in a case that need not arise. Their own tests have that case.
CONDITIONAL = {"totals", "decimal", "quotes", "outliers", "skip_incomplete", "sum_repeats", "strict"}
FLAGS = (
    set(vars(build_parser().parse_args(["check", "a"]))) - {"command", "file", "plan", "json", "quiet"} - CONDITIONAL
)


@pytest.fixture(autouse=True)
def _files():
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def has_effect(before, make):
    try:
        after = make()
    except irs.InputError:
        return True
    return after != before or (after.warnings, after.weight_unit) != (before.warnings, before.weight_unit)


@pytest.mark.parametrize("flag", sorted(FLAGS))
@pytest.mark.parametrize(
    "study",
    [
        "c.csv",
        "a.irs",
        "c.csv --sites towns",
        "c.csv --sites customers",
        "c.csv --existing existing.csv",
        "distances.csv",
    ],
)
def test_every_flag_changes_the_instance_or_is_refused(study, flag):
    words = [f"--{flag.replace('_', '-')}", *([] if flag in ("history", "row_names", "guess") else [VALUES[flag]])]
    repeated = " ".join(words) in study or study == words[-1]
    assert repeated or has_effect(read(*study.split()), lambda: read(*study.split(), *words))


@pytest.mark.parametrize("setting", sorted(SETTINGS))
def test_every_setting_changes_the_instance_or_is_refused(setting):
    line = f"{setting} = {VALUES.get(setting, 2)}"
    assert has_effect(irs.loads(FILES["a.irs"]), lambda: irs.loads(FILES["a.irs"] + line))


@pytest.mark.parametrize("option", sorted(READ_OPTIONS.keys() - CONDITIONAL))
@pytest.mark.parametrize("flag", [*sorted(set(TABLE_FLAGS) - {"inbound_distances"}), "join", "towns"])
def test_every_option_of_a_further_file_changes_the_instance_or_is_refused(flag, option):
    study = ("c.csv", "--sites", "towns") if flag == "towns" else ("c.csv", f"--{flag}", f"{flag}.csv")
    study += ("--product-columns", "other") * (flag == "capacities")
    value = {"row_names": "true", "last_row": "1"}.get(option) or VALUES[option]
    assert has_effect(read(*study), lambda: read(*study, f"{study[1]}-read", f"{option}={value}"))


@pytest.mark.parametrize(
    ("settings", "column", "words"),
    [
        ({"demand_factor": 2}, "cost", "demand_factor does not grow the whole costs"),
        ({"circuity": 1.2}, "distance", "circuity has no effect"),
        ({"transport_cost": 3}, "rate", "transport_cost has no effect"),
    ],
)
def test_settings_that_a_table_leaves_without_effect(settings, column, words):
    instance = irs.Instance({"id": ["a"]}, 1, distances={"site": ["s"], "customer": ["a"], column: [1]})
    assert (instance.warnings, words in instance.replace(**settings).warnings[0]) == ((), True)


def test_a_filter_on_the_towns_is_kept_and_written():
    every = read("c.csv", "--sites", "towns").sites["id"].tolist()
    instance = read("c.csv", "--sites", "towns", "--sites-where", "Country=Schweiz", "--sites-where", "Town!=zurich")
    assert ("Basel" in instance.sites["id"], {"Zürich", "Lörrach"} & {*instance.sites["id"]}) == (True, set())
    assert {"Zürich", "Lörrach"} < set(every)
    assert "Zürich" not in instance.replace(min_population=5000).sites["id"]
    assert irs.loads(irs.dumps(instance)) == instance


@pytest.mark.parametrize(
    ("table", "header", "cells", "ours"),
    [
        ("sites", "Max pallets", "5 6", "capacity"),
        ("sites", "Maximum weight", "5 6", "capacity"),
        ("sites", "Annual lease", "5 6", "fixed_cost"),
        ("sites", "EUR per pallet", "5 6", "handling_cost"),
        ("sites", "Mandatory", "1 0", "open"),
        ("sites", "Open", "yes no", "open"),
        ("existing", "Storage (m2)", "5 6", "capacity"),
        ("existing", "Keep open", "no yes", "open"),
        ("suppliers", "Max output", "5 6", "capacity"),
        ("suppliers", "Freight cost", "5 6", "cost"),
    ],
)
def test_an_unused_column_that_looks_like_a_rule(table, header, cells, ours):
    Path("t.csv").write_text(
        f"id,lat,lon,{header}\n" + "".join(f"s{one},47,8,{one}\n" for one in cells.split()), encoding="utf-8"
    )
    study = "c.csv", f"--{table}", "t.csv"
    before = read(*study, "--guess")
    [warning] = asked(*study)
    flags = hinted(warning)
    assert flags[1] == f"{ours or 'ignore'}={header}"
    assert (read(*study, *flags, "--strict", "--guess") != before) == bool(ours)


def test_columns_that_only_describe_draw_no_warning():
    text = (
        "id,lat,lon,Open,Current manager,Cost centre,Year built\ns,47,8,9-17,Al,4711,1990\nt,47,9,9-12,Bo,4712,1990\n"
    )
    Path("t.csv").write_text(text, encoding="utf-8")
    assert "open" not in read("c.csv", "--sites", "t.csv", "--strict").sites


def test_the_reading_as_data():
    with pd.ExcelWriter("b.xlsx") as book:
        pd.read_csv("c.csv").drop(columns="demand").to_excel(book, sheet_name="Shops", startrow=2, index=False)
    told = []
    instance = irs.loads(
        'customers from "b.xlsx" {\n join "join.csv"\n}\ndistances from "distances.csv"\nfacilities = 1',
        on_note=told.append,
    )
    main, joined, pairs = instance.readings
    assert (main.table, main.file, main.sheet, main.header_row, main.rows) == ("customers", "b.xlsx", "Shops", 3, 3)
    assert (main.columns, main.unused) == ({"id": "id", "lat": "lat", "lon": "lon"}, ("other", "kind"))
    assert (joined.columns["demand"], pairs.file, pairs.rows) == ("demand", "distances.csv", 3)
    assert told == [str(pairs), f"{main}\n{joined}"]
    assert instance.replace(name="other").readings == instance.readings


def test_a_frames_index_named_id_gives_the_ids():
    frame = pd.read_csv("c.csv")[["id", "lat", "lon"]].set_index("id")
    assert columns(irs.Instance(frame, 1), "id") == columns(irs.Instance(frame.assign(name=list("xyz")), 1), "id")
    assert columns(irs.Instance(frame, 1), "id") == [["a", "b", "c"]]
    earlier = irs.solve(irs.Instance(frame.reset_index(drop=True), 1), iterations=1)
    assert irs.check(irs.Instance(frame, 1), earlier).ok
    assert (
        "Max capacity per day"
        in irs.Instance(frame, 1, sites=frame.assign(**{"Max capacity per day": 5}), guess=True).warnings[0]
    )
