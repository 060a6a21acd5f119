"""Tiny studies with products, split demand and limited suppliers.

Their optima come from trying every set of openings, each with a linear or mixed-integer program that is written here
from the drawn arrays and solved by HiGHS. The older HiGHS within SciPy 1.13 misses some of these optima.
"""

import itertools
import math

import highspy
import numpy as np
from network import FEATURES, PLANTS, SITES, Network
from oracle import SLACK

FLOWS = ("split", "by_product", "mixed", "product_capacity", "supplier_capacity", "supplier_product")
PRODUCTS = ["dry", "cold"]


class FlowNetwork(Network):
    def __init__(self, seed, places, features=None, costs=False):
        rng = np.random.default_rng([seed, 21])
        if features is None:
            features = [one for one in (*FEATURES, *FLOWS) if rng.random() < 0.3] + [rng.choice(FLOWS)]
        has = set(features)
        if has & {"supplier_capacity", "supplier_product"}:
            has = has - {"shares"} | {"suppliers"}
        if has & {"split", "by_product", "mixed"} and len(has) == 1:
            has |= {"capacity"}
        super().__init__(seed, places, has, costs=costs)
        cold = rng.choice([0, 0.25, 0.5, 1], self.size)
        self.lines, unit = self.demand[:, None] * np.column_stack([1 - cold, cold]), np.array([1, 2.5])
        self.line_weight, self.weight = self.lines * unit, self.lines @ unit
        usual = "split" if "split" in has else "product" if "by_product" in has else "customer"
        self.sourcing = (
            rng.choice(["customer", "product", "split"], self.size) if "mixed" in has else [usual] * self.size
        )
        total, none = self.lines.sum(axis=0), np.full(2, math.inf)
        self.cold_by_type = total[1] * rng.choice([0, 0.6, 0.8, 2], 2) if "product_capacity" in has else none
        self.cold_by_type[1] += 0.55 * total[1]
        self.cold_by_place = np.append(np.where(rng.random(4) < 0.3, 0, math.inf), [math.inf] * 2)
        self.cold_by_place[self.free or "product_capacity" not in has] = math.inf
        self.offers = np.array([[1, 1], [0, 1]] if "supplier_product" in has else [[1, 1], [1, 1]], bool)
        self.stock = total.sum() * rng.uniform([0.7, 0.2], [1, 0.6]) if "supplier_capacity" in has else none
        self.chosen_supply = bool(has & {"supplier_capacity", "supplier_product"})
        self.parts = self.lines[:, :, None] * rng.dirichlet([0.7] * 3, (self.size, 2))  # by product and batch
        if "modes" in has:  # the first batch has only dry goods, so the card may take the products unequally far
            self.parts[:, 1, 1] += self.parts[:, 1, 0]
            self.parts[:, 1, 0] = 0
        self.part_weight = self.parts * unit[:, None]
        self.instance = self._with_flows(usual, unit)

    def _demands(self, ids):
        """Where shipments are unequal, the two products of each batch travel together."""
        if "unequal" not in self.has:
            amounts = self.lines.ravel() / self.growth
            return {"customer": np.repeat(ids, 2), "product": PRODUCTS * self.size, "demand": amounts}
        customer, product, batch = np.indices(self.parts.shape).reshape(3, -1)
        return {
            "customer": ids[customer],
            "product": np.array(PRODUCTS)[product],
            "demand": self.parts.ravel() / self.growth,
            "shipment": batch,
            "shipments": self.batch_count[customer, batch],
        } | ({"mode": self.batch_mode[customer, batch]} if "modes" in self.has else {})

    def _charges(self, customer, band, length, product=slice(None)):
        """A product pays its share, by weight, of each shipment that it is in."""
        if "unequal" not in self.has:
            return super()._charges(customer, band, length)
        charge, counts = np.zeros(len(length)), self.batch_count[customer] * self.growth
        for weights, count, mode in zip(self.part_weight[customer].T, counts, self.batch_mode[customer], strict=True):
            if part := weights[product].sum():
                charge += count * self._charge(weights.sum() / count, mode, band, length) * part / weights.sum()
        return charge

    def _order_cost(self, customer, amounts, of_link, length):
        """The customer's whole link decides which band applies."""
        edges, at = [0, *self.card["up_to"]] if self.card else [], np.array([length])
        if "unequal" not in self.has or of_link == 1 or length > edges[-1] * SLACK:
            return self._transport(at[None], [customer])[0] * of_link
        bands = [k for k in range(3) if edges[k] <= length * SLACK and length <= edges[k + 1] * SLACK]
        band = min(bands, key=lambda k: self._charges(customer, k, at)[0])
        return self._charges(customer, band, at, amounts.argmax())[0]

    def _with_flows(self, usual, unit):
        instance, has = self.instance, self.has
        customers = {name: cells for name, cells in instance.customers.items() if name not in ("demand", "weight")}
        if self.card and "unequal" not in has:  # stated, so that the rows of demands are not the shipments
            customers["shipments"] = self.shipments
        limits = [*zip("ab", self.cold_by_type, strict=True), *zip(SITES, self.cold_by_place, strict=False)]
        limits = {name: limit for name, limit in limits if limit < math.inf}
        suppliers = instance.suppliers and {**instance.suppliers, "capacity": self.stock}
        return instance.replace(
            customers=customers | ({"sourcing": self.sourcing} if "mixed" in has else {}),
            demands=self._demands(customers["id"]),
            products={"id": PRODUCTS, "weight": unit},
            capacities={"facility": list(limits), "product": ["cold"] * len(limits), "capacity": list(limits.values())}
            if limits
            else None,
            suppliers=suppliers and suppliers | ({"product": [None, "cold"]} if "supplier_product" in has else {}),
            sourcing=usual,
        )

    def optimum(self, positions=None, allowed=lambda opened: True):
        """Free facilities choose among the `positions`. `allowed` is asked about each list of openings."""
        spots = [(place, self.given[place]) for place in range(4)] if not self.free else [(-1, at) for at in positions]
        ways = []
        for kind, count in enumerate(self.count):
            own = [(4, self.given[4])] if kind == 0 and "existing" in self.has else spots
            sizes = range(count * (self.types["open"][kind] == "always"), count + 1)
            pick = itertools.combinations_with_replacement if self.free else itertools.combinations
            ways.append([[(kind, *spot) for spot in chosen] for size in sizes for chosen in pick(own, size)])
        plans = (first + second for first, second in itertools.product(*ways))
        apart = (one for one in plans if self.free or len({place for _, place, _ in one}) == len(one))
        best = math.inf
        for opened in filter(allowed, apart):
            best = min(best, self.allocated(opened, best))
        return best

    def openings_of(self, result):
        def place(one):
            return 4 if one.type == "a" and "existing" in self.has else -1 if self.free else SITES.index(one.site)

        return [("ab".index(one.type), place(one), np.array([one.x, one.y])) for one in result.facilities]

    def allocated(self, opened, cutoff=math.inf):
        """The least cost with these facilities open: each is its type, its place and its position."""
        constant = self._counts_cost(np.bincount([kind for kind, _, _ in opened], minlength=2))
        for kind, place, at in opened:
            factor = 1 if place == 4 else self._factors(at[None], SLACK)[0]
            constant += self.types["fixed_cost"][kind] * factor + self.opening[kind] / self.years
            constant += np.append(self.rent + self.site_opening / self.years, 0)[place]
        if constant >= cutoff:
            return math.inf
        program, orders = _Program(), self._orders()
        served, near, drawn = [{} for _ in orders], [{} for _ in self.bands], [{} for _ in PLANTS]
        machines = [self._add_facility(program, one, orders, served, near, drawn) for one in opened]
        for (j, amounts, _, _, whole), row in zip(orders, served, strict=True):
            if self.penalty[j] < math.inf and self.pin[j] < 0:
                row[program.variable(self.penalty[j] * amounts.sum(), whole)] = 1
            program.row(row, 1, 1)
        for (_, share, of), row in zip(self.bands, near, strict=True):
            program.row(row, low=share * self._sizes(of).sum())
        for row, stock in zip(drawn, self.stock, strict=True):
            program.row(row, high=stock)
        for k, stock in enumerate([5, 1] * ("machines" in self.has)):
            program.row({own[k]: 1 for own in machines}, high=stock)
        return constant + program.least()

    def _orders(self):
        """The customer, its demand by product, its shares of the link and of the customer, and whether it is whole."""
        orders = []
        for j, word in enumerate(self.sourcing):
            if word == "customer" or not self.demand[j]:
                orders.append((j, self.lines[j], 1, 1, True))
                continue
            for p in np.flatnonzero(self.lines[j]):
                shares = self.line_weight[j, p] / self.weight[j], self.lines[j, p] / self.demand[j]
                orders.append((j, self.lines[j] * (np.arange(2) == p), *shares, word == "product"))
        return orders

    def _add_facility(self, program, opening, orders, served, near, drawn):
        kind, place, at = opening
        length = self._lines(at[None], self.points)[0] if self.roads is None else self.roads[place]
        ways = self._lines(at[None], self.plants)[0]
        if "inbound_distances" in self.has and place >= 0:
            ways = np.nan_to_num(self.inbound[place], nan=math.inf) if not self.free else self.inbound[place]
        ways, unit, loads = ways * self.rate, self.types["handling_cost"][kind], [{}, {}]
        if "suppliers" in self.has and not self.chosen_supply:
            unit += ways.min() if self.shares is None else ways @ self.shares / self.shares.sum()
        for (j, amounts, of_link, of_customer, whole), row in zip(orders, served, strict=True):
            cost = self._order_cost(j, amounts, of_link, length[j]) + (unit * amounts.sum() if amounts.any() else 0)
            if cost < math.inf and length[j] <= self.reach[j] * SLACK and self.pin[j] in (-1, place):
                row[x := program.variable(cost, whole)] = 1
                loads[0][x], loads[1][x] = amounts
                for (within, _, of), band in zip(self.bands, near, strict=True):
                    band[x] = (length[j] <= within * SLACK) * self._sizes(of)[j] * of_customer
        load, capacity = {x: loads[0][x] + loads[1][x] for x in loads[0]}, self.types["capacity"][kind]
        program.row(load, self.types["min_load"][kind], capacity)
        program.row(loads[1], high=min(self.cold_by_type[kind], self.cold_by_place[place]))
        for p in range(2 * self.chosen_supply):
            sent = {
                s: program.variable(ways[s], most=math.inf)
                for s in range(2)
                if self.offers[s, p] and ways[s] < math.inf
            }
            program.row(loads[p] | dict.fromkeys(sent.values(), -1), 0, 0)
            for s, x in sent.items():
                drawn[s][x] = 1
        if "machines" not in self.has:
            return []
        bought = {program.variable(10, True, 5): 6, program.variable(19, True, 1): 14.5}
        program.row(load | {x: -size for x, size in bought.items()}, high=0)
        program.row(bought, high=capacity + 14.5)
        return list(bought)


class _Program:
    def __init__(self):
        self.columns, self.rows = [(0, False, 0)], []

    def variable(self, cost, whole=False, most=1):
        self.columns.append((cost, whole, most))
        return len(self.columns) - 1

    def row(self, entries, low=-math.inf, high=math.inf):
        self.rows.append((entries, low, high))

    def least(self):
        (cost, whole, most), (entries, low, high) = zip(*self.columns, strict=True), zip(*self.rows, strict=True)
        solver, each = highspy.Highs(), np.arange(len(cost), dtype=np.intc)
        for option in {"output_flag": False, "mip_rel_gap": 0.0, "presolve": "off"}.items():
            solver.setOptionValue(*option)
        solver.addVars(len(cost), np.zeros(len(cost)), np.array(most, float))
        solver.changeColsCost(len(cost), each, np.array(cost, float))
        solver.changeColsIntegrality(len(cost), each, np.array(whole, np.uint8))
        for row, *limits in zip(entries, low, high, strict=True):
            solver.addRow(*limits, len(row), np.array([*row], np.intc), np.array([*row.values()], float))
        solver.run()
        return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf
