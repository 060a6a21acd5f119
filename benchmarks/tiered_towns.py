"""Networks with tiers on a country's largest towns. Everything but the towns is invented."""

import instances
import numpy as np

import irs
from dsl.metric import straight

KINDS = ("hubs", "direct", "cross-docks")


def tiered_towns(country, kind="hubs", size=120, sites=24, depots=7, seed=1):
    """Return a network in which so many full depots hold the demand. Each site may take a facility of any tier.

    In `hubs`, existing plants supply hubs, which supply depots, and both of those deliver. In `direct`, plants may also
    supply depots and customers, and there are two products with split deliveries. In `cross-docks`, suppliers supply
    centres, each dock has one centre, the legs have greatest distances, and there is a service band.
    """
    rng, customers = np.random.default_rng(seed), instances.largest_towns(country, size)
    demand = customers["demand"] = np.minimum(customers["demand"], np.ceil(customers["demand"].sum() / depots / 4))
    points, total = np.column_stack([customers["lat"], customers["lon"]]), demand.sum()
    # A depot's area is about this wide, and its rent is about a quarter of the cost of its deliveries.
    width = np.average(straight("haversine", "km", points, demand @ points / total), weights=demand) / np.sqrt(depots)
    rent, hubs, plants = round(0.15 * width * total / depots), max(4, depots // 4), max(3, depots // 6)
    chosen = rng.choice(len(demand), sites + plants, replace=False, p=demand / total)
    given = {"sites": dict(zip(("lat", "lon"), points[chosen[:sites]].T, strict=True))}
    sources = dict(zip(("lat", "lon"), points[chosen[sites:]].T, strict=True))
    if kind == "cross-docks":
        given |= _cross_docks(sources, total, rent, width, hubs, depots)
    else:
        given |= _plants_hubs_and_depots(sources, total, rent, width, hubs, depots, rng)
    if kind == "direct":
        given |= _direct_deliveries(total, depots)
        frozen = (customers.pop("demand") * rng.uniform(0.15, 0.55, len(demand))).round(1)
        customers |= {"dry": demand - frozen, "frozen": frozen}
    return irs.Instance(customers, name=f"{kind}-{country.lower()}-{size}", **given)


def five_thousand_towns():
    """Return three tiers for the 5,000 largest towns of the United States, on 200 sites."""
    return tiered_towns("US", "hubs", size=5000, sites=200, depots=36)


def _plants_hubs_and_depots(sources, total, rent, width, hubs, depots, rng):
    plants = len(sources["lat"])
    facilities = {
        "id": [*(f"plant{k + 1}" for k in range(plants)), "hub", "depot"],
        "tier": [*["plant"] * plants, "hub", "depot"],
        **{axis: [*values, None, None] for axis, values in sources.items()},
        "count": [*[1] * plants, hubs, round(1.7 * depots)],
        "capacity": np.round([*rng.uniform(1.5, 2.1, plants) * total / plants, 2.4 * total / hubs, total / depots]),
        "fixed_cost": [*[4 * rent] * plants, 3 * rent, rent],
        "handling_cost": [*(width * rng.uniform(0.25, 0.5, plants)).round(), 0, 0],
        "open": "optional",
    }
    legs = {
        "from": ["plant", "hub", "hub", "depot"],
        "to": ["hub", "depot", "customers", "customers"],
        "cost": [0.12, 0.25, 1, 1],
    }
    return {"facilities": facilities, "legs": legs}


def _direct_deliveries(total, depots):
    return {
        "sourcing": "split",
        "products": {"id": ["dry", "frozen"], "weight": [1, 1.8]},
        "capacities": {
            "facility": ["plant1", "plant2", "depot"],
            "product": ["frozen", "dry", "frozen"],
            "capacity": [0, round(total / 4), round(total / depots / 4)],
        },
        "legs": {
            "from": ["plant", "plant", "hub", "plant", "depot"],
            "to": ["hub", "depot", "depot", "customers", "customers"],
            "cost": [0.12, 0.45, 0.2, 1.3, 1],
        },
    }


def _cross_docks(sources, total, rent, width, hubs, depots):
    return {
        "suppliers": sources | {"cost": 0.1},
        "facilities": {
            "id": ["dc", "dock"],
            "tier": ["dc", "dock"],
            "count": [hubs - 1, round(1.7 * depots)],
            "capacity": [None, round(1.2 * total / depots)],
            "fixed_cost": [6 * rent, rent / 2],
            "handling_cost": [0, round(width / 15)],
            "sourcing": ["split", "single"],
            "open": "optional",
        },
        "legs": {
            "from": ["dc", "dc", "dock"],
            "to": ["dock", "customers", "customers"],
            "cost": [0.3, None, None],
            "max_distance": [round(4 * width), None, round(1.6 * width)],
        },
        "service": {"within": [round(0.9 * width)], "share": [0.7]},
    }
