"""A plan with tiers and two products, small enough to be priced in one's head.

North and South are plants. Hub gets its dry goods from North, and its cold ones mostly from South. It serves a and c,
and North serves b itself. Idle is open and sends nothing, and Old is closed.
"""

import json
from pathlib import Path

import irs

STUDY = """
years = 5
facilities {
  id     tier   x   y    fixed_cost  handling_cost  capacity  closing_cost  open
  North  plant  0   0    140         1              70        0             always
  South  plant  0   -30  0           3              30        0             always
  Hub    hub    40  0    200         0              80        0             always
  Idle   hub    40  60   70          0              20        0             always
  Old    hub    90  0    900         0              80        500           optional
}
legs {
  from   to         cost
  plant  hub        0.1
  plant  customers  1
  hub    customers  1
}
products {
  id    weight
  dry   1
  cold  2
}
customers {
  id  x   y
  a   40  30
  b   0   10
  c   70  40
}
demands {
  customer  product  demand
  a         dry      10
  a         cold     20
  b         dry      10
  c         dry      10
}
"""
TRANSFERS = [("North", "Hub", "dry", 20), ("North", "Hub", "cold", 5), ("South", "Hub", "cold", 15)]


def tiered_plan(more="", transfers=TRANSFERS, rename=lambda text: text):
    """Return the plan, for the study with `more` statements. `rename` changes the study's text."""
    positions = {"North": (0, 0), "South": (0, -30), "Hub": (40, 0), "Idle": (40, 60)}
    plan = {
        "format": 1,
        "facilities": [{"id": name, "type": name, "x": x, "y": y} for name, (x, y) in positions.items()],
        "assignment": {"a": "Hub", "b": "North", "c": "Hub"},
        "transfer_flows": [dict(zip(("from", "to", "product", "demand"), one, strict=True)) for one in transfers],
    }
    return priced(irs.loads(rename(STUDY + more)), plan)


def priced(instance, plan):
    """Return a plan that is given as its JSON, with its cost."""
    Path("tiered.json").write_text(json.dumps(plan))
    return irs.compare(instance, "tiered.json", "tiered.json").results[0]
