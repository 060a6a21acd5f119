"""How well `irs calibrate` finds a known card again. Each history is priced here, by that card and with 10% noise."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import markdown, signed

import irs

NOISE, SEEDS, CUSTOMERS = 0.1, 3, 2000
TODAY, OTHER = 6, (3, 15)  # the number of depots: in the history, and in the networks that the card must also price


def linear(mode, weight, distance):
    parcel = np.maximum(6.5, 4 + weight * (0.3 + 0.0004 * distance))
    pallet = np.maximum(45, weight * (0.06 + 0.00025 * distance))
    return np.choose(mode, [parcel, pallet, np.ceil(weight / 24_000) * (120 + 1.35 * distance)])


def grids(mode, weight, distance):
    band = np.searchsorted([100, 250, 500, 800], distance)
    parcel = np.array([5.2, 6.9, 9.4, 14.5])[np.searchsorted([2, 5, 15], weight)] + 0.8 * band
    per_100_kg = np.array([24, 18, 13.5, 10])[np.searchsorted([250, 500, 1000], weight, "right")] * (1 + 0.3 * band)
    truck = np.ceil(weight / 22_000) * np.maximum(280, np.array([2.6, 1.9, 1.5, 1.35, 1.3])[band] * distance)
    return np.choose(mode, [parcel, np.maximum(35 + 5 * band, per_100_kg * weight / 100), truck])


# The card, the number of shipments, and the share of the bills that have a slipped decimal point
CASES = {
    "Linear prices and a minimum": (linear, 20_000, 0),
    "The same, a short history": (linear, 2_000, 0),
    "Bands and weight breaks": (grids, 20_000, 0),
    "The same, with 1% of bills ten times too high": (grids, 20_000, 0.01),
    "The same, a long history": (grids, 500_000, 0),
}


def calibration(_):
    rows = []
    for name, (card, size, slips) in CASES.items():
        runs = np.array([_run(card, size, slips, seed) for seed in range(1 if size > 100_000 else SEEDS)])
        worst = [signed(column[np.abs(column).argmax()]) for column in runs.T[:4]]
        typical, count, read, fit = runs[:, 4:].mean(axis=0)
        rows.append([name, f"{size:,}", *worst, f"{typical:.1%}", f"{count:.0f}", f"{read:.1f}", f"{fit:.1f}"])
    networks = [f"{count} depots" for count in (TODAY, *OTHER)]
    return markdown(
        ["History", "Shipments", "The bill", *networks, "Typical error", "Rows", "Reading (s)", "Fit (s)"], rows
    )


def _run(card, size, slips, seed):
    """Return the errors of the bill and of the card on each network, the typical error, the rows and the seconds."""
    rng = np.random.default_rng(seed)
    places, customer = rng.random((CUSTOMERS, 2)) * (1200, 800), rng.integers(CUSTOMERS, size=size)
    mode = rng.choice(3, size, p=(0.55, 0.37, 0.08))
    weights = [rng.lognormal(1.5, 0.9, size).clip(0.2, 31.5), rng.lognormal(6, 0.8, size).clip(32, 4000)]
    weight = np.choose(mode, [*weights, rng.uniform(5000, 45_000, size)]).round(1)

    def network(count):
        depots = rng.random((count, 2)) * (1200, 800)
        lengths = np.linalg.norm(places[:, None] - depots, axis=2)
        return depots, lengths.argmin(axis=1)[customer], lengths.min(axis=1)[customer]

    networks = [network(count) for count in (TODAY, *OTHER)]
    depots, origin, distance = networks[0]
    paid = card(mode, weight, distance) * rng.normal(1, NOISE, size) * np.where(rng.random(size) < slips, 10, 1)
    names = np.array(["Parcel", "Pallet", "Truck"])[mode]
    with tempfile.TemporaryDirectory() as folder:
        with (Path(folder) / "history.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["Customer", "x (km)", "y (km)", "Origin", "Mode", "Weight (kg)", "Freight paid"])
            writer.writerows(zip(customer, *places[customer].T, origin, names, weight, paid.round(2), strict=True))
        listed = "".join(f'"{k}" {x} {y}\n' for k, (x, y) in enumerate(depots))
        (study := Path(folder) / "a.irs").write_text(f'history from "history.csv"\nfacilities {{ id x y\n{listed}}}')
        began = time.process_time()
        instance = irs.load(study)
        read = time.process_time()
        found = irs.calibrate(instance)
        seconds = read - began, time.process_time() - read
    errors = [_total(found.rates, names, weight, far) / card(mode, weight, far).sum() - 1 for _, _, far in networks]
    bill = paid.sum() / card(mode, weight, distance).sum() - 1
    return [bill, *errors, found.total["typical_error"], found.total["rows"], *seconds]


def _total(rates, modes, weight, distance):
    """Price shipments by the rule in the guide, with no code of IRS."""
    charge = np.full(len(weight), np.nan)
    for cells in reversed(list(zip(*rates.values(), strict=True))):
        row = {name: cell for name, cell in zip(rates, cells, strict=True) if cell is not None}
        fits = (distance <= row.get("up_to", np.inf)) & (weight <= row.get("weight_up_to", np.inf))
        at = np.flatnonzero(fits & (modes == row["mode"]))
        vehicles = np.ceil(weight[at] / row.get("vehicle_capacity", np.inf)).clip(1)
        by_weight = weight[at] * (row.get("base", 0) + row.get("rate", 0) * distance[at])
        by_trip = vehicles * (row.get("trip_base", 0) + row.get("trip_rate", 0) * distance[at])
        charge[at] = np.maximum(row["minimum"], by_weight + by_trip)
    return charge.sum()
