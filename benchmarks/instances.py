"""The benchmark instances, read from a data folder laid out as docs/benchmarks.md describes."""

import csv
from pathlib import Path

import numpy as np

import irs
from irs._geo.towns.gazetteer import gazetteer

HERE = Path(__file__).parent


def values(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def setup(name):
    return irs.load(HERE / "setup" / f"{name}.irs")


def france():
    return irs.load(HERE.parent / "examples" / "france.irs").replace(name="france")


def p_median(data, name, on_sites):
    """Capacitated p-median: every weight is 1, and demand only uses capacity."""
    path = data / "p-median" / f"{name}.txt"
    count = int(path.read_text(encoding="utf-8").split()[1])
    x, y, capacity, demand = np.loadtxt(path, skiprows=1).T
    return irs.Instance(
        name=f"{name}-sites" if on_sites else name,
        customers={"x": x, "y": y, "demand": demand, "weight": 1},
        facilities={"id": ["f"], "count": [count], "capacity": [capacity[0]]},
        sites="customers" if on_sites else None,
    )


def p654(data, count):
    x, y, demand = np.loadtxt(data / "weber" / "p654.txt", skiprows=1).T
    return irs.Instance(name=f"p654-{count}", customers={"x": x, "y": y, "demand": demand}, facilities=count)


def points_of(path):
    """The customers of a TSPLIB or VRPLIB file."""
    return irs.loads(f'customers from "{path.as_posix()}"\nfacilities = 1').customers


def three_machines(demand, count):
    """As in the setup instances: machines of 18%, 45% and 73% of the mean load, in stock for 130% of demand."""
    size = np.array([10, 25, 40]) / 55 * demand.sum() / count
    return size, np.array([100, 220, 320]), np.ceil(np.array([0.40, 0.45, 0.45]) * demand.sum() / size)


def eight_machines(demand, count):
    """Hundreds of small machines at each facility, with the cheapest types scarce."""
    shape = np.array([1, 1.7, 2.3, 3.1, 4.3, 5.9, 7.7, 10.1])
    size = shape / 1500 * demand.sum() / count
    return size, shape**0.85, np.ceil(0.2 * demand.sum() / size)


def scarce_machines(demand, count):
    """The three machines, with only 3% more in stock than the demand needs."""
    size, cost, _ = three_machines(demand, count)
    return size, cost, np.ceil(np.array([0.31, 0.36, 0.36]) * demand.sum() / size)


def filled(name, x, y, demand, count, fullness, recipe=None):
    """Equal facilities that the demand fills to `fullness`. Machines cost about half as much as transport."""
    machines = None
    if recipe:
        size, cost, stock = recipe(demand, count)
        rate = 0.1 * np.sqrt(np.ptp(x) * np.ptp(y) / count)  # of the smallest machine, for a unit of demand
        machines = {"capacity": size, "cost": cost / cost[0] * size[0] * rate, "available": stock}
    facilities = {"id": ["f"], "count": [count], "capacity": [demand.sum() / count / fullness]}
    return irs.Instance({"x": x, "y": y, "demand": demand}, facilities, machines, name=name)


def from_file(data, file, count, fullness, recipe=None):
    table = points_of(data / "large" / file)
    return filled(f"{Path(file).stem}-{count}", table["x"], table["y"], table["demand"], count, fullness, recipe)


def clustered(size, count, fullness=0.9, recipe=three_machines):
    """Towns of very different sizes over a thin countryside, with log-normal fractional demands."""
    rng = np.random.default_rng(1)
    towns, spread, share = rng.uniform(0, 1000, (200, 2)), rng.uniform(3, 25, 200), rng.pareto(1.5, 200) + 1
    town = rng.choice(200, size, p=share / share.sum())
    points = towns[town] + spread[town, None] * rng.standard_normal((size, 2))
    points[: size // 10] = rng.uniform(0, 1000, (size // 10, 2))
    return filled(f"clustered-{size}-{count}", *points.T, rng.lognormal(0, 0.8, size), count, fullness, recipe)


def matrix(data, name, count):
    return from_arrays(name, np.load(data / "matrix" / f"{name}.npz"), count)


def from_arrays(name, arrays, count):
    """Sites with capacities and fixed costs, and the whole cost of each link. `count` must open, or any number."""
    return irs.Instance(
        name=name,
        customers={"demand": arrays["demand"]},
        facilities={"id": ["f"], "count": count or len(arrays["capacity"]), "open": "always" if count else "optional"},
        sites={"capacity": arrays["capacity"], "fixed_cost": arrays["fixed_cost"]},
        distances={"cost": arrays["cost"]},
    )


def towns(data, name):
    return irs.load(data / "towns" / f"{name}.irs")


def town_arrays(data, name):
    """A towns instance whose places are given or on sites, as `plain_model` takes it. Distances are by haversine."""
    instance = towns(data, name)
    places, customers, types = instance.sites or instance.facilities, instance.customers, instance.facilities
    (lat, lon), (to_lat, to_lon) = np.radians(places.coordinates).T[:, :, None], np.radians(customers.coordinates).T
    half = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    length = 2 * 6371.0088 * np.arcsin(np.sqrt(half))
    cost = np.where(
        length > (instance.max_distance or np.inf), np.inf, length * customers["weight"] * instance.transport_cost
    )
    terms = {column: np.broadcast_to(types[column], places.rows) for column in ("capacity", "fixed_cost")}
    return {"cost": cost, "demand": customers["demand"], **terms}


def us_towns(data, facilities, **settings):
    """Every town of the contiguous United States."""
    text = f'customers from "{(data / "towns" / "us-21391.csv").as_posix()}"\nfacilities = 1'
    return irs.loads(text).replace(facilities=facilities, **settings)


def listed_roads(size, sites, listed):
    """Clustered customers without coordinates, and their nearest sites by roads that are 1.1 to 1.6 times the line."""
    from scipy import sparse, spatial

    rng, customers = np.random.default_rng(2), clustered(size, 1, recipe=None).customers
    places = np.vstack(
        [customers.coordinates[rng.choice(size, sites // 2)], rng.uniform(0, 1000, (sites - sites // 2, 2))]
    )
    length, site = spatial.KDTree(places).query(customers.coordinates, listed)
    roads = sparse.coo_array(
        (length.ravel() * rng.uniform(1.1, 1.6, length.size), (site.ravel(), np.arange(length.size) // listed)),
        (sites, size),
    )
    capacity = customers["demand"].sum() / sites * rng.uniform(2, 8, sites)
    return irs.Instance(
        name=f"roads-{size}-{sites}",
        customers={"demand": customers["demand"]},
        facilities={"id": ["f"], "count": sites, "open": "optional"},
        sites={"capacity": capacity, "fixed_cost": 300 * np.sqrt(capacity) * rng.uniform(0.8, 1.2, sites)},
        distances=roads,
    )


def network(data, name, free=False):
    instance = irs.load(data / "network" / f"{name}.irs")
    return instance.replace(sites=None) if free else instance


def supplied_towns(data, facilities=12):
    """Plants at Dallas, Des Moines and Newark; 80% within 300 km."""
    plants = {"lat": [32.78, 41.6, 40.74], "lon": [-96.81, -93.61, -74.17], "cost": [0.3, 0.45, 0.4]}
    return us_towns(data, facilities, suppliers=plants, service={"within": [300], "share": [0.8]})


def largest_towns(country, count):
    """From the package's own gazetteer, with demand in thousands of people."""
    towns = gazetteer()
    rows = np.flatnonzero(towns.country == country.encode())[:count]
    lat, lon = towns.coordinates[rows].T
    return {"lat": lat, "lon": lon, "demand": np.ceil(towns.population[rows] / 1000)}


def large_p_median(data, points, count):
    """Every point is a customer of weight 1 and a site, and distances are rounded down."""
    table, name = points_of(data / "large-p-median" / points), f"{Path(points).stem}-{count}"
    return irs.Instance({"x": table["x"], "y": table["y"]}, count, sites="customers", round_distances="down", name=name)
