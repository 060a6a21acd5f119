"""Tiny network studies, and their optima by enumeration, worked out from the drawn arrays and not from the instance.

Free positions are enumerated over a fine grid, so there the true optimum is a little lower.
"""

import itertools
import math
from functools import cache

import numpy as np
from oracle import SLACK, machine_cost

import irs

PLACES = ("free", "sites", "table")
RULES = (
    "suppliers", "shares", "inbound_distances", "band", "band_by_heads", "min_load",
    "handling", "own_reach", "pins", "unserved", "own_unserved",
)  # fmt: skip
FEATURES = (*RULES, "capacity", "machines", "optional", "existing", "one_type", "reach", "rent", "rectilinear")
COSTS = ("rates", "steps", "opening", "closing", "total", "changes", "circles", "polygon", "inside_only")
SHIPMENTS = ("unequal", "growth")
STOCK = ("inventory", "stock_by_type", "cross_dock")  # these are never drawn by default
MODES = ("parcel", "pallet", "truck")
SITES, PLANTS = ["north", "south", "east", "west"], ["mill", "port"]


class Network:
    """Types a and b; with "existing", a stands at the last of the places."""

    def __init__(self, seed, places, features=None, size=5, costs=False):
        """Without `features`, some are drawn; and with `costs`, some of those too."""
        rng, further = np.random.default_rng([seed, 12]), np.random.default_rng([seed, 13])
        has = set(features if features is not None else [name for name in FEATURES if rng.random() < 0.3])
        has |= {name for name in COSTS if costs and further.random() < 0.3}
        shipping = np.random.default_rng([seed, 14])
        has |= {name for name in SHIPMENTS if costs and "rates" in has and shipping.random() < 0.6}
        has |= {"unequal"} if "modes" in has else set()
        has |= {"rates"} if has & set(SHIPMENTS) else set()
        has |= {"optional"} if has & {"closing", "total", "changes"} else set()
        has |= {"circles"} if "inside_only" in has else set()
        has |= {"suppliers"} if has & {"shares", "inbound_distances"} else set()
        has |= {"existing"} if places == "free" and has & {"pins", "inbound_distances"} else set()
        self.has, self.free, self.size = has, places == "free", size

        def drawn(feature, values, otherwise):
            return values if feature in has else np.full(np.shape(values), otherwise)

        def some(values, otherwise):
            return np.where(rng.random(size) < 0.4, values, otherwise)

        self.demand = demand = rng.integers(0, 10, size) + rng.choice([0, 0.3])
        self.weight = demand
        self.points, self.plants, self.given = (rng.uniform(0, 20, (count, 2)).round(1) for count in (size, 2, 5))
        self.count = [int("one_type" not in has or "existing" in has), int(rng.integers(1, 3))]
        mean_load = demand.sum() / sum(self.count)
        self.types = {
            "capacity": drawn("capacity", rng.uniform(1.1, 1.7, 2) * mean_load + 1, math.inf),
            "min_load": drawn("min_load", rng.uniform(0.5, 1.0, 2) * mean_load, 0),
            "handling_cost": drawn("handling", rng.uniform(0, 5, 2), 0),
            "fixed_cost": rng.uniform(5, 40, 2),
            "open": drawn("optional", np.array([rng.choice(["always", "optional"]), "optional"]), "always"),
        }
        self.rent = drawn("rent", rng.uniform(0, 40, 4), 0)
        self.rate, self.shares = rng.uniform(0.1, 0.9, 2), rng.integers(1, 5, 2) if "shares" in has else None
        reach, penalty = drawn("reach", rng.uniform(9, 16), math.inf), drawn("unserved", rng.uniform(3, 14), math.inf)
        own = {
            "max_distance": drawn("own_reach", some(rng.choice([4, 7, 11, math.inf], size), np.nan), np.nan),
            "unserved_cost": drawn("own_unserved", some(rng.choice([0, 3, 9, 30, math.inf], size), np.nan), np.nan),
        }
        self.reach, self.penalty = (
            np.where(np.isnan(v), s, v) for v, s in zip(own.values(), (reach, penalty), strict=True)
        )
        choices = [*range(4 * (not self.free)), *[4] * ("existing" in has)] or [-1]
        self.pin = drawn("pins", np.where(np.arange(size) < rng.integers(1, 3), rng.choice(choices, size), -1), -1)
        self.bands = [(rng.uniform(3, 8), rng.uniform(0.4, 0.95), "demand")] * ("band" in has)
        self.bands += [(rng.uniform(5, 10), rng.choice([0.6, 0.8, 1]), "customers")] * ("band_by_heads" in has)
        self.roads = rng.uniform(0, 4, (5, size)) ** 2 if places == "table" else None
        self.inbound = drawn("inbound_distances", rng.uniform(0, 25, (5, 2)), np.nan)
        self.inbound[1:4][rng.random((3, 2)) < 0.2] = np.nan
        self._draw_costs(further)
        self._draw_shipments(shipping)
        self._draw_stock(np.random.default_rng([seed, 15]))
        self.instance = self._instance(own, float(reach), float(penalty))

    def _draw_costs(self, rng):
        has = self.has
        self.shipments, self.card, self.years = rng.integers(0, 4, self.size), None, 4
        if has & {"rates", "steps"}:  # a band may be cheaper than the one before it
            self.card = {
                "up_to": np.append(np.cumsum(rng.uniform(2, 5, 2)).round(1), rng.choice([16, math.inf])),
                "base": np.cumsum(rng.uniform(-1, 4, 3)) + 3,
                "rate": rng.uniform(0.1, 1, 3) * ("rates" in has),
                "minimum": rng.uniform(0, 25, 3) * ("rates" in has),
            }
        self.opening, self.site_opening = (rng.uniform(0, 90, count) * ("opening" in has) for count in (2, 4))
        self.closing = rng.uniform(0, 250, 2) * ("closing" in has)
        self.total = int(rng.integers(1, sum(self.count) + 1)) if "total" in has else None
        self.changes = int(rng.integers(0, 3)) if "changes" in has else None
        factors = rng.choice([math.inf, math.inf, 0.3, 0.6, 2, 3], 4)
        factors[0] = min(factors[0], 2) if "inside_only" in has else factors[0]
        self.zones = [(rng.uniform(0, 20, 2).round(1), rng.uniform(3, 9), one) for one in factors[:3]] * (
            "circles" in has
        )
        if "inside_only" in has:  # so that a site is left
            self.zones[0] = (self.given[0] + 1, *self.zones[0][1:])
        if "polygon" in has:
            self.zones.insert(len(self.zones) // 2, (rng.uniform(-4, 24, (3, 2)).round(1), None, factors[3]))
        if (
            not self.free
            and np.isinf(self._factors(self.given[:4]))[[0, *self.pin[(self.pin >= 0) & (self.pin < 4)]]].any()
        ):
            self.zones = [(shape, radius, min(factor, 4)) for shape, radius, factor in self.zones]
            self.has -= {"inside_only"}

    def _draw_stock(self, rng):
        self.exponent = rng.choice([0.3, 0.5, 0.5, 0.8, 1]) if self.has & set(STOCK) else 0.5
        self.stock = rng.uniform(20, 120, 2) / 12**self.exponent * bool(self.has & set(STOCK))
        if "stock_by_type" not in self.has:
            self.stock[0] = 0 if "cross_dock" in self.has else self.stock[1]
        if self.stock.any():
            self.types["inventory_cost"] = self.stock

    def _draw_shipments(self, rng):
        """Each customer has three batches of equal shipments. The instance states them before any growth."""
        self.growth = 2 if "growth" in self.has else 1
        self.batch_share = rng.dirichlet([0.7] * 3, self.size)
        self.batch_count = rng.integers(1, 3, (self.size, 3))
        self.batch_mode = rng.choice([None, *MODES], (self.size, 3), p=[0.5, 0.07, 0.23, 0.2])
        self.pallet_break, self.vehicle = rng.uniform(1, 3, 2)
        self.parcel, self.truck = rng.uniform([2, 0, 0], [9, 0.4, 6], (2, 3)), rng.uniform([1, 0.3], [9, 2])

    def _rates(self):
        """With modes, the drawn bands are for light pallets. Parcels end with the second band."""
        if "modes" not in self.has:
            return self.card
        edges = self.card["up_to"]
        rows = [("parcel", edges[band], None, *self.parcel[band], 0, 0, None) for band in (0, 1)]
        for up_to, base, rate, minimum in zip(*self.card.values(), strict=True):
            rows.append(("pallet", up_to, self.pallet_break, base, rate, minimum, 0, 0, None))
            rows.append(("pallet", up_to, None, 0.6 * base, rate, 0, 3, 0, None))
        rows.append(("truck", edges[-1], None, 0, 0, 12, *self.truck, self.vehicle))
        names = [
            "mode",
            "up_to",
            "weight_up_to",
            "base",
            "rate",
            "minimum",
            "trip_base",
            "trip_rate",
            "vehicle_capacity",
        ]
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))

    def _charge(self, weight, mode, band, length):
        """Return the charge for one shipment in a band, at each of some lengths."""
        _, base, rate, minimum = (column[band] for column in self.card.values())
        pallet = np.maximum(minimum, weight * (base + rate * length))
        if "modes" not in self.has:
            return pallet
        if weight > self.pallet_break:
            pallet = weight * (0.6 * base + rate * length) + 3
        parcel = np.full(len(length), math.inf)
        if band < 2:
            parcel = np.maximum(self.parcel[band, 2], weight * (self.parcel[band, 0] + self.parcel[band, 1] * length))
        truck = np.maximum(12, math.ceil(weight / self.vehicle) * (self.truck[0] + self.truck[1] * length))
        return np.min([parcel, pallet, truck], axis=0) if mode is None else (parcel, pallet, truck)[MODES.index(mode)]

    def _charges(self, customer, band, length):
        """Return what the card charges in a band for all of a customer's shipments, at each of some lengths."""
        if "unequal" not in self.has:
            _, base, rate, minimum = (column[band] for column in self.card.values())
            by_weight = self.weight[customer] * (base + rate * length)
            return np.maximum(minimum * self.shipments[customer] * self.growth, by_weight)
        charge, counts = np.zeros(len(length)), self.batch_count[customer] * self.growth
        for share, count, mode in zip(self.batch_share[customer], counts, self.batch_mode[customer], strict=True):
            if self.demand[customer]:
                charge += count * self._charge(self.weight[customer] * share / count, mode, band, length)
        return charge

    def _cost_terms(self):
        def row(shape, radius, factor):
            rule = {"open": "never"} if factor == math.inf else {"fixed_cost_factor": factor}
            if radius:
                return {"x": shape[0], "y": shape[1], "radius": radius, **rule}
            return {"polygon": "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in shape[[0, 1, 2, 0]]) + "))", **rule}

        rows = [row(*zone) for zone in self.zones]
        return {
            "rates": self._rates(),
            "zones": {name: [one.get(name) for one in rows] for one in rows for name in one} or None,
            "outside_zones": "forbid" if "inside_only" in self.has else "allow",
            "years": self.years if self.has & {"opening", "closing"} else None,
            "total_facilities": self.total,
            "max_changes": self.changes,
        }

    def _factors(self, positions, slack=1):
        """The last zone is looked at first, so that an earlier one replaces it."""
        factors = np.full(len(positions), math.inf if "inside_only" in self.has else 1.0)
        for shape, radius, factor in self.zones[::-1]:
            if radius:
                depth = radius - np.linalg.norm(positions - shape, axis=1)
            else:
                weights = np.linalg.solve(
                    np.vstack([shape.T, [1, 1, 1]]), np.vstack([positions.T, np.ones(len(positions))])
                )
                depth = weights.min(axis=0)
            factors = np.where(
                np.abs(depth) <= 10 * (slack - 1), np.minimum(factor, factors), np.where(depth > 0, factor, factors)
            )
        return factors

    def _transport(self, length, members):
        if self.card is None:
            return 0.7 * length @ self.weight[members]
        cost, start = np.full(length.shape, math.inf), 0
        for band, up_to in enumerate(self.card["up_to"]):
            charge = np.zeros(length.shape)
            for k, customer in enumerate(members):
                charge[:, k] = self._charges(customer, band, length[:, k])
            cost, start = (
                np.where((start <= length * SLACK) & (length <= up_to * SLACK), np.minimum(cost, charge), cost),
                up_to,
            )
        return cost.sum(axis=1)

    def _counts_cost(self, opened):
        """Of the facilities that are closed, or infinity if a limit on counts is passed. `opened` is by type."""
        changes = opened[1] + (self.count[0] - opened[0] if "existing" in self.has else opened[0])
        if self.total not in (None, sum(opened)) or (self.changes is not None and changes > self.changes):
            return math.inf
        return self.closing @ (np.array(self.count) - opened) / self.years

    def _instance(self, own, reach, penalty):
        has, names = self.has, np.array([*SITES, "a", None])
        listed = np.array([not self.free] * 4 + ["existing" in has])

        def at(points):
            return {"x": points[:, 0], "y": points[:, 1]}

        def pairs(lengths, end, ids):
            place, other = np.nonzero(listed[:, None] & ~np.isnan(lengths))
            return {"site": names[place], end: np.array(ids)[other], "distance": lengths[place, other]}

        ids, facilities = [f"c{j}" for j in range(self.size)], {"id": ["a", "b"], "count": self.count, **self.types}
        if "existing" in has:
            facilities |= {"x": [self.given[4, 0], None], "y": [self.given[4, 1], None]}
        rent, counted = {"fixed_cost": self.rent}, {"shipments": self.shipments} if self.card else {}
        stated, demands = {"demand": self.demand / self.growth, **counted}, None
        if "unequal" in has:
            amounts = stated["demand"][:, None] * self.batch_share
            demands = {"customer": np.repeat(ids, 3), "demand": amounts.ravel(), "shipments": self.batch_count.ravel()}
            demands |= {"mode": self.batch_mode.ravel()} if "modes" in has else {}
            stated = {}
        if has & {"opening", "closing"}:
            facilities |= {"opening_cost": self.opening, "closing_cost": self.closing}
            rent |= {"opening_cost": self.site_opening}
        suppliers = {"id": PLANTS, **at(self.plants), "cost": self.rate}
        suppliers |= {"share": self.shares} if "shares" in has else {}
        return irs.Instance(
            {"id": ids, **at(self.points), **stated, **own, "pinned_to": names[self.pin]},
            facilities,
            {"capacity": [6, 14.5], "cost": [10, 19], "available": [5, 1]} if "machines" in has else None,
            None if self.free else {"id": SITES, **at(self.given[:4]), **rent},
            distances=None if self.roads is None else pairs(self.roads, "customer", ids),
            demands=demands,
            demand_factor=self.growth,
            suppliers=suppliers if "suppliers" in has else None,
            inbound_distances=pairs(self.inbound, "supplier", PLANTS) if "inbound_distances" in has else None,
            service=dict(zip(("within", "share", "of"), zip(*self.bands, strict=True), strict=True))
            if self.bands
            else None,
            missing_pairs="estimate" if self.free else "forbid",
            distance="rectilinear" if "rectilinear" in has else None,
            max_distance=reach,
            unserved_cost=penalty,
            circuity=1.1,
            inventory_exponent=self.exponent,
            transport_cost=0.7,
            **self._cost_terms(),
        )

    def _lines(self, positions, points):
        return 1.1 * np.linalg.norm(positions[:, None] - points, 1 if "rectilinear" in self.has else 2, axis=2)

    def _options(self, kind, members, positions, places):
        """The cost of a facility at each of some positions, and whom it has within each band. Place -1 is free."""
        members, load = list(members), self.demand[list(members)].sum()
        length = (self._lines(positions, self.points) if self.roads is None else self.roads[places])[:, members]
        cost = self._transport(length, members) + np.append(self.rent + self.site_opening / self.years, 0)[places]
        cost += self.types["fixed_cost"][kind] * np.where(places == 4, 1, self._factors(positions, SLACK))
        cost += self.opening[kind] / self.years + self.types["handling_cost"][kind] * load
        cost += self.stock[kind] * load**self.exponent
        if "suppliers" in self.has and load:
            ways = self._lines(positions, self.plants)
            if "inbound_distances" in self.has:
                ways = np.where(places[:, None] < 0, ways, np.nan_to_num(self.inbound[places], nan=math.inf))
            ways = ways * self.rate
            cost += load * (ways.min(axis=1) if self.shares is None else ways @ self.shares / self.shares.sum())
        pin = self.pin[members]
        allowed = ((length <= self.reach[members] * SLACK) & ((pin < 0) | (pin == places[:, None]))).all(axis=1)
        allowed &= self.types["min_load"][kind] / SLACK <= load <= self.types["capacity"][kind] * SLACK
        near = [(length <= within * SLACK) @ self._sizes(of)[members] for within, _, of in self.bands]
        return np.where(allowed, cost, math.inf), np.reshape(near, (len(self.bands), len(places))).T

    def _sizes(self, of):
        return self.demand if of == "demand" else np.ones(self.size)

    def _rest(self, loads, left_out, near):
        """What machines and the customers left out cost, or infinity if a rule is broken."""
        if any(
            got * SLACK < share * self._sizes(of).sum() for got, (_, share, of) in zip(near, self.bands, strict=True)
        ):
            return math.inf
        if (self.pin[left_out] >= 0).any() or np.isinf(self.penalty[left_out]).any():
            return math.inf
        return self.penalty[left_out] @ self.demand[left_out] + self._machines(tuple(sorted(loads)))

    @cache  # noqa: B019
    def _machines(self, loads):
        return machine_cost(self.instance, loads)

    def optimum(self, chosen=None):
        """With `chosen`, the movable facilities stand on just those sites, or positions, in order."""
        kinds, steps = np.repeat([0, 1], self.count), np.linspace(0, 20, 81)
        grid = np.vstack([np.array(np.meshgrid(steps, steps)).reshape(2, -1).T, self.points, self.plants])

        @cache
        def options(slot, members):
            closed = [(0.0, np.zeros(len(self.bands)), None, False)]
            closed *= not members and self.types["open"][kinds[slot]] == "optional"
            if closed and not self.has & {"closing", "total", "changes"}:
                return closed
            if kinds[slot] == 0 and "existing" in self.has:
                positions, places = self.given[4:], np.array([4])
            elif self.free:
                positions = grid if chosen is None else np.array([chosen[slot - ("existing" in self.has)]])
                places = np.full(len(positions), -1)
            else:
                places = np.arange(4) if chosen is None else np.array([chosen[slot - ("existing" in self.has)]])
                positions = self.given[places]
            cost, near = self._options(kinds[slot], members, positions, places)
            order = np.argsort(cost)[: np.isfinite(cost).sum()]
            order = order[np.unique(np.column_stack([near, places])[order], axis=0, return_index=True)[1]]
            return closed + [(cost[k], near[k], places[k] if places[k] >= 0 else None, True) for k in order]

        best = math.inf
        for assignment in itertools.product(
            range(-np.isfinite(self.penalty).any().astype(int), len(kinds)), repeat=self.size
        ):
            members = [tuple(j for j, one in enumerate(assignment) if one == slot) for slot in range(len(kinds))]
            for plan in itertools.product(*map(options, range(len(kinds)), members)):
                cost, places = sum(one[0] for one in plan), [one[2] for one in plan if one[2] is not None]
                if cost < best and len(set(places)) == len(places):
                    loads, near = [self.demand[list(one)].sum() for one in members], sum(one[1] for one in plan)
                    cost += self._counts_cost(np.bincount(kinds, [one[3] for one in plan], 2))
                    best = min(best, cost + self._rest(loads, np.array(assignment) < 0, near))
        return best

    def price(self, result):
        """What a plan costs with the cheapest machines for its loads, or infinity if it breaks a rule."""
        cost, near, loads, served_by = 0.0, np.zeros(len(self.bands)), [], list(result.assignment.values())
        for one in result.facilities:
            members, kind = [j for j, name in enumerate(served_by) if name == one.id], "ab".index(one.type)
            place = 4 if kind == 0 and "existing" in self.has else -1 if self.free else SITES.index(one.site)
            own, within = self._options(kind, members, np.array([[one.x, one.y]]), np.array([place]))
            cost, near, loads = cost + own[0], near + within[0], [*loads, self.demand[members].sum()]
        cost += self._counts_cost(np.array([sum(one.type == kind for one in result.facilities) for kind in "ab"]))
        return cost + self._rest(loads, np.array([name is None for name in served_by]), near)
