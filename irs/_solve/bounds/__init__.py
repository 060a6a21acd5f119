"""Prove how far a plan can be from the optimum. docs/internals/bound.md has the proofs.

`branch_and_bound.py` is the tree search that every exact method here shares. `lagrangian/` bounds instances on
candidate sites, and `branch_and_price/` also bounds those whose facilities may stand anywhere.
"""
