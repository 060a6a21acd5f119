"""The flags. This module imports nothing heavy, so that --help is instant."""

import argparse
from typing import Any

from irs._version import VERSION

_EXIT_CODES = """exit codes:
  0 a feasible plan, or all is well     3 proven infeasible
  1 check found violations              4 no plan found, and none ruled out
  2 bad input or usage                130 interrupted; the best plan was still given"""
_PLAN_FORMATS = ".json .html .pdf .xlsx .csv .geojson .png .svg"
_OTHER_FORMATS = _PLAN_FORMATS.replace(" .geojson", "")
_SET = (
    "the values of max_distance, demand_factor, transport_cost, circuity, unserved_cost, min_population, capacity, "
    "fixed_cost, min_load, handling_cost, opening_cost, service, years, total_facilities or max_changes; also "
    "300..500:50, and none; repeat it for every combination"
)
_START = "improve this saved plan; never returns a worse one"
_PLAN = "a saved plan, or the word today"
_COUNTRY = "of the postcodes and towns in tables that do not say"
_FILE = "an .irs file, or customers in .csv .tsv .xlsx .ods .geojson .shp .gpkg .kml .parquet .tsp .vrp"

_PLACE_FLAGS = ("postcode", "town", "region", "country_column", "address")
COLUMN_FLAGS: tuple[str, ...] = ("id", "x", "y", "lat", "lon", *_PLACE_FLAGS, "demand", "weight")
COLUMN_FLAGS += ("shipments", "shipment", "served_from", "product")
# Each names a file, and has flags for reading it.
TABLE_FLAGS: tuple[str, ...] = ("sites", "existing", "demands", "distances", "suppliers", "inbound_distances")
TABLE_FLAGS += ("rates", "zones", "products", "capacities")
_PAPER = {
    "cn": "cells along each side of the first grid (the root of 2m, rounded up)",
    "pn": "nearest customers that are a facility's candidates (5)",
    "sn": "candidates drawn for each facility (2)",
    "t1": "seconds for the first Model 3 (2m)",
    "t2": "seconds for each later Model 3 (m)",
    "t3": "seconds for each Model 2 (m/2)",
    "eps1": "least gain that continues the location step (1e-5)",
    "eps2": "least gain that continues location-allocation (0.1)",
}


def build_parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    about = "Decide where to put facilities, whom each serves and which machines it buys."
    parser = argparse.ArgumentParser("irs", description=about, epilog=_EXIT_CODES, **style)
    parser.add_argument("--version", action="version", version=f"irs {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, example: str, operands: str = "FILE") -> tuple[argparse.ArgumentParser, Any]:
        """Its parser, and the way to add a flag to those that its help shows first."""
        usage = " ".join(filter(None, ["irs", name, operands, "[flags]"]))
        about = f"{purpose}\n\nexample: {example}"
        parser = commands.add_parser(name, help=purpose, description=about, usage=usage, **style)
        return parser, parser.add_argument_group("the usual flags").add_argument

    solve, usual = command("solve", "find the cheapest plan", "irs solve customers.xlsx --facilities 5 --out plan.html")
    _add_instance(solve, usual)
    _add_search(solve, usual)("--start", metavar="PLAN", help=_START)
    _add_output(solve, usual, _PLAN_FORMATS, "print the plan as JSON")

    purpose = "validate an instance, or price a plan and list violations"
    check, usual = command("check", purpose, "irs check a.irs plan.json", "FILE [PLAN]")
    _add_instance(check, usual)
    check.add_argument("plan", metavar="PLAN", nargs="?", help="a saved plan, which may have been edited by hand")
    _add_output(check, usual, None, "print the findings as JSON")

    purpose = "solve for each number of facilities, or each value of a setting"
    sweep, usual = command("sweep", purpose, "irs sweep a.irs --set max_distance=300,400,500 --out sweep.html")
    usual("--set", action="append", default=[], metavar="NAME=A,B,C", help=_SET)
    _add_instance(sweep, usual, counts=True)
    _add_search(sweep, usual)("--start", metavar="PLAN", help=_START)
    _add_output(sweep, usual, _OTHER_FORMATS, "print the plans as a JSON list, in order")

    example = "irs compare a.irs old.json new.json --out both.html"
    compare, usual = command("compare", "set saved plans side by side", example, "FILE PLAN PLAN...")
    _add_output(compare, usual, _OTHER_FORMATS, "print the comparison as JSON")
    _add_instance(compare, None)
    plans = (
        "saved plans, the first as the base; the word today is the network of served_from, and the base of a lone plan"
    )
    compare.add_argument("plans", metavar="PLAN", nargs="+", help=plans)

    _add_questions(command)

    purpose = "turn a saved plan into a map or a spreadsheet"
    report, usual = command("report", purpose, "irs report a.irs plan.json --out a.html", "FILE PLAN --out PATH")
    _add_output(report, usual, _PLAN_FORMATS, None)
    _add_instance(report, None)
    report.add_argument("plan", metavar="PLAN", help="a saved plan")

    distances, _ = command(
        "distances",
        "write the road distances from sites and existing facilities to customers, and from any suppliers",
        "irs distances customers.csv --sites sites.csv --osm region.osm.pbf --out roads.csv",
        "FILE (--osm EXTRACT | --osrm URL) --out PATH",
    )
    _add_roads(distances)
    _add_instance(distances, None)

    purpose = "give each row of a table a lat and lon, from its postcode or town"
    geocode, usual = command(
        "geocode", purpose, "irs geocode shops.xlsx --country DE --out placed.csv", "FILE --out PATH"
    )
    geocode.add_argument("file", metavar="FILE", help="a table in any format that solve reads")
    usual("--out", required=True, metavar="PATH", help=".csv or .xlsx; exits with 2 if any row is not placed")
    usual("--country", metavar="NAME", help=_COUNTRY)
    usual("--table", action="append", metavar="places=FILE", help="the place that each doubtful text stands for")
    usual("--quiet", action="store_true", help="no notes on stderr")
    _add_reading(geocode, "reading the file", (*_PLACE_FLAGS, "lat", "lon", "demand"), placing_only=True)

    app, usual = command("app", "work on a study in your browser", "irs app customers.xlsx", "[FILE]")
    app.add_argument("file", metavar="FILE", nargs="?", help=f"{_FILE}; it is copied, and never changed")
    usual("--port", type=int, default=0, metavar="N", help="on 127.0.0.1; default: any that is free")
    usual("--no-browser", action="store_true", help="only print the address")
    usual("--folder", metavar="PATH", help="where studies are saved; default: IRS studies, among your documents")
    usual(
        "--tiles", metavar="URL", help="your own map, as https://host/{z}/{x}/{y}.png; the browser then asks that host"
    )
    usual("--attribution", metavar="TEXT", help="the credit for those tiles")

    _, usual = command(
        "generate", "make a random instance", "irs generate --customers 200 --out random.irs", "--customers N"
    )
    usual("--customers", type=float, required=True, metavar="N")
    usual("--facilities", type=float, metavar="M", help="default: one for ten customers")
    usual("--seed", type=int, default=0, metavar="N")
    usual("--out", metavar="PATH", help="default: print it")
    return parser


def _add_questions(command: Any) -> None:
    example = "irs amend a.irs plan.json --move new-1=Kassel --out kassel.html"
    amend, usual = command("amend", "price a change to a plan", example, "FILE PLAN")
    usual("--move", action="append", metavar="ID=PLACE", help="a PLACE is a site, a town, a postcode or lat,lon")
    usual("--close", action="append", metavar="ID", help="an ID is a facility's id, site or name")
    usual("--add", action="append", metavar="PLACE", help="also an existing facility that the plan closes")
    usual("--assign", action="append", metavar="CUSTOMER=ID", help="each of these four flags is repeatable")
    usual("--rest", default="fixed", metavar="fixed|free", help="whether the other facilities may change (fixed)")
    _add_output(amend, usual, _PLAN_FORMATS, "print the amended plan as JSON")
    _add_instance(amend, None)
    _add_search(amend, None, "the search, with --rest free")
    amend.add_argument("plan", metavar="PLAN", help=_PLAN)

    example = "irs outages a.irs plan.json --out losses.html"
    outages, usual = command("outages", "lose each facility of a plan in turn", example, "FILE PLAN")
    _add_output(outages, usual, _OTHER_FORMATS, "print the losses as JSON, the worst first")
    usual("--threads", type=int, metavar="N", help="default: all cores")
    _add_instance(outages, None)
    outages.add_argument("plan", metavar="PLAN", help=_PLAN)

    example = "irs roadmap a.irs today plan.json --out steps.html"
    roadmap, usual = command("roadmap", "order the changes from one plan to another", example, "FILE FROM TO")
    _add_output(roadmap, usual, _OTHER_FORMATS, "print the steps as JSON")
    usual("--time-limit", type=float, metavar="S", help="then settle for an order that is not proved the best")
    _add_instance(roadmap, None)
    roadmap.add_argument("first", metavar="FROM", help=_PLAN)
    roadmap.add_argument("last", metavar="TO", help=_PLAN)


def _add_instance(parser: argparse.ArgumentParser, usual: Any, counts: bool = False) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    add = parser.add_argument_group("the problem (flags override an .irs file)").add_argument
    usual = usual or add
    if counts:
        usual("--facilities", dest="counts", metavar="A..B", help="the counts: 3..12, or 2,5,10")
    else:
        usual("--facilities", type=float, metavar="M", help="how many facilities; with --existing, new ones")
    usual("--existing", metavar="FILE", help="today's facilities; the flags below then describe the new ones")
    usual("--history", action="store_true", default=None, help="FILE has a row for each shipment, with its place")
    usual("--capacity", type=float, metavar="Q", help="of each facility (no limit)")
    usual("--max-distance", type=float, metavar="D", help="no customer may be farther from its facility")
    usual("--sites", metavar="towns|customers|FILE", help="facilities must stand in real towns, or on these points")
    add("--min-population", type=float, metavar="N", help="of a town, with --sites towns (20000)")
    add("--demand-factor", type=float, metavar="X", help="multiplies every demand and weight (1)")
    add("--fixed-cost", type=float, metavar="COST", help="of each open facility (0)")
    add("--opening-cost", type=float, metavar="COST", help="paid once for each that is open (0)")
    add("--closing-cost", type=float, metavar="COST", help="paid once for each existing one that closes (0)")
    add("--years", type=float, metavar="N", help="over which one-off costs are spread")
    add("--total-facilities", type=float, metavar="N", help="exactly so many are open, existing and new together")
    add("--max-changes", type=float, metavar="N", help="at most so many are opened or closed")
    add("--rates", metavar="FILE", help="a carrier's rate card, with a row for each band of distance")
    add("--zones", metavar="FILE", help="circles, countries or polygons where new facilities cost more, or are banned")
    add("--outside-zones", metavar="allow|forbid", help="whether one may stand in no zone (allow)")
    add("--at-sea", metavar="allow|forbid", help="whether one may stand in the sea or a lake (allow)")
    add("--objective", metavar="cost|greatest_distance", help="the latter shortens the longest link first (cost)")
    add("--min-load", type=float, metavar="Q", help="that each open facility must carry (0)")
    add("--handling-cost", type=float, metavar="COST", help="for each unit of load (0)")
    add(
        "--open",
        metavar="always|optional",
        help="with optional, the count is only an upper limit, and existing ones may close",
    )
    add("--demands", metavar="FILE", help="order lines or shipments by customer, which give the demand")
    add("--sourcing", metavar="customer|product|split", help="what must come from one facility (a customer's all)")
    add("--products", metavar="FILE", help="the transport weight of a unit of each")
    add("--capacities", metavar="FILE", help="how much of a product a facility type or a site holds")
    add("--country", metavar="NAME", help=_COUNTRY)
    add("--currency", metavar="LABEL", help="of the costs in reports, such as EUR")
    add("--period", metavar="LABEL", help="that demand and costs are for, such as year")
    add("--vary", metavar="TYPE", help="the facility type that the flags above change, if there are several")
    add("--distances", metavar="FILE", help="from sites to customers: a row for each pair, or a matrix")
    add("--missing-pairs", metavar="forbid|estimate", help="what to do with a pair that it lacks (forbid)")
    add(
        "--service",
        action="append",
        metavar="300:80%",
        help="that share of demand within that distance; 300:80%%:customers counts heads; repeatable",
    )
    add("--unserved-cost", type=float, metavar="COST", help="for each unit of demand left out (all are served)")
    add("--suppliers", metavar="FILE", help="plants or ports to draw from, with any product and capacity")
    add("--inbound-distances", metavar="FILE", help="from suppliers to sites: a row for each pair, or a matrix")
    add("--transport-cost", type=float, metavar="U", help="for a unit of weight over a unit of distance (1)")
    add("--distance", metavar="NAME", help="euclidean, rectilinear or great_circle")
    add("--unit", metavar="km|mi", help="of great-circle distances (km)")
    add("--circuity", type=float, metavar="X", help="road length over straight length (1)")
    add("--round-distances", metavar="down|nearest|up", help="to whole numbers, as published instances do (none)")

    if not counts:  # a sweep's --set takes several values
        add("--set", action="append", metavar="NAME=VALUE", help="any setting of the language; repeatable")
    add("--table", action="append", metavar="NAME=FILE", help="any table of the language; repeatable")
    add("--table-read", action="append", metavar="NAME.KEY=VALUE", help="a line of that table's from block; repeatable")

    _add_reading(parser, "reading a bare customer file", COLUMN_FLAGS)
    add = parser.add_argument_group("reading further files").add_argument
    add("--join", metavar="FILE", help="take the demand from this file, matched on id; rows for one id are summed")
    add("--join-sheet", metavar="NAME", help="of that file, or without --join of the same workbook")
    add("--on", metavar="HEADER", help="the id column of the joined table")
    anything = "any other line of a from block, such as id=Code or decimal=comma; repeatable"
    add("--join-read", action="append", metavar="KEY=VALUE", help=anything)
    for table in (name.replace("_", "-") for name in TABLE_FLAGS):
        add(f"--{table}-sheet", metavar="NAME")
        add(f"--{table}-where", action="append", metavar="HEADER=VALUE")
        add(f"--{table}-read", action="append", metavar="KEY=VALUE")


def _add_reading(
    parser: argparse.ArgumentParser, title: str, columns: tuple[str, ...], placing_only: bool = False
) -> None:
    add = parser.add_argument_group(f"{title} (a HEADER may also be a number, as col3)").add_argument
    add("--sheet", metavar="NAME")
    for column in columns:
        extra = {"id": "; a dash numbers the rows", "demand": ", or one number for all", "weight": " (the demand)"}
        name = column.removesuffix("_column")
        add(f"--{column.replace('_', '-')}", metavar="HEADER", help=f"the {name} column{extra.get(column, '')}")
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
    if not placing_only:
        add("--coordinates", metavar="HOW", help="lat and lon are as_given, swapped, radians, west or south")
        add("--year", type=int, metavar="N", help="keep only the shipments that are dated in this year")
        add("--product-columns", metavar="A,B", help="each of these columns has the demand of a product")
        add("--sum-repeats", action="store_true", default=None, help="sum the rows that share an id")
        add("--skip-incomplete", action="store_true", default=None, help="leave out rows that lack a place or a demand")
        add("--outliers", metavar="drop|keep", help="what to do with points at 0, 0 or far from all others")
        add("--ignore", action="append", metavar="HEADER", help="this column is rightly not used; repeatable")


def _add_roads(parser: argparse.ArgumentParser) -> None:
    roads = parser.add_argument_group("the roads")
    source = roads.add_mutually_exclusive_group(required=True).add_argument
    source("--osm", metavar="EXTRACT", help="an OpenStreetMap extract, such as region.osm.pbf")
    source("--osrm", metavar="URL", help="your own OSRM server")
    add = roads.add_argument
    add("--out", required=True, metavar="PATH", help="a .csv file")
    add("--inbound-out", metavar="PATH", help="for the ways from any suppliers (the name of --out, with -inbound)")
    add("--nearest", type=int, metavar="K", help="list only each customer's K nearest")
    add("--minutes", action="store_true", help="driving times in place of distances")
    add("--max-snap", type=float, metavar="METRES", help="leave out points farther than this from a road (1000)")
    add("--places", type=int, metavar="N", help="the server's max-table-size (100)")
    add("--timeout", type=float, metavar="S", help="for each of the server's answers (60)")
    add("--quiet", action="store_true", help="no progress or notes on stderr")


def _add_search(parser: argparse.ArgumentParser, usual: Any, title: str = "the search") -> Any:
    add = parser.add_argument_group(title).add_argument
    usual = usual or add
    add("--method", metavar="auto|irs1|irs2", help="auto is the fast one; irs1 and irs2 are the paper's")
    usual("--time-limit", type=float, metavar="S", help="seconds (without limits, it stops by itself)")
    add("--iterations", type=int, metavar="N", help="stop after this many; makes auto repeatable")
    add("--seed", type=int, metavar="N")
    add("--threads", type=int, metavar="N", help="default: all cores")
    add("--bound", action="store_true", default=None, help="also prove a lower bound")
    usual("--gap", metavar="0.5%", help="stop once the plan is proved this close to the best; 0 for the optimum")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    paper = parser.add_argument_group("irs1 and irs2 (m is the number of facilities)")
    for name, meaning in _PAPER.items():
        paper.add_argument(f"--{name}", type=float, metavar="X", help=meaning)
    return add


def _add_output(parser: argparse.ArgumentParser, usual: Any, formats: str | None, json_help: str | None) -> None:
    add = parser.add_argument_group("output").add_argument
    if formats:
        usual(
            "--out", action="append", default=[], required=not json_help, metavar="PATH", help=f"{formats}; repeatable"
        )
        add("--tiles", metavar="URL", help="lay your own map beneath a page's, as https://HOST/{z}/{x}/{y}.png")
        add("--attribution", "--tiles-attribution", metavar="TEXT", help="the credit that its provider asks for")
        add("--unused-columns", action="store_true", help="also write the customers' unused columns to .geojson")
    if json_help:
        add("--json", action="store_true", help=json_help)
    add("--quiet", action="store_true", help="no progress or notes on stderr")
