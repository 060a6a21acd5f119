"""Declare the commands and their flags. This module imports nothing heavy, so that `irs --help` is instant."""

import argparse
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from irs._cli.flags import AddFlag, Flags
from irs._cli.instance_flags import (
    FILE_HELP,
    PLACE_FLAGS,
    add_instance_flags,
    add_reading_flags,
    add_set_flag,
    add_table_flag,
)
from irs._version import VERSION

_EXIT_CODES = """exit codes:
  0 a feasible plan, or all is well     3 proven infeasible
  1 check found violations              4 no plan found, and none ruled out
  2 bad input or usage                130 interrupted; the best plan was still given"""
_PLAN_FORMATS = ".json .html .pdf .xlsx .csv .geojson .png .svg"
_OTHER_FORMATS = _PLAN_FORMATS.replace(" .geojson", "")
_PLAN = "a saved plan, or the word today"
_QUIET = "show no progress or notes on stderr"
_FORMATTER = partial(argparse.RawDescriptionHelpFormatter, max_help_position=32)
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


class Command(NamedTuple):
    """One command of `irs`."""

    purpose: str
    operands: str
    example: str  # what follows the command's name
    add_flags: Callable[[Flags], None]


def parse_command_line(words: Sequence[str]) -> argparse.Namespace:
    """Parse a command line, or exit. An unknown flag that names a setting or a table is refused with a hint."""
    parser = build_parser(words)
    arguments, unknown = parser.parse_known_args(words)
    if unknown:
        hints = [_hint_for(word, words) for word in unknown if word.startswith("--") and "set" in arguments]
        parser.error("; ".join([f"unrecognized arguments: {' '.join(unknown)}", *filter(None, hints)]))
    return arguments


def _hint_for(unknown: str, words: Sequence[str]) -> str:
    """Say how to give the setting or the table that an unknown flag names. Return nothing if it names neither."""
    from dsl.declarations import SETTINGS, TABLES

    flag, _, value = unknown.partition("=")
    name = flag.removeprefix("--").replace("-", "_")
    following = words[words.index(unknown) + 1 :]
    if not value and following and not following[0].startswith("--"):
        value = following[0]
    if name in SETTINGS:
        return f"for {flag}, write --set {name}={shlex.quote(value or 'VALUE')}"
    if name in TABLES:
        return f"for {flag}, write --table {name}={shlex.quote(value or 'FILE')}"
    return ""


def build_parser(words: Sequence[str] | None = None) -> argparse.ArgumentParser:
    """Return the parser for a command line. Only the command that it names gets its flags; without one, all do."""
    about = "Decide where to put facilities, whom each serves and which machines it buys."
    parser = argparse.ArgumentParser(
        "irs", description=about, epilog=_EXIT_CODES, formatter_class=_FORMATTER, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"irs {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        own = commands.add_parser(
            name,
            help=command.purpose,
            description=f"{command.purpose}\n\nexample: irs {name} {command.example}",
            usage=f"irs {name} {command.operands} [flags]",
            formatter_class=_FORMATTER,
            allow_abbrev=False,
            add_help=False,
        )
        if words is None or name in words:
            command.add_flags(Flags(own, show_all=words is None or "--help-all" in words))
    return parser


def _solve(flags: Flags) -> None:
    add_instance_flags(flags, common=True)
    _add_search_from_start(flags)
    regret = "also solve for each scenario alone and for their mean (on, unless --json is given)"
    flags.group("scenarios")("--regret", action=argparse.BooleanOptionalAction, help=regret)
    _add_output(flags, _PLAN_FORMATS, "print the plan as JSON")


def _check(flags: Flags) -> None:
    add_instance_flags(flags, common=True)
    flags.operand("plan", metavar="PLAN", nargs="?", help="a saved plan, which may have been edited by hand")
    _add_output(flags, None, "print the findings as JSON")


def _sweep(flags: Flags) -> None:
    add_instance_flags(flags, common=True, is_sweep=True)
    _add_search_from_start(flags, seed_type=str)
    add = flags.group("sweeps (--seed and --method take lists too: --seed 1..5 --method auto,irs1)")
    add("--band", type=int, metavar="N", help="which service band --set service changes, if there are several")
    _add_output(flags, _OTHER_FORMATS, "print the plans as a JSON list, in order")


def _compare(flags: Flags) -> None:
    _add_output(flags, _OTHER_FORMATS, "print the comparison as JSON")
    add_instance_flags(flags)
    plans = "saved plans, or the word today; the first is the base, and a single plan is compared with today"
    flags.operand("plans", metavar="PLAN", nargs="+", help=plans)


def _amend(flags: Flags) -> None:
    add = flags.common
    add("--move", action="append", metavar="ID=PLACE", help="a PLACE is a site, a town, a postcode or lat,lon")
    add("--close", action="append", metavar="ID", help="an ID is a facility's id, site or name")
    add("--add", action="append", metavar="[TYPE=]PLACE", help="also an existing facility that is closed")
    add("--assign", action="append", metavar="CUSTOMER=ID", help="all that the customer orders comes from there")
    add("--when", action="append", metavar="ID=PERIOD", help="when it opens or closes; these five flags are repeatable")
    add("--rest", default="fixed", metavar="fixed|free", help="whether the other facilities may change (fixed)")
    _add_output(flags, _PLAN_FORMATS, "print the amended plan as JSON")
    add_instance_flags(flags)
    search = flags.group("the search, with --rest free")
    _add_search(flags, search, search)
    flags.operand("plan", metavar="PLAN", help=_PLAN)


def _outages(flags: Flags) -> None:
    _add_output(flags, _OTHER_FORMATS, "print the losses as JSON, the worst first")
    flags.common("--scenario", metavar="ID", help="the scenario (the likeliest); --period ID is the period (the first)")
    flags.common("--threads", type=int, metavar="N", help="how many cores to use (all)")
    add_instance_flags(flags)
    flags.operand("plan", metavar="PLAN", help=_PLAN)


def _alternatives(flags: Flags) -> None:
    add = flags.common
    add("--radius", type=float, metavar="R", help="of the circle barred around a free facility (its mean delivery)")
    add("--only", action="append", metavar="ID", help="a facility's id, site or name; repeatable (all)")
    _add_output(flags, _OTHER_FORMATS, "print the alternatives as JSON, the least extra cost first")
    add_instance_flags(flags)
    search = flags.group("the searches (--time-limit is for them all, and --gap and --iterations for each)")
    _add_search(flags, flags.common, search)
    flags.operand("plan", metavar="PLAN", help=_PLAN)


def _areas(flags: Flags) -> None:
    add = flags.common
    add("--levels", default="0.5%,1%", metavar="0.5%,1%", help="the shares of extra total cost to draw contours for")
    add("--only", action="append", metavar="ID", help="a facility's id or name; repeatable (all free ones)")
    _add_output(flags, _PLAN_FORMATS, "print the areas and their towns as JSON")
    add("--time-limit", type=float, metavar="S", help="seconds for trying allocations, where limits bind (60)")
    add("--threads", type=int, metavar="N", help="how many cores to use (all)")
    add_instance_flags(flags)
    flags.operand("plan", metavar="PLAN", help="a saved plan")


def _roadmap(flags: Flags) -> None:
    _add_output(flags, _OTHER_FORMATS, "print the steps as JSON")
    flags.common("--time-limit", type=float, metavar="S", help="seconds, after which the best order so far is taken")
    flags.common("--scenario", metavar="ID", help="the scenario that the steps are for (the likeliest)")
    add_instance_flags(flags)
    flags.operand("first", metavar="FROM", help=_PLAN)
    flags.operand("last", metavar="TO", help=_PLAN)


def _report(flags: Flags) -> None:
    _add_output(flags, _PLAN_FORMATS, None)
    add_instance_flags(flags)
    flags.operand("plan", metavar="PLAN", help="a saved plan")


def _calibrate(flags: Flags) -> None:
    add = flags.common
    add("--out", "-o", action="append", default=[], metavar="PATH", help="the card, as .csv .xlsx or .json; repeatable")
    add("--json", action="store_true", help="print the card and its errors as JSON")
    add("--seed", type=int, default=0, metavar="N", help="chooses the shipments that are held out (0)")
    add("--quiet", action="store_true", help=_QUIET)
    add_instance_flags(flags)


def _distances(flags: Flags) -> None:
    roads = flags.parser.add_argument_group("the roads")
    source = roads.add_mutually_exclusive_group(required=True).add_argument
    source("--osm", metavar="EXTRACT", help="an OpenStreetMap extract, such as region.osm.pbf")
    source("--osrm", metavar="URL", help="your own OSRM server")
    add = roads.add_argument
    add("--out", required=True, metavar="PATH", help="a .csv file")
    add("--inbound-out", metavar="PATH", help="the file for the links from any suppliers (--out, with -inbound)")
    add("--transfer-out", metavar="PATH", help="the file for the lanes between any tiers (--out, with -transfers)")
    add("--nearest", type=int, metavar="K", help="list only each customer's K nearest")
    add("--minutes", action="store_true", help="write driving times in place of the distances, not beside them")
    add("--max-snap", type=float, metavar="METRES", help="leave out points farther than this from a road (1000)")
    add("--places", type=int, metavar="N", help="the server's max-table-size (100)")
    add("--timeout", type=float, metavar="S", help="seconds to wait for each of the server's answers (60)")
    add("--quiet", action="store_true", help=_QUIET)
    add_instance_flags(flags)


def _geocode(flags: Flags) -> None:
    add = flags.common
    flags.operand("file", metavar="FILE", help="a table in any format that solve reads")
    add("--out", required=True, metavar="PATH", help=".csv or .xlsx; exits with 2 if any row is not placed")
    add("--country", metavar="NAME", help="the country of the postcodes and towns, if the table names none")
    add_set_flag(add, "the setting country or guess; repeatable")
    add_table_flag(add, "the table places, which says what each doubtful text stands for")
    add("--quiet", action="store_true", help=_QUIET)
    add_reading_flags(flags, "reading the file", (*PLACE_FLAGS, "lat", "lon", "demand"))


def _app(flags: Flags) -> None:
    add = flags.common
    flags.operand("file", metavar="FILE", nargs="?", help=f"{FILE_HELP}; it is copied, and never changed")
    add_set_flag(add, "any setting to begin the study of FILE with; repeatable")
    add_table_flag(add, "any table to begin the study of FILE with; repeatable")
    add("--port", type=int, default=0, metavar="N", help="the port on 127.0.0.1 (any that is free)")
    add("--no-browser", action="store_true", help="only print the address")
    add("--folder", metavar="PATH", help="where studies are saved (IRS studies, among your documents)")
    add("--tiles", metavar="URL", help="your own map, as https://host/{z}/{x}/{y}.png; the browser then asks that host")
    add("--attribution", metavar="TEXT", help="the credit for those tiles")


def _generate(flags: Flags) -> None:
    add = flags.common
    add("--customers", type=float, required=True, metavar="N", help="how many customers")
    add("--facilities", type=float, metavar="M", help="how many facilities (one for ten customers)")
    add("--seed", type=int, default=0, metavar="N", help="the seed of the random numbers (0)")
    add("--out", metavar="PATH", help="an .irs file; without it, the instance is printed")


def _add_search_from_start(flags: Flags, seed_type: type = int) -> None:
    add = flags.group("the search")
    _add_search(flags, flags.common, add, seed_type)
    add("--start", metavar="PLAN", help="improve this saved plan; the result is never worse")


def _add_search(flags: Flags, common: AddFlag, add: AddFlag, seed_type: type = int) -> None:
    common("--time-limit", type=float, metavar="S", help="seconds to search for (without limits, it stops by itself)")
    common("--gap", metavar="0.5%", help="stop once proved this close to the best plan; 0 for the optimum")
    add("--method", metavar="auto|irs1|irs2", help="auto is the fast one; irs1 and irs2 are the paper's")
    add("--iterations", type=int, metavar="N", help="stop after this many; makes auto repeatable")
    add("--seed", type=seed_type, metavar="N", help="the seed of the random numbers")
    add("--threads", type=int, metavar="N", help="how many cores to use (all)")
    add("--bound", action="store_true", default=None, help="also prove a lower bound")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    paper = flags.group("irs1 and irs2 (m is the number of facilities)")
    for name, meaning in _PAPER.items():
        paper(f"--{name}", type=float, metavar="X", help=meaning)


def _add_output(flags: Flags, formats: str | None, json_help: str | None) -> None:
    """Add --out for these formats, and --json. A command that prints no JSON must be given --out."""
    add = flags.group("output")
    if formats:
        flags.common(
            "--out", action="append", default=[], required=not json_help, metavar="PATH", help=f"{formats}; repeatable"
        )
        add("--tiles", metavar="URL", help="lay your own map beneath a page's, as https://HOST/{z}/{x}/{y}.png")
        add("--attribution", "--tiles-attribution", metavar="TEXT", help="the credit that its provider asks for")
        add("--unused-columns", action="store_true", help="also write the customers' unused columns to .geojson")
    if json_help:
        flags.common("--json", action="store_true", help=json_help)
    add("--quiet", action="store_true", help=_QUIET)


_COMMANDS = {
    "solve": Command("find the cheapest plan", "FILE", "customers.xlsx --facilities 5 --out plan.html", _solve),
    "check": Command(
        "validate an instance, or price a plan and list violations", "FILE [PLAN]", "a.irs plan.json", _check
    ),
    "sweep": Command(
        "solve for each number of facilities, or each value of a setting",
        "FILE",
        "a.irs --set max_distance=300,400,500 --out sweep.html",
        _sweep,
    ),
    "compare": Command(
        "set saved plans side by side", "FILE PLAN PLAN...", "a.irs old.json new.json --out both.html", _compare
    ),
    "amend": Command(
        "price a change to a plan", "FILE PLAN", "a.irs plan.json --move new-1=Kassel --out kassel.html", _amend
    ),
    "outages": Command(
        "lose each facility of a plan in turn", "FILE PLAN", "a.irs plan.json --out losses.html", _outages
    ),
    "alternatives": Command(
        "find the best plan without each facility", "FILE PLAN", "a.irs plan.json --out choices.html", _alternatives
    ),
    "areas": Command(
        "draw the search area in which each free facility may stand, and list its towns",
        "FILE PLAN",
        "a.irs plan.json --out areas.html --out areas.geojson",
        _areas,
    ),
    "roadmap": Command(
        "order the changes from one plan to another", "FILE FROM TO", "a.irs today plan.json --out steps.html", _roadmap
    ),
    "report": Command(
        "turn a saved plan into a map or a spreadsheet", "FILE PLAN --out PATH", "a.irs plan.json --out a.html", _report
    ),
    "calibrate": Command(
        "fit a rate card to the freight that was paid",
        "FILE",
        "shipments.csv --history --existing depots.csv --out card.csv",
        _calibrate,
    ),
    "distances": Command(
        "write the road distances and times to the customers, and those from suppliers and between tiers",
        "FILE (--osm EXTRACT | --osrm URL) --out PATH",
        "customers.csv --sites sites.csv --osm region.osm.pbf --out roads.csv",
        _distances,
    ),
    "geocode": Command(
        "give each row of a table a lat and lon, from its postcode or town",
        "FILE --out PATH",
        "shops.xlsx --country DE --out placed.csv",
        _geocode,
    ),
    "app": Command("work on a study in your browser", "[FILE]", "customers.xlsx", _app),
    "generate": Command("make a random instance", "--customers N", "--customers 200 --out random.irs", _generate),
}
