"""Tiny random studies with periods and scenarios, and their optimum by enumeration, with no code of IRS."""

import itertools
import math
from functools import cache

import numpy as np

import irs

MACHINE = {"id": ["m"], "capacity": [9], "cost": [25], "available": [6]}
CUSTOMERS, SITES = 4, 2


class HorizonStudy:
    """Four customers, an existing facility that may close, and up to two new ones on two sites.

    The seed also decides which of these it has: periods, scenarios, machines, a budget, `max_changes`, `earliest`,
    a forecast, rows of `demands` by case, and `worst_case`.
    """

    certain = None
    stock = np.zeros(SITES + 1)  # the inventory_cost at each place

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.periods, self.scenarios = [(3, 1), (1, 3), (2, 2), (3, 2)][seed % 4]
        self.has_periods, self.has_scenarios = self.periods > 1, self.scenarios > 1
        flags = rng.random(7) < 0.4
        self.has_machines, self.has_rows, self.is_worst = flags[0], flags[1], flags[2] and self.has_scenarios
        self.budget, self.max_changes = (130 if flags[3] else None), (1 if flags[4] and self.has_periods else None)
        self.earliest = rng.integers(0, self.periods, SITES + 1) * flags[5]  # the sites, and then the existing one
        self.points, self.places = rng.uniform(0, 60, (CUSTOMERS, 2)), rng.uniform(0, 60, (SITES + 1, 2))
        shape = self.periods, self.scenarios, CUSTOMERS
        self.rows = rng.integers(1, 6, shape if self.has_rows else CUSTOMERS) * np.ones(shape)
        self.growth = rng.choice([-0.1, 0, 0.25], CUSTOMERS) * self.has_periods
        self.length = rng.integers(1, 3, self.periods) if self.has_periods else np.ones(1)
        self.odds, self.transport = rng.integers(1, 4, self.scenarios), rng.choice([0.8, 1, 1.5], self.scenarios)
        self.demand_factor = rng.choice([0.7, 1, 1.3], self.scenarios)
        if not self.has_scenarios:
            self.transport = self.demand_factor = np.ones(1)
        self.north = 1.4 if flags[6] else 1  # on the first two customers, in the last case
        self.rate, self.years = 0.1 * self.has_periods, 1 if self.has_periods else 4
        self.site_cost, self.opening, self.closing = rng.integers(0, 40, SITES), *rng.integers(10, 60, 2)
        self.rent, self.capacity = np.array([20, 20, rng.integers(30, 200)]), np.array([16, 16, 14])

    def instance(self, **changes):
        (x, y), nan = self.places.T, math.nan
        periods, scenarios = [str(2030 + k) for k in range(self.periods)], ["low", "mid", "top"][: self.scenarios]
        customers = {"id": list("abcd"), "x": self.points[:, 0], "y": self.points[:, 1], "group": list("nnss")}
        facilities = {
            "id": ["old", "new"], "count": [1, 2], "open": "optional", "x": [x[-1], nan], "y": [y[-1], nan],
            "capacity": self.capacity[[-1, 0]], "fixed_cost": self.rent[[-1, 0]],
            "opening_cost": [0, self.opening], "closing_cost": [self.closing, 0],
        }  # fmt: skip
        facilities |= {"inventory_cost": self.stock[[-1, 0]]} if self.stock.any() else {}
        sites = {"id": ["s", "t"], "x": x[:-1], "y": y[:-1], "opening_cost": self.site_cost}
        cases = list(itertools.product(range(self.periods), range(self.scenarios), range(CUSTOMERS)))
        demands = {"customer": ["abcd"[j] for *_, j in cases], "demand": self.rows.ravel()}
        forecast = {"group": ["n"], "demand_factor": [self.north]}
        more = {"budget": self.budget, "max_changes": self.max_changes, "years": self.years}
        if self.has_periods:
            more |= {"periods": {"id": periods, "length": self.length}, "discount_rate": "10%", "years": None}
            customers["growth"], forecast["period"] = self.growth, periods[-1:]
            demands["period"] = [periods[period] for period, *_ in cases]
            facilities["earliest"] = [periods[self.earliest[-1]], None]
            sites["earliest"] = [periods[k] for k in self.earliest[:-1]]
        if self.has_scenarios:
            factors = {"demand_factor": self.demand_factor, "transport_factor": self.transport}
            more["scenarios"] = {"id": scenarios, "probability": self.odds, **factors}
            demands["scenario"], forecast["scenario"] = [scenarios[k] for _, k, _ in cases], scenarios[-1:]
        more |= {"demands": demands} if self.has_rows else {"customers": customers | {"demand": self.rows[0, 0]}}
        more |= {"forecast": forecast, "objective": "worst_case" if self.is_worst else "cost"}
        tables = {"customers": customers, "facilities": facilities, "sites": sites}
        return irs.Instance(**{**tables, "machines": MACHINE if self.has_machines else None, **more, **changes})

    def demand(self, period, scenario):
        start, is_last = self.length[:period].sum(), (period + 1, scenario + 1) == (self.periods, self.scenarios)
        forecast = np.array([self.north, self.north, 1, 1]) if is_last else 1
        return self.rows[period, scenario] * (1 + self.growth) ** start * self.demand_factor[scenario] * forecast

    @cache  # noqa: B019
    def running_cost(self, period, scenario, room):
        """Return the least running cost of one case, given how much each place can hold. None is closed."""
        demand, places = self.demand(period, scenario), [k for k, held in enumerate(room) if held is not None]
        lengths = np.linalg.norm(self.places[:, None] - self.points, axis=2)
        least = math.inf
        for chosen in itertools.product(places, repeat=CUSTOMERS):
            loads = np.bincount(chosen, demand, SITES + 1)
            if all(loads[k] <= room[k] + 1e-9 for k in places):
                transport = demand @ lengths[chosen, range(CUSTOMERS)] * self.transport[scenario]
                least = min(least, transport + self.stock @ np.sqrt(loads))
        return least + self.rent[places].sum()

    def alone(self, scenario):
        """Make one scenario certain. This is for `optimum` only."""
        self.certain = scenario
        return self

    def optimum(self):
        """Try every history of each place. In a history, -1 is closed, and any other number counts the machines."""
        levels = range(-1, 3 if self.has_machines else 1)
        every = list(itertools.product(levels, repeat=self.periods))
        histories = [[one for one in every if self._allows(place, one)] for place in range(SITES + 1)]
        return min(map(self.cost_of, itertools.product(*histories)))

    def _allows(self, place, history):
        is_open, early = [level >= 0 for level in history], self.earliest[place]
        kept = [level for level in history if level >= 0]
        if place == SITES:
            return is_open == sorted(is_open, reverse=True) and all(is_open[:early]) and kept == sorted(kept)
        return list(history) == sorted(history) and not any(is_open[:early])

    def cost_of(self, histories):
        scenarios = list(range(self.scenarios)) if self.certain is None else [self.certain]
        totals, before, stock = np.zeros(len(scenarios)), (-1, -1, 0), 0
        for period, now in enumerate(zip(*histories, strict=True)):
            opens, closes = [k for k in range(SITES) if before[k] < 0 <= now[k]], now[-1] < 0 <= before[-1]
            one_off = sum(self.opening + self.site_cost[k] for k in opens) + closes * self.closing
            bought = sum(max(level - max(earlier, 0), 0) for earlier, level in zip(before, now, strict=True))
            stock += bought
            if one_off + 25 * bought > (self.budget or math.inf) or len(opens) + closes > (self.max_changes or 9):
                return math.inf
            held = np.minimum(self.capacity, 9 * np.array(now)) if self.has_machines else self.capacity
            room = tuple(None if level < 0 else int(most) for level, most in zip(now, held, strict=True))
            running = np.array([self.running_cost(period, k, room) for k in scenarios])
            discount = (1 + self.rate) ** -float(self.length[:period].sum())
            totals, before = (
                totals + discount * (self.length[period] * running + one_off / self.years + 25 * bought),
                now,
            )
        if stock > 6 or np.isinf(totals).any():
            return math.inf
        return totals.max() if self.is_worst else np.average(totals, weights=self.odds[scenarios])


def with_cases(instance, seed):
    """Add periods or scenarios to an ordinary study, and some of the rules that tie the cases together."""
    rng = np.random.default_rng([seed, 35])
    total = float((instance.demands or instance.customers)["demand"].sum())
    has_periods, has_scenarios = [(True, False), (False, True), (True, True)][seed % 3]
    changes = {}
    if has_periods:
        periods = {"id": ["now", "then"], "length": [1, 2], "demand_factor": rng.uniform(0.5, 1.1, 2)}
        changes |= {"periods": periods, "discount_rate": rng.choice([0, 0.2]), "years": None}
    if has_scenarios:
        factors = {"demand_factor": rng.uniform(0.6, 1, 2), "transport_factor": rng.uniform(0.5, 2, 2)}
        changes["scenarios"] = {"id": ["dry", "wet"], "probability": [1, rng.integers(4)], **factors}
        changes["objective"] = rng.choice(["cost", "worst_case"])
    if rng.random() < 0.4:
        sizes = total * np.array([0.3, 0.7])
        changes["machines"] = {"capacity": sizes, "cost": [30, 50], "available": [3, rng.integers(1, 5)]}
        changes["budget"] = rng.choice([None, 200, 400])
    if rng.random() < 0.3:
        changes["facilities"] = {**instance.facilities, "inventory_cost": rng.uniform(0, 9, instance.facilities.rows)}
    if rng.random() < 0.3:
        changes |= {"emissions": 0.01, "carbon_price": 20, "max_emissions": 0.15 * total}
    return instance.replace(**changes)
