"""Files of a released format open whole. The files in compatibility/ are never edited."""

import json
from pathlib import Path

import numpy as np
import pytest

import irs

FOLDER = Path(__file__).parent / "compatibility"


def test_a_format_1_instance():
    facilities = {"id": ["old", "new"], "count": [1, 2], "capacity": [12, np.inf], "fixed_cost": [100, 250.5]}
    assert irs.load(FOLDER / "format-1.irs") == irs.Instance(
        customers={
            "id": ["01569", "Orléans", "Nîmes", "Lyon"],
            "lat": [48.85, 47.9, 43.84, 45.76],
            "lon": [2.35, 1.9, 4.36, 4.84],
            "demand": [6.5, 5, 7, 0],
            "weight": 2,
        },
        facilities={**facilities, "open": ["always", "optional"], "lat": [48.75, None], "lon": [2.35, None]},
        machines={"id": ["oven", "deck oven"], "capacity": [5, 8.5], "cost": [22, 32], "available": [6, np.inf]},
        sites={"id": ["s1", "s2", "s3"], "lat": [45.75, 43.6, 47.2], "lon": [4.85, 1.44, -1.55]},
        name='Every "construct"',
        unit="mi",
        circuity=1.2,
        transport_cost=0.5,
        max_distance=400,
        solver={"method": "auto", "iterations": 5, "seed": 3, "bound": True},
    )


def test_a_format_1_plan():
    path = FOLDER / "format-1.plan.json"
    plan = irs.load_result(path)
    assert plan.to_dict().items() >= json.loads(path.read_text(encoding="utf-8")).items()
    found = irs.check(irs.load(FOLDER / "format-1.irs"), plan)
    assert (found.violations, found.cost.total) == ([], pytest.approx(681.4800048))
