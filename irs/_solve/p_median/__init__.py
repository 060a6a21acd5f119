"""Choose sites where no capacity matters: the p-median, plant location and covering problems.

Start with `search.py`, which shares the time among three jobs. `relaxation.py` solves the linear relaxation of the
model in `model.py`. `plans.py` turns its solution into plans. `proof.py` closes the remaining gap by branch and bound
(`tree.py`), one region of the map at a time (`regions.py`). A site's *rent* is its fixed cost, and its *share* is how
far the relaxation opens it.
"""
