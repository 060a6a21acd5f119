"""Solve the same instances with this checkout and with another, side by side on one core each.

python benchmarks/against.py OTHER_CHECKOUT --data FOLDER

The other checkout must have its kernels built in place. Run this on an idle machine after a change to the solver.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

import instances
import numpy as np
from harness import markdown, signed

import irs

ROOT = Path(__file__).parents[1]
NO_PLAN = 4  # the exit code
FILES = {
    "setup": ["setup-100", "setup-250", "setup-400", "setup-500"],
    "towns": [
        "brown-us-1000",
        "choose-gb-600x100",
        "cover-de-600",
        "cover-free-it-800",
        "mach-de-800",
        "tight-br-1000",
    ],
    "network": ["everything", "service", "least-load", "unserved"],
    "costs": ["everything", "rates-free", "three-changes", "zones-free"],
    "flows": ["by-product", "cold-store", "everything", "plants-free", "products-free", "split-free"],
}
PROVING = {"setup", "network", "costs", "flows", "matrix", "split", "large p-median"}  # these also ask for a bound


def write_cases(data, folder):
    """Return the family and the path of each instance. Those that are not .irs files yet are written to the folder."""
    cases = [(family, data / family / f"{name}.irs") for family, names in FILES.items() for name in names]
    built = [
        *(("p-median", instances.p_median(data, name, on_sites=True)) for name in ("SJC3a", "SJC4a")),
        *(("matrix", instances.matrix(data, name, 0)) for name in ("yang-60_200_1", "tbed1-i300_1", "holmberg-p71")),
        ("split", instances.from_arrays("cap133", np.load(data / "split/cap133.npz"), 0).replace(sourcing="split")),
        *(("large p-median", instances.large_p_median(data, "rl5934.tsp", count)) for count in (200, 1000)),
        ("100,000 customers", instances.clustered(100_000, 50)),
    ]
    for family, instance in built:
        cases.append((family, folder / f"{instance.name}.irs"))
        cases[-1][1].write_text(irs.dumps(instance), encoding="utf-8")
    return cases


def solve_with(checkout, path, flags):
    command = [sys.executable, "-P", "-m", "irs", "solve", str(path), "--threads", "1", "--json", "--quiet", *flags]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode not in (0, NO_PLAN):
        sys.exit(f"{checkout} failed on {path}:\n{done.stderr}")
    plan = json.loads(done.stdout)
    return plan | {"cost": plan["cost"] or {"total": math.inf}}


def summary(plans):
    """Return the mean of the proved gaps, where any plan has one, and the mean time."""
    gaps = [plan["gap"] for plan in plans if plan.get("gap") is not None]
    return f"{mean(gaps):.3%}" if gaps else "-", f"{mean(plan['run']['seconds'] for plan in plans):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--data", type=Path, required=True, help="the folder of other people's instances")
    parser.add_argument("--seconds", default="8")
    parser.add_argument("--seeds", nargs="+", default=["1", "2"])
    parser.add_argument("--families", nargs="+", help="only these rows")
    arguments, pairs = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        for family, path in write_cases(arguments.data, Path(folder)):
            for seed in arguments.seeds if family in (arguments.families or [family]) else ():
                flags = ["--time-limit", arguments.seconds, "--seed", seed, *(["--bound"] if family in PROVING else [])]
                old, new = pool.map(solve_with, (arguments.other, ROOT), [path] * 2, [flags] * 2)
                change = new["cost"]["total"] / old["cost"]["total"] - 1
                pairs.setdefault(family, []).append((change, old, new))
                print(family, path.stem, seed, signed(change), *summary([old]), *summary([new]), flush=True)
    rows = []
    for family, runs in pairs.items():
        changes, old, new = zip(*runs, strict=True)
        rows.append([family, len(runs), signed(mean(changes)), signed(max(changes)), *summary(old), *summary(new)])
    headings = ["Instances", "Runs", "Mean change in cost", "Worst", "Other's gap", "Its time (s)", "Gap", "Time (s)"]
    print(markdown(headings, rows))


if __name__ == "__main__":
    main()
