"""import-linter cannot read Cython, so the kernels' layers are checked here."""

import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[3]
LAYERS = {"openings": 5, "search": 4, "pricing": 4, "lagrangian": 4, "uncapacitated": 4, "rules": 3, "zones": 2}
LAYERS |= {"timelines": 6, "geometry": 1, "optimisation": 1, "rng": 0, "system": 0, "checks": 0}


def cimports():
    graph = {}
    for path in (ROOT / "irs/_ext").rglob("*.p[yx][xd]"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        names = re.findall(r"(?m)^from (\.[\w.]+|irs[\w.]+) c?import", path.read_text(encoding="utf-8"))
        graph.setdefault(".".join(parts), set()).update(resolve_name(name, ".".join(parts[:-1])) for name in names)
    return graph


def test_cimports_go_one_way():
    graph = cimports()
    assert "irs._ext.rules.links" in graph["irs._ext.search.moves.exchange"]
    TopologicalSorter(graph).prepare()  # raises on a circle
    folders = {(user.split(".")[2], used.split(".")[2]) for user in graph for used in graph[user]}
    assert [(user, used) for user, used in folders if user != used and LAYERS[user] <= LAYERS[used]] == []
