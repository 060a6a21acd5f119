"""Tiny random studies in which periods, scenarios, inventory and CO2 meet each other and all the older rules."""

import itertools
import math

import numpy as np

import irs

_SHAPES = (
    [("plant", "depot"), ("depot", "customers")],
    [("plant", "depot"), ("plant", "customers"), ("depot", "customers")],
)


class MixedStudy:
    """Each rule is drawn by itself. The tables are lists of rows, in which a missing cell is blank."""

    def __init__(self, seed, customers=4, sites=3):
        self._rng = np.random.default_rng([seed, 36])
        self.tables, self.settings = {}, {"guess": True}
        self._add_customers(customers)
        self._add_facilities(sites)
        for add, chance in (
            (self._add_cases, 0.6),
            (self._add_suppliers, 0.3),
            (self._add_card, 0.25),
            (self._add_lanes, 0.2),
            (self._add_machines, 0.25),
            (self._add_band, 0.25),
            (self._add_zone, 0.15),
            (self._add_limits, 1),
            (self._add_stock, 0.5),
            (self._add_emissions, 0.65),
        ):
            if self._maybe(chance):
                add()
        self.has_cap = "emissions" in self.settings and self._maybe(0.7)
        self.cap_share = self._pick(0.6, 0.8, 0.9, 0.97, 1.0, 1.2)  # of what the cheapest plan emits

    def instance(self, **changes):
        tables = {name: _columns(rows) for name, rows in self.tables.items()}
        return irs.Instance(**tables | self.settings | changes)

    def with_optimum(self):
        """Return the instance on its sites, with any cap, and the solution of its compiled model."""
        best = irs.solve_model(irs.discrete_model(instance := self.instance()))
        if not (self.has_cap and best.cost):
            return instance, best
        instance = self.instance(max_emissions=self.cap_share * max(one.emissions for one in best.cases or [best]))
        return instance, best if self.cap_share >= 1 else irs.solve_model(irs.discrete_model(instance))

    def _maybe(self, chance):
        return bool(self._rng.random() < chance)

    def _pick(self, *choices):
        return choices[self._rng.integers(len(choices))]

    def _between(self, low, high):
        return round(float(self._rng.uniform(low, high)), 3)

    def _position(self):
        return {"x": self._between(0, 100), "y": self._between(0, 100)}

    def _sometimes(self, chance, rows, column, draw):
        """Perhaps give a column to about half of some rows."""
        for row in rows if self._maybe(chance) else ():
            if self._maybe(0.6):
                row[column] = draw()

    def _add_customers(self, count):
        customers = [{"id": f"c{j}", "group": "ns"[j % 2], **self._position()} for j in range(count)]
        self.tables["customers"] = orders = customers
        if self._maybe(0.3):
            self.tables["products"] = [{"id": "dry", "weight": 1}, {"id": "cold", "weight": 1.7}]
            orders = [{"customer": row["id"], "product": name} for row in customers for name in ("dry", "cold")]
            self.tables["demands"] = orders
        for row in orders:
            row["demand"] = int(self._rng.integers(1, 9))
        self.total = sum(row["demand"] for row in orders)
        self.settings["sourcing"] = self._pick("customer", "split", "customer" if orders is customers else "product")

    def _add_facilities(self, site_count):
        types, tiers = [], [None]
        if self._maybe(0.3):
            self.tables["legs"], tiers = [{"from": a, "to": b} for a, b in self._pick(*_SHAPES)], ["plant", "depot"]
            self._sometimes(0.8, self.tables["legs"], "cost", lambda: self._between(0.1, 1))
        for tier in tiers:
            kinds = self._pick([True], [True, True], [False]) if tier == "plant" else self._pick(
                [False], [True, False], [True, False], [False, False]
            )  # fmt: skip
            for exists in kinds:
                row = {"id": f"f{len(types)}", "tier": tier, "count": 1 if exists else self._pick(1, 2, 2)}
                row |= {"open": self._pick("always", *["optional"] * 4), "fixed_cost": self._between(10, 250)}
                row |= {"capacity": self.total * self._pick(0.6, 0.8, 1.5, math.inf) * (1 + (tier == "plant"))}
                row |= {"sourcing": "single" if tier == "depot" and self._maybe(0.4) else None}
                types.append(row | (self._position() if exists else {}))
        self.existing, self.new = [row for row in types if "x" in row], [row for row in types if "x" not in row]
        sites = [{"id": f"s{k}", **self._position()} for k in range(site_count)]
        self.tables |= {"facilities": types, "sites": sites}
        self._sometimes(0.2, types, "min_load", lambda: self.total * self._between(0.1, 0.4))
        self._sometimes(0.3, types, "handling_cost", lambda: self._between(0, 9))
        self._sometimes(0.5, self.new, "opening_cost", lambda: self._between(10, 90))
        self._sometimes(0.4, self.existing, "closing_cost", lambda: self._between(10, 90))
        self._sometimes(0.2, sites, "fixed_cost", lambda: self._between(0, 90))
        self._sometimes(0.15, sites, "opening_cost", lambda: self._between(0, 40))
        self._sometimes(0.1, sites, "capacity", lambda: self.total * 0.5)
        self._sometimes(0.1, sites[:1], "open", lambda: self._pick("always", "never"))
        self.settings["years"] = self._pick(1, 4, 0.5)
        if "products" in self.tables and self._maybe(0.3):
            self.tables["capacities"] = [{"facility": types[-1]["id"], "product": "cold", "capacity": self.total / 4}]

    def _add_cases(self):
        has_periods, has_scenarios = self._pick((True, False), (False, True), (True, False), (True, True))
        if has_periods:
            names = ["p", "q", "r"][: 2 if has_scenarios else self._pick(1, 2, 3)]
            self.tables["periods"] = [
                {"id": name, "length": self._pick(0.5, 1, 3), "demand_factor": self._between(0.5, 1.2)}
                for name in names
            ]
            self.settings |= {"years": None, "discount_rate": self._pick(0, 0.2)}
            self._sometimes(0.2, self.tables["facilities"][1:], "earliest", lambda: self._pick(*names))
            self._sometimes(0.2, self.tables["sites"], "earliest", lambda: self._pick(*names))
        if has_scenarios:
            self.tables["scenarios"] = [
                {"id": name, "probability": odds, "demand_factor": self._between(0.5, 1.2)}
                for name, odds in (("low", self._pick(0, 1, 1, 3)), ("high", 1))
            ]
            self._sometimes(0.5, self.tables["scenarios"], "transport_factor", lambda: self._between(0.5, 2))
            self.settings["objective"] = self._pick("cost", "worst_case")
        if self._maybe(0.4):
            case = {"period": self._pick(*names)} if has_periods else {"scenario": "low"}
            self.tables["forecast"] = [{"group": "n", "demand_factor": self._pick(0, 0.3, 1.6), **case}]

    def _add_suppliers(self):
        suppliers = [{"id": name, "cost": self._between(0.05, 0.5), **self._position()} for name in "uv"]
        terms = self._pick({}, {}, {"share": 0.5}, {"capacity": 0.8 * self.total})
        self.tables["suppliers"] = [row | terms for row in suppliers[: 2 if terms else self._pick(1, 2, 2)]]
        self._sometimes(0.3, self.tables["suppliers"], "unit_cost", lambda: self._between(0, 9))

    def _add_card(self):
        self.tables["rates"] = self._pick(
            [{"base": 9, "rate": 0.6}],
            [{"up_to": 40, "rate": 1.2, "minimum": 60}, {"base": 20, "rate": 0.5}],
            [{"mode": "van", "rate": 1.0}, {"mode": "rail", "base": 25, "rate": 0.4}],
            [{"mode": "van", "weight_up_to": 4, "rate": 1}, {"mode": "truck", "trip_rate": 4, "vehicle_capacity": 6}],
        )

    def _add_lanes(self):
        priced, self.tables["distances"] = self._pick(None, "rate", "cost"), []
        for place, customer in itertools.product(self.tables["sites"] + self.existing, self.tables["customers"]):
            row = {"site": place["id"], "customer": customer["id"], "distance": self._between(5, 100)}
            if priced and self._maybe(0.5):
                row[priced] = self._between(5, 150)
            if self._maybe(0.85):
                self.tables["distances"].append(row)
        self.settings["missing_pairs"] = "estimate" if "legs" in self.tables else self._pick("forbid", "estimate")

    def _add_machines(self):
        sizes = [{"capacity": self.total * 0.4, "cost": 30}, {"capacity": self.total * 0.9, "cost": 50}]
        self.tables["machines"] = sizes[: self._pick(1, 2)]
        self._sometimes(0.4, self.tables["machines"], "available", lambda: 4)

    def _add_band(self):
        band = {"within": self._between(35, 70), "share": self._pick(0.4, 0.7, 1)}
        band["of"] = self._pick("demand", "customers")
        self.tables["service"] = [band | self._pick({}, {}, {"times": 2}, {"group": "n"})]

    def _add_zone(self):
        terms = self._pick({"open": "never"}, {"fixed_cost_factor": 0.3}, {"fixed_cost_factor": 2})
        self.tables["zones"] = [{"radius": 30, **self._position(), **terms}]

    def _add_limits(self):
        for name, chance, value in (
            ("unserved_cost", 0.2, self._between(30, 120)),
            ("max_distance", 0.12, 75),
            ("total_facilities", 0.12, 2 + ("legs" in self.tables)),
            ("max_changes", 0.15, self._pick(1, 2)),
            ("budget", 0.2, self._pick(0, 100, 160, 250)),
            ("objective", 0.07, "greatest_distance"),
        ):
            if self._maybe(chance):
                self.settings[name] = value
        if self.existing and self.existing[-1]["tier"] != "plant" and self._maybe(0.15):
            self.tables["customers"][0]["pinned_to"] = self.existing[-1]["id"]

    def _add_stock(self):
        exponent = self.settings["inventory_exponent"] = self._pick(0.1, 0.5, 0.5, 0.8, 1)
        for row in self.tables["facilities"]:
            row["inventory_cost"] = self._between(100, 900) / self.total**exponent * self._maybe(0.85)

    def _add_emissions(self):
        self.settings |= {"emissions": self._pick(0, 0.01, 0.01), "carbon_price": self._pick(0, 0, 40)}
        for name in ("legs", "rates", "suppliers"):
            self._sometimes(0.8, self.tables.get(name, ()), "emissions", lambda: self._between(0.001, 0.04))
        self._sometimes(0.6, self.tables["facilities"], "emissions", lambda: self._between(0, 6))


def _columns(rows):
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell is not None)
    return {name: [row.get(name) for row in rows] for name in names}
