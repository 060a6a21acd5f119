"""Small random networks with tiers that combine the rules, and their optimum by a plain MIP with no code of IRS."""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import LinearConstraint, milp

import irs

SHAPES = (
    [("plant", "depot"), ("depot", "customers")],
    [("plant", "depot"), ("plant", "customers"), ("depot", "customers")],
    [("plant", "hub"), ("hub", "depot"), ("hub", "customers"), ("depot", "customers")],
    [("plant", "hub"), ("plant", "depot"), ("hub", "depot"), ("depot", "customers")],
)
WEIGHTS = {"dry": 1.0, "cold": 1.7}


class TieredStudy:
    """Each rule is drawn by itself, so any may meet any other. The tables are lists of rows."""

    def __init__(self, seed, customers=6, sites=5, stock=False, carbon=False):
        rng = self._rng = np.random.default_rng(seed)
        self.products = list(WEIGHTS)[: 1 + self._maybe(0.4)]
        self.sourcing = str(
            rng.choice(["customer", "product", "split"] if self.products[1:] else ["customer", "split"])
        )
        self.demand = rng.integers(1, 9, (customers, len(self.products))) + rng.choice([0, 0.25])
        self.total = total = float(self.demand.sum())
        self.customers = [{"id": f"c{j}", **self._position()} for j in range(customers)]
        shape = SHAPES[rng.integers(len(SHAPES))]
        self.legs = [self._leg(*move) for move in shape]
        self.tiers = list(dict.fromkeys(start for start, _ in shape))
        self.types = [kind for tier in self.tiers for kind in self._types(tier)]
        self.sites = [self._site(k) for k in range(sites)]
        self.suppliers = [
            {"id": f"v{k}", **self._position(), "cost": 0.2, "capacity": capacity}
            for k, capacity in enumerate([(), (None, None), (0.4 * total, 0.8 * total)][rng.choice([0, 0, 1, 2])])
        ]
        self.machine = {"capacity": total / 3, "cost": 30, "available": 11} if self._maybe(0.2) else None
        self.card = {"base": 9, "rate": 0.6} if self._maybe(0.25) else None
        self.band = {"within": 40, "share": 0.5} if self._maybe(0.25) else None
        self.cold_room = {self.types[rng.integers(len(self.types))]["id"]: total / 5} if self.products[1:] else {}
        self.settings = {
            "unserved_cost": 90 if self._maybe(0.2) else None,
            "max_distance": 70 if self._maybe(0.15) else None,
            "total_facilities": 4 if self._maybe(0.12) else None,
            "max_changes": 3 if self._maybe(0.12) else None,
            "budget": 130 if self._maybe(0.2) else None,
        }
        existing = [kind["id"] for kind in self.types if kind["x"] is not None and self._leg_of(kind, "customers")]
        if existing and self._maybe(0.4):
            self.customers[0]["pinned_to"] = existing[-1]
        self.exponent = float(rng.choice([0.3, 0.5, 0.8])) if stock else 0.5
        for kind in self.types if stock else ():
            kind["inventory_cost"] = rng.uniform(200, 900) / total**self.exponent * self._maybe(0.8)
        self.settings["inventory_exponent"] = self.exponent
        self.emitted = None  # by the plan that `optimum` last found
        if carbon:
            self.settings |= {"emissions": 0.01, "carbon_price": float(rng.choice([0, 40]))}
            for row in (*self.legs, *self.suppliers, *filter(None, [self.card])):
                row["emissions"] = float(rng.uniform(0.001, 0.04)) if self._maybe(0.7) else None
            for kind in self.types:
                kind["emissions"] = float(rng.uniform(0, 4)) * self._maybe(0.5)

    def _factor(self, *rows):
        """Return the first factor of CO2 that one of the rows states, or else the setting."""
        return next((row["emissions"] for row in (*rows, self.settings) if row and row.get("emissions")), 0)

    def _maybe(self, chance):
        return bool(self._rng.random() < chance)

    def _position(self):
        return dict(zip("xy", self._rng.uniform(0, 100, 2).round(1).tolist(), strict=True))

    def _leg(self, start, end):
        cost = self._rng.choice([0.8, 1.3, math.nan] if end == "customers" else [0.1, 0.3, 0.6])
        longest = float(self._rng.uniform(35, 80)) if self._maybe(0.25) else None
        return {"from": start, "to": end, "cost": None if math.isnan(cost) else cost, "max_distance": longest}

    def _types(self, tier):
        rng = self._rng
        for k, exists in enumerate([(True, True), (False,), (False,), (True, False)][rng.integers(4)]):
            yield {
                "id": f"{tier}{k}",
                "tier": tier,
                **(self._position() if exists else {"x": None, "y": None}),
                "count": 1 if exists else 2,
                "open": "always" if exists and self._maybe(0.25) else "optional",
                "capacity": round(self.total * rng.uniform(0.5, 1.2), 1),
                "min_load": round(self.total / 4) if self._maybe(0.1) else 0,
                "fixed_cost": int(rng.integers(20, 300)),
                "opening_cost": 0 if exists else int(rng.integers(10, 50)),
                "handling_cost": int(rng.integers(4)),
                "sourcing": "single" if tier != "plant" and self._maybe(0.3) else "split",
            }

    def _site(self, k):
        tier = str(self._rng.choice(self.tiers)) if self._maybe(0.25) else None
        word = str(self._rng.choice(["optional", "always", "never"], p=[0.92, 0.04, 0.04]))
        return {"id": f"s{k}", **self._position(), "tier": tier, "open": word}

    def _leg_of(self, kind, end):
        return next((leg for leg in self.legs if (leg["from"], leg["to"]) == (kind["tier"], end)), None)

    @property
    def has_new_facilities(self):
        return any(kind["x"] is None for kind in self.types)

    def instance(self, free=False, **changes):
        tables = {"customers": self.customers, "facilities": self.types, "legs": self.legs}
        tables |= {"suppliers": self.suppliers, "sites": self.sites if self.has_new_facilities and not free else []}
        for name, row in (("machines", self.machine), ("rates", self.card), ("service", self.band)):
            tables[name] = [row] if row else []
        tables["demands"] = [
            {"customer": f"c{j}", "product": self.products[p], "demand": amount}
            for (j, p), amount in np.ndenumerate(self.demand)
        ]
        tables["products"] = [{"id": name, "weight": WEIGHTS[name]} for name in self.products]
        tables["capacities"] = [{"facility": k, "product": "cold", "capacity": v} for k, v in self.cold_room.items()]
        given = {name: _columns(rows) for name, rows in tables.items() if rows}
        return irs.Instance(**given, **self.settings | changes, sourcing=self.sourcing, years=1, guess=True)

    def optimum(self, longest=math.inf, cleanest=False):
        """Return the least cost on the sites with no delivery over `longest`, or None if there is no plan.

        With `cleanest`, return the least emissions instead.
        """
        ends = defaultdict(lambda: {0, self.total / 8, self.total / 2, self.total})  # of each type's secants
        while True:
            cost, loads = self._optimum_on_secants(longest, ends, cleanest)
            new = [(kind, load) for kind, load in loads if min(abs(load - end) for end in ends[kind]) > 1e-6]
            if not new:
                return cost
            for kind, load in new:
                ends[kind].add(load)

    def _optimum_on_secants(self, longest, ends, cleanest):
        """Return the least cost with secants for the stock, and the type and load of each facility that holds any."""
        mip, stocked, sites = _Mip(), [], self.sites if self.has_new_facilities else []
        nodes = [(kind, kind) for kind in self.types if kind["x"] is not None]
        nodes += [
            (kind, site)
            for kind, site in itertools.product(self.types, sites)
            if kind["x"] is None and site["tier"] in (None, kind["tier"]) and site["open"] != "never"
        ]
        opened = [
            mip.variable(kind["fixed_cost"] + kind["opening_cost"], whole=True, tonnes=kind.get("emissions", 0))
            for kind, _ in nodes
        ]
        self._limit_openings(mip, nodes, opened, sites)
        sent, received = defaultdict(dict), defaultdict(dict)  # by node and product: the terms of a sum
        self._add_deliveries(mip, nodes, opened, sent, min(longest, self.settings["max_distance"] or math.inf))
        self._add_transfers(mip, nodes, sent, received)
        self._add_supply(mip, nodes, received)
        bought = []
        for n, (kind, _) in enumerate(nodes):
            load = mip.variable(kind["handling_cost"], most=math.inf)
            everything = defaultdict(float)
            for p, name in enumerate(self.products):
                for column, amount in sent[n, p].items():
                    everything[column] += amount
                if kind["tier"] != "plant" or self.suppliers:
                    mip.row(sent[n, p] | dict.fromkeys(received[n, p], -1), 0, 0)
                if name == "cold":
                    mip.row(sent[n, p], most=self.cold_room.get(kind["id"], math.inf))
            mip.row(everything | {load: -1}, 0, 0)
            mip.row({load: 1, opened[n]: -kind["capacity"]}, most=0)
            mip.row({load: 1, opened[n]: -kind["min_load"]}, least=0)
            if kind.get("inventory_cost"):
                mip.concave(load, opened[n], kind["inventory_cost"], self.exponent, sorted(ends[kind["id"]]))
                stocked.append((kind["id"], load))
            if self.machine:
                bought.append(mip.variable(self.machine["cost"], whole=True, most=math.inf))
                mip.row({load: 1, bought[-1]: -self.machine["capacity"]}, most=0)
        if self.machine:
            mip.row(dict.fromkeys(bought, 1), most=self.machine["available"])
        spent = {column: kind["opening_cost"] for column, (kind, _) in zip(opened, nodes, strict=True)}
        mip.row(spent | dict.fromkeys(bought, 30), most=self.settings["budget"] or math.inf)
        mip.row(dict(enumerate(mip.tonnes)), most=self.settings.get("max_emissions") or math.inf)
        cost = mip.solve(1 if cleanest else self.settings.get("carbon_price", 0), money=not cleanest)
        self.emitted = None if cost is None else float(mip.values @ mip.tonnes)
        return cost, [] if cost is None else [(kind, mip.values[load]) for kind, load in stocked]

    def _limit_openings(self, mip, nodes, opened, sites):
        columns = list(zip(opened, nodes, strict=True))
        for kind in self.types:
            own = {column: 1 for column, node in columns if node[0] is kind}
            mip.row(own, kind["count"] * (kind["open"] == "always"), kind["count"])
        for site in sites:
            mip.row({column: 1 for column, node in columns if node[1] is site}, site["open"] == "always", 1)
        if total := self.settings["total_facilities"]:
            mip.row(dict.fromkeys(opened, 1), total, total)
        if most := self.settings["max_changes"]:
            changes = {column: -1 if kind is place else 1 for column, (kind, place) in columns}
            mip.row(changes, most=most - sum(kind is place for kind, place in nodes))

    def _add_deliveries(self, mip, nodes, opened, sent, longest):
        every, near = range(len(self.products)), {}
        orders = [list(every)] if self.sourcing == "customer" else [[p] for p in every]
        for (j, customer), order in itertools.product(enumerate(self.customers), orders):
            size, shares, whole = self.demand[j, order].sum(), {}, self.sourcing != "split"
            weight = sum(self.demand[j, p] * WEIGHTS[self.products[p]] for p in order)
            for n, (kind, place) in enumerate(nodes):
                leg, length = self._leg_of(kind, "customers"), _length(place, customer)
                if not leg or length > min(longest, leg["max_distance"] or math.inf):
                    continue
                if customer.get("pinned_to", kind["id"]) != kind["id"]:
                    continue
                rate = (leg["cost"] or 1) * length
                if self.card and leg["cost"] is None:
                    rate = self.card["base"] + self.card["rate"] * length
                tonnes = weight * length * self._factor(leg, leg["cost"] is None and self.card)
                shares[column := mip.variable(weight * rate, whole, tonnes=tonnes)] = 1
                mip.row({column: 1, opened[n]: -1}, most=0)
                for p in order:
                    sent[n, p][column] = self.demand[j, p]
                if self.band and length <= self.band["within"]:
                    near[column] = size
            if self.settings["unserved_cost"] and "pinned_to" not in customer:
                shares[mip.variable(size * self.settings["unserved_cost"], whole)] = 1
            mip.row(shares, 1, 1)
        if self.band:
            mip.row(near, least=self.band["share"] * self.total)

    def _add_transfers(self, mip, nodes, sent, received):
        for b, (kind, place) in enumerate(nodes):
            sources = {}
            for a, (sender, origin) in enumerate(nodes):
                leg, length = self._leg_of(sender, kind["tier"]), _length(origin, place)
                if not leg or length > (leg["max_distance"] or math.inf):
                    continue
                hauls = [length * WEIGHTS[one] for one in self.products]
                moved = [
                    mip.variable(leg["cost"] * one, most=math.inf, tonnes=self._factor(leg) * one) for one in hauls
                ]
                for p, column in enumerate(moved):
                    sent[a, p][column] = received[b, p][column] = 1
                if kind["sourcing"] == "single":
                    sources[used := mip.variable(0, whole=True)] = 1
                    mip.row(dict.fromkeys(moved, 1) | {used: -self.total}, most=0)
            mip.row(sources, most=1)

    def _add_supply(self, mip, nodes, received):
        mean_weight = self.demand.sum(axis=0) @ [WEIGHTS[one] for one in self.products] / self.total
        for supplier in self.suppliers:
            drawn = {}
            for (n, (kind, place)), p in itertools.product(enumerate(nodes), range(len(self.products))):
                if kind["tier"] == "plant":
                    length = _length(supplier, place)
                    tonnes = self._factor(supplier) * mean_weight * length
                    column = mip.variable(supplier["cost"] * length, most=math.inf, tonnes=tonnes)
                    drawn[column] = received[n, p][column] = 1
            mip.row(drawn, most=supplier["capacity"] or math.inf)


def _length(a, b):
    return math.hypot(a["x"] - b["x"], a["y"] - b["y"])


def _columns(rows):
    names = [name for name in dict.fromkeys(itertools.chain(*rows)) if any(row.get(name) for row in rows)]
    return {name: [row.get(name) for row in rows] for name in names}


class _Mip:
    def __init__(self):
        self._columns, self._rows, self.tonnes = [], [], []

    def variable(self, cost, whole=False, most=1, tonnes=0):
        self.tonnes.append(tonnes)
        self._columns.append((cost, whole, most))
        return len(self._columns) - 1

    def row(self, terms, least=-math.inf, most=math.inf):
        self._rows.append((terms, least, most))

    def concave(self, load, opened, scale, exponent, ends):
        """Charge scale x load^exponent by the secant that an open facility chooses."""
        chosen, parts = {opened: -1}, {load: -1}
        for low, high in itertools.pairwise(ends):
            slope = scale * (high**exponent - low**exponent) / (high - low)
            chosen[used := self.variable(scale * low**exponent - slope * low, whole=True)] = 1
            parts[part := self.variable(slope, most=math.inf)] = 1
            self.row({part: 1, used: -high}, most=0)
        self.row(chosen, 0, 0)
        self.row(parts, 0, 0)

    def solve(self, carbon_price=0, money=True):
        if not self._columns:
            return None
        cost, whole, most = zip(*self._columns, strict=True)
        terms, low, high = zip(*self._rows, strict=True)
        matrix = np.zeros((len(terms), len(cost)))
        for row, own in enumerate(terms):
            matrix[row, list(own)] = list(own.values())
        rows, options = LinearConstraint(matrix, low, high), {"mip_rel_gap": 0}
        cost = money * np.array(cost) + carbon_price * np.array(self.tonnes)
        found = milp(cost, constraints=rows, integrality=whole, bounds=(0, most), options=options)
        assert found.status in (0, 2)
        self.values = found.x
        return found.fun
