"""Declare the flags that state a problem and say how to read its files.

The flags of settings, tables and columns take their types and their help from the language's declarations. Only the
names that are listed here have a flag of their own. Any other is reached with --set or --table.
"""

from typing import Any

from irs._cli.flags import AddFlag, Flags, flag_for

FILE_HELP = "an .irs file, or customers as .csv .xlsx .geojson .shp and more"
PLACE_FLAGS = ("postcode", "town", "region", "country_column", "address")
COLUMN_FLAGS = (
    "id",
    "x",
    "y",
    "lat",
    "lon",
    *PLACE_FLAGS,
    "demand",
    "weight",
    "shipments",
    "shipment",
    "mode",
    "paid",
    "served_from",
    "product",
    "group",
    *("growth_column", "period_column", "scenario_column"),
)
# Each of these names a file, and has further flags that say how to read it.
TABLE_FLAGS = (
    "sites",
    "existing",
    "demands",
    "distances",
    "suppliers",
    "inbound_distances",
    "rates",
    "zones",
    "products",
    "capacities",
)
_FACILITY_FLAGS = ("fixed_cost", "opening_cost", "closing_cost", "min_load", "handling_cost", "open")
_SETTING_FLAGS = (
    *("transport_cost", "distance", "unit", "circuity", "round_distances", "missing_pairs", "demand_factor"),
    *("unserved_cost", "sourcing", "objective", "min_population", "years", "total_facilities", "max_changes"),
    *("outside_zones", "at_sea", "country", "currency", "period"),
)


def add_instance_flags(flags: Flags, common: bool = False, is_sweep: bool = False) -> None:
    """Add FILE and the flags that state the problem. With `common`, --help shows the main ones."""
    from dsl.language.reference import declarations  # `irs --help` does not wait for this import

    flags.operand("file", metavar="FILE", help=FILE_HELP)
    described = declarations()
    settings, tables = _by_name(described["settings"]), _by_name(described["tables"])
    of_facilities = _by_name(tables["facilities"]["columns"])
    add = flags.group("the problem (flags override an .irs file)")
    main = flags.common if common else add

    if is_sweep:
        main(
            "--facilities", dest="counts", metavar="A..B", help="the numbers of facilities: 3..12, 10..30:10, or 2,5,10"
        )
    else:
        main("--facilities", type=float, metavar="M", help="how many facilities; with --existing, how many new ones")
    main("--existing", metavar="FILE", help="today's facilities; the flags below then describe new ones")
    main("--history", action="store_true", default=None, help="FILE has a row for each shipment, with its place")
    _add_declared(main, of_facilities["capacity"])
    _add_declared(main, settings["max_distance"])
    main("--sites", metavar="towns|customers|FILE", help="facilities must stand in real towns, or on these points")
    if is_sweep:
        meaning = "the values of a setting to try, such as max_distance=300,400 or 300..500:50; repeatable"
        flags.common("--set", action="append", default=[], metavar="NAME=A,B,C", help=meaning)
    else:
        add_set_flag(flags.common)
    add_table_flag(flags.common)
    add("--table-read", action="append", metavar="NAME.KEY=VALUE", help="a line of that table's from block; repeatable")

    for name in _FACILITY_FLAGS:
        _add_declared(add, of_facilities[name])
    add("--vary", metavar="TYPE", help="the facility type or tier that the flags above change, if there are several")
    for name in _SETTING_FLAGS:
        _add_declared(add, settings[name])
    meaning = "that share of demand within a distance, or a time as in 4h:90%%; repeatable; "
    meaning += "add :customers to count those, :group=NAME for some of them, :times=2 for back-up"
    add("--service", action="append", metavar="300:80%", help=meaning)
    for name in TABLE_FLAGS:
        if name not in ("sites", "existing"):
            add(flag_for(name), metavar="FILE", help=_as_help(tables[name]["help"]))

    add = add_reading_flags(flags, "reading a bare customer file", COLUMN_FLAGS)
    _add_flags_for_customers(add)
    _add_flags_for_further_files(flags.group("reading further files"))


def add_set_flag(add: AddFlag, meaning: str = "any setting of the language; repeatable") -> None:
    add("--set", action="append", metavar="NAME=VALUE", help=meaning)


def add_table_flag(add: AddFlag, meaning: str = "any table of the language; repeatable") -> None:
    add("--table", action="append", metavar="NAME=FILE", help=meaning)


def _by_name(described: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {one["name"]: one for one in described}


def _add_declared(add: AddFlag, described: dict[str, Any]) -> None:
    """Add the flag of a setting or a column. Its value is checked when the instance is built."""
    from dsl.language.reference import default_in_words

    meaning = f"{_as_help(described['help'])} ({default_in_words(described)})"
    if described["type"] == "number":
        add(flag_for(described["name"]), type=float, metavar="X", help=meaning)
    else:
        add(flag_for(described["name"]), metavar="|".join(described["choices"]) or "TEXT", help=meaning)


def _as_help(sentence: str) -> str:
    """Return a sentence in the style of argparse, with no capital and no full stop."""
    return (sentence[0].lower() + sentence[1:]).removesuffix(".").replace("%", "%%")


def add_reading_flags(flags: Flags, title: str, columns: tuple[str, ...]) -> AddFlag:
    """Add the flags that say how to read FILE. Return the function that adds more under the same title."""
    add = flags.group(f"{title} (a HEADER may also be a number, as col3)")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    remarks = {"id": "; a dash numbers the rows", "demand": ", or one number for all", "weight": " (the demand)"}
    for column in columns:
        name = column.removesuffix("_column")
        add(flag_for(column), metavar="HEADER", help=f"the {name} column{remarks.get(column, '')}")
    add("--where", action="append", metavar="HEADER=VALUE", help="keep only these rows; also HEADER!=VALUE; repeatable")
    add("--totals", metavar="drop|keep", help="what to do with a row that looks like a total")
    add("--decimal", metavar="point|comma", help="the decimal mark")
    add("--delimiter", metavar="CHAR", help="between cells, or the word tab")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1250")
    add("--header-row", type=int, metavar="N", help="the line that names the columns; 0 if there is none")
    add("--last-row", type=int, metavar="N", help="the table's last line, if something else follows")
    add("--row-names", action="store_true", default=None, help="each row begins with a name that has no header")
    add("--quotes", metavar="pair|plain", help="whether double quotes enclose cells, or are characters like any other")
    add("--hidden-rows", metavar="drop|keep", help="what to do with a workbook's hidden rows")
    add("--position", metavar="HEADER", help="one column with both coordinates, or WKT")
    add(
        "--order",
        metavar="lat_lon|lon_lat|x_y|y_x",
        help="of the two numbers; with --crs, y_x says that x is the northing",
    )
    add("--crs", metavar="EPSG:N", help="the projection of x and y, to be converted to lat and lon")
    add("--guess", action="store_true", default=None, help="go on with the likeliest reading of each doubt")
    add("--accept", action="append", metavar="KIND", help="the doubts of this kind are right as read; repeatable")
    add("--place", action="append", metavar="TEXT=PLACE", help="the place that a text in any table means; repeatable")
    add("--strict", action="store_true", default=None, help="refuse input that draws a warning")
    return add


def _add_flags_for_customers(add: AddFlag) -> None:
    add("--coordinates", metavar="HOW", help="lat and lon are as_given, swapped, radians, west or south")
    add("--year", type=int, metavar="N", help="keep only the shipments that are dated in this year")
    add("--product-columns", metavar="A,B", help="each of these columns has the demand of a product")
    add("--period-columns", metavar="A,B", help="each of these has the demand of a period; also as 2027..2031")
    add("--scenario-columns", metavar="A,B", help="each of these has the demand of a scenario")
    add("--growth-as", metavar="per_cent|fraction|factor", help="whether a growth of 5%% is written 5, 0.05 or 1.05")
    add("--sum-repeats", action="store_true", default=None, help="sum the rows that share an id")
    add("--skip-incomplete", action="store_true", default=None, help="leave out rows that lack a place or a demand")
    add("--outliers", metavar="drop|keep", help="what to do with points at 0, 0 or far from all others")
    add("--ignore", action="append", metavar="HEADER", help="this column is rightly not used; repeatable")


def _add_flags_for_further_files(add: AddFlag) -> None:
    add("--join", metavar="FILE", help="take the demand from this file, matched on id; rows for one id are summed")
    add("--join-sheet", metavar="NAME", help="of that file, or without --join of the same workbook")
    add("--on", metavar="HEADER", help="the id column of the joined table")
    anything = "any other line of a from block, such as id=Code or decimal=comma; repeatable"
    add("--join-read", action="append", metavar="KEY=VALUE", help=anything)
    for flag in map(flag_for, TABLE_FLAGS):
        add(f"{flag}-sheet", metavar="NAME")
        add(f"{flag}-where", action="append", metavar="HEADER=VALUE")
        add(f"{flag}-read", action="append", metavar="KEY=VALUE")
