"""Rate cards with modes, service by group and back-up coverage, and a long history of shipments."""

import tempfile
import time
from functools import partial
from pathlib import Path

import instances
import numpy as np
import pandas as pd
from harness import excess, in_fresh_process, markdown, proved, seconds_text, signed

import irs
from dsl.metric import straight
from irs._geo.towns.gazetteer import gazetteer

SEEDS = (1, 2, 3)
COUNTRIES = ("FR", "IN", "BR", "JP")
MODES = ("parcel", "pallet", "truck", None)


def _towns(country, count):
    """Return the positions of a country's largest towns, and their mean distance from their middle."""
    towns = gazetteer()
    points = towns.coordinates[towns.country == country.encode()][:count].astype(float)
    return points, float(straight("great_circle", "km", points, points.mean(axis=0)).mean())


def _study(data, name, country=None):
    """In another country, the largest towns take the places of the given ones, and lengths grow with the map."""
    instance = irs.load(data / "network-design" / f"{name}.irs")
    if country is None:
        return instance
    ours = instance.customers.coordinates
    theirs, spread = _towns(country, len(ours))
    scale = spread / straight("great_circle", "km", ours, ours.mean(axis=0)).mean()

    def moved(table):
        rows = straight("great_circle", "km", table.coordinates[:, None], ours).argmin(axis=1)
        return {**table, "lat": theirs[rows, 0], "lon": theirs[rows, 1]}

    def stretched(table, factors):
        return table and {name: cells * factors[name] if name in factors else cells for name, cells in table.items()}

    return instance.replace(
        customers=moved(instance.customers),
        sites=instance.sites and moved(instance.sites),
        rates=stretched(instance.rates, {"up_to": scale, "rate": 1 / scale, "trip_rate": 1 / scale}),
        service=stretched(instance.service, {"within": scale, "minutes": scale}),
        **({} if instance.rates else {"transport_cost": instance.transport_cost / scale}),
    )


def _proof(run):
    return "no bound" if run.gap is None else proved(run)


def freight(bench):
    values = {one["name"]: one for one in instances.values(bench.data / "network-design" / "values.csv")}
    rows = []
    for name in ("freight", "equity", "back-up", "freight-free"):
        options = {"time_limit": 10} if "free" in name else {"time_limit": 5, "gap": 0}
        runs = [bench.solve(partial(_study, bench.data, name), seed=seed, **options) for seed in SEEDS]
        worst = max(excess(run.cost, float(values[name]["best_known"])) for run in runs)
        optimal, seconds = sum(run.status == "optimal" for run in runs), max(run.seconds for run in runs)
        rows.append([name, signed(worst), f"{optimal} of {len(runs)}", f"{seconds:.2f}"])
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Worst, against the optimum on sites", "Proved", "Longest time (s)"], rows)


def freight_abroad(bench):
    rows = []
    for country in COUNTRIES:
        row, on_sites = [country], {}
        for name in ("freight", "equity", "back-up"):
            build = partial(_study, bench.data, name, country)
            run = on_sites[name] = bench.solve(build, time_limit=5, gap=0, seed=1)
            row.append(f"{_proof(run)}, {run.seconds:.2f} s")
        free = bench.solve(partial(_study, bench.data, "freight-free", country), time_limit=10, seed=1)
        rows.append([*row, signed(excess(free.cost, on_sites["freight"].cost))])
        print(*rows[-1], flush=True)
    return markdown(["Country", "freight", "equity", "back-up", "freight-free, against sites"], rows)


def _grid_card(spread):
    """Return a card in tonnes and km, with 20 bands by 15 weight breaks for parcels and for pallets."""
    rows = []
    for up_to in [*(spread * np.geomspace(0.03, 2.5, 19)).round(), None]:
        far = (up_to or 3 * spread) / spread
        for weight in np.geomspace(0.001, 0.07, 15).round(4):
            rows.append(("parcel", up_to, weight, 0, 0, round(4 + 150 * weight * (1 + far) + 3 * far, 2), 0, 0, None))
        for weight in np.geomspace(0.1, 10, 15).round(2):
            base = round((40 + 110 * far) / weight**0.3, 2)
            rows.append(("pallet", up_to, weight, base, 10 / spread, round(35 + 25 * far, 2), 0, 0, None))
    rows.append(("truck", None, None, 0, 0, 300, 150, 800 / spread, 24))
    names = ["mode", "up_to", "weight_up_to", "base", "rate", "minimum", "trip_base", "trip_rate", "vehicle_capacity"]
    return pd.DataFrame(rows, columns=names)


def write_history(folder, country, shipments=500_000, customers=5_000, sites=200):
    """Write an invented year of shipments to a country's towns, a fifth of them without a mode, and its two studies."""
    rng, (towns, spread) = np.random.default_rng(1), _towns(country, customers)
    points = (towns[np.arange(customers) % len(towns)] + rng.normal(0, 0.02, (customers, 2))).round(4)
    often = np.arange(10, customers + 10) ** -0.7
    to = np.append(np.arange(customers), rng.choice(customers, shipments - customers, p=often / often.sum()))
    mode = rng.choice(len(MODES), shipments, p=[0.5, 0.27, 0.03, 0.2])
    low, high = np.log([[0.0005, 0.05, 5, 0.002], [0.07, 10, 40, 15]])[:, mode]
    history = {
        "Shipment No": np.arange(shipments) + 1,
        "Customer": np.char.add("C", to.astype(str)),
        "Lat": points[to, 0],
        "Lon": points[to, 1],
        "Mode": np.array(MODES, object)[mode],
        "Tonnes": np.exp(rng.uniform(low, high)).round(4),
    }
    pd.DataFrame(history).to_csv(folder / "history.csv", index=False)
    pd.DataFrame({"lat": towns[:sites, 0], "lon": towns[:sites, 1]}).to_csv(folder / "sites.csv", index=False)
    card = _grid_card(spread).to_csv(sep=" ", na_rep="-", index=False)
    text = 'history from "history.csv"\n'
    text += f"facilities {{\n count fixed_cost open\n 20 {2 * shipments} optional\n}}\nrates {{\n{card}}}\n"
    (folder / "free.irs").write_text(text, encoding="utf-8")
    (folder / "sites.irs").write_text(f'{text}sites from "sites.csv"\n', encoding="utf-8")


def _reading_time(path):
    began = time.monotonic()
    irs.load(path)
    return time.monotonic() - began


def shipment_history(bench):
    rows = []
    for country in ("US", "DE", "IN"):
        with tempfile.TemporaryDirectory() as folder:
            in_fresh_process(write_history, Path(folder), country)
            for places in ("sites", "free"):
                path = Path(folder, f"{places}.irs")
                reading = in_fresh_process(_reading_time, path)
                run = bench.solve(partial(irs.load, path), time_limit=30, seed=1)
                first = seconds_text(reading + run.time_to(lambda _: True))
                rows.append(
                    [country, places, f"{reading:.2f}", first, f"{run.megabytes:,.0f}", f"{run.cost:,.0f}", _proof(run)]
                )
                print(*rows[-1], flush=True)
    headings = ["Country", "Places", "Reading (s)", "First plan, with reading (s)", "Memory (MB)", "Cost", "Gap"]
    return markdown(headings, rows)
