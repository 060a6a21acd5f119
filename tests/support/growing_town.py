"""A study with three periods that is small enough to work out by hand.

Keeping the old depot costs 150, 150 and 250 a year, and 590 in present value. The plan moves in 2031, for 155 once.
It then runs for 150, 40 and 60 a year, and its present value is 150 + 0.8 x 195 + 0.64 x 120 = 382.8.
"""

import irs

SCENARIOS = {"id": ["low", "high"], "probability": [3, 1], "demand_factor": [1, 1.5]}


def growing_town(old_capacity=100, **changes):
    tables = {
        "customers": {"id": ["a", "b"], "x": [0, 10], "y": [0, 0], "demand": [2, 10]},
        "facilities": [
            {"id": ["Old"], "x": 0, "y": 0, "capacity": old_capacity, "fixed_cost": 50, "closing_cost": 5,
             "open": "optional"},
            {"id": ["new"], "count": 1, "capacity": 40, "fixed_cost": 20, "opening_cost": 150, "open": "optional"},
        ],
        "sites": {"id": ["East"], "x": [10], "y": [0], "earliest": ["2031"]},
        "periods": {"id": ["2030", "2031", "2032"], "length": [1, 1, 2], "demand_factor": [1, 1, 2]},
    }  # fmt: skip
    return irs.Instance(**{**tables, "discount_rate": "25%", "currency": "EUR", "period": "year", **changes})


def planned(instance):
    return irs.solve_model(irs.discrete_model(instance))
