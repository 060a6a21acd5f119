"""Rerun the tables of docs/benchmarks.md, or further ones that are only printed. Every plan is verified.

python benchmarks/run.py setup bound --write
python benchmarks/run.py all --data FOLDER
"""

import argparse
import os
import re
from importlib import import_module
from pathlib import Path

from harness import HEADLINES, Bench, markdown

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
MODULES = {
    "quality": ("setup", "p_median", "paper", "records"),
    "steps": ("steps", "annealing"),
    "towns": ("towns", "town_cover", "town_proofs"),
    "covering": ("covering", "free_covering"),
    "medians": ("large_p_median",),
    "bounds": ("bound", "gaps", "large_bounds"),
    "scale": ("large", "hard", "million", "growth", "threads"),
    "matrix": ("matrix", "tight_tables", "listed"),
    "network": ("network", "supplied_towns"),
    "costs": ("costs", "costs_free", "costs_abroad", "p_centre"),
    "freight": ("freight", "freight_abroad", "shipment_history"),
    "calibration": ("calibration",),
    "fire_stations": ("fire_stations",),
    "flows": ("flows", "split", "large_flows"),
    "lanes": ("lanes",),
    "two_stage": ("two_stage", "two_stage_products"),
    "tiers": ("tiers", "free_tiers", "large_tiers"),
    "carbon": ("carbon", "large_carbon"),
    "inventory": ("inventory", "inventory_elsewhere", "large_inventory"),
    "case_plans": ("case_plans", "large_cases"),
    "case_proofs": ("case_proofs",),
    "tier_starts": ("tier_starts",),
    "questions": ("questions",),
    "alternatives": ("alternatives",),
    "search_areas": ("search_areas",),
    "app": ("app",),
    "outputs": ("large_outputs", "timeline_outputs", "maps"),
    "geocoding": ("geocoding",),
    "kernels": ("kernels",),
    "peers": ("peers",),
}
TABLES = {table: module for module, tables in MODULES.items() for table in tables}
NEED_DATA = (
    *MODULES["steps"],
    "geocoding",
    "p_median",
    "records",
    "gaps",
    "large",
    "hard",
    "threads",
    "peers",
    "matrix",
    "tight_tables",
    *MODULES["towns"],
    "large_bounds",
    "large_p_median",
    "network",
    "supplied_towns",
    *MODULES["costs"],
    "freight",
    "freight_abroad",
    *MODULES["flows"],
    *MODULES["two_stage"],
    "tiers",
    "free_tiers",
    "case_plans",
    "case_proofs",
    *MODULES["inventory"],
    "carbon",
    "lanes",
    "questions",
    "alternatives",
    "search_areas",
    "app",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", choices=[*TABLES, "all"])
    parser.add_argument("--data", type=Path, help="the folder of other people's instances")
    parser.add_argument("--verify", type=Path, metavar="SCRIPT", help="a further checker, run as SCRIPT INSTANCE PLAN")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/benchmarks.md")
    arguments = parser.parse_args()
    on_page = [table for table in re.findall(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8")) if table in TABLES]
    tables = on_page if "all" in arguments.tables else arguments.tables
    if arguments.write and (missing := [table for table in tables if table not in on_page]):
        parser.error(f"{missing[0]} is not on the page, so it cannot be written")
    if arguments.data is None and (needy := [table for table in tables if table in NEED_DATA]):
        parser.error(f"{needy[0]} needs --data")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    bench = Bench(arguments.data, arguments.verify)
    for table in tables:
        made = getattr(import_module(TABLES[table]), table)(bench)
        print(f"## {table}\n\n{made}\n", flush=True)
        if arguments.write:
            write(table, lambda _, made=made: made)
            write("headlines", with_headlines)


def write(table, changed):
    before, old, after = re.split(f"(?s)(?<=<!-- {table} -->)(.*?)(?=<!-- end -->)", PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(f"{before}\n{changed(old)}\n{after}", encoding="utf-8")


def with_headlines(old):
    """A row of this run replaces the one for the same problem."""
    rows = [line.strip("| ").split(" | ") for line in old.strip().splitlines()[2:]] + HEADLINES
    headings = ["Problem", "Best published, or a peer", "IRS", "Times as fast"]
    return markdown(headings, {row[0]: row for row in rows}.values()).replace("--:", "---", 2)


if __name__ == "__main__":
    main()
