"""Write JSON with one line for each field, facility and customer, which is easy to edit and quick to write."""

import json
from typing import Any

from irs._io.plans.plan import PlanRecord
from irs._io.plans.sweep import SweepRecord

_LISTS = ("facilities", "plans", "flows", "inbound_flows", "transfer_flows", "outages", "steps", "cases", "areas")


def as_json(thing: PlanRecord | SweepRecord[PlanRecord] | dict[str, Any]) -> str:
    if isinstance(thing, SweepRecord):
        return "[\n" + ",\n".join(map(as_json, thing)) + "\n]"
    fields = thing.to_dict() if isinstance(thing, PlanRecord) else thing
    return "{\n" + ",\n".join(f'  "{key}": {_field(key, value)}' for key, value in fields.items()) + "\n}"


def _field(key: str, value: Any) -> str:
    if key in _LISTS and value:
        return "[\n    " + ",\n    ".join(json.dumps(one, allow_nan=False) for one in value) + "\n  ]"
    if key == "assignment" and value:
        return "{\n    " + json.dumps(value, separators=(",\n    ", ": "))[1:-1] + "\n  }"
    return json.dumps(value, allow_nan=False)
