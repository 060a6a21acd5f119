"""The cheapest plans that this project has found for its own instances. A run that beats one replaces it."""

import csv
import math
from pathlib import Path

FILE = Path(__file__).with_name("best_known.csv")


def best_known(name, costs=()):
    """The least of the kept cost and these, which must be of checked plans."""
    with FILE.open(encoding="utf-8", newline="") as file:
        known = {row["name"]: float(row["cost"]) for row in csv.DictReader(file)}
    if (least := round(min([known.get(name, math.inf), *costs]), 2)) < known.get(name, math.inf):
        known[name] = least
        FILE.write_text("name,cost\n" + "".join(f"{key},{cost:.2f}\n" for key, cost in known.items()), encoding="utf-8")
    return least
