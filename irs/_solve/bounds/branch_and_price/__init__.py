"""Prove a lower bound by branch, cut and price. docs/internals/bound.md has the proof.

A *cluster* is one facility with its position and its customers. A linear program, the *master problem*, chooses
fractions of clusters, and its dual prices give a bound. Start with `tree.py`, which hands each node to `node.py`. That
solves the node's master problem (`column_generation/`), tightens it (`cuts.py`), rounds its solution to plans
(`rounding.py`), and splits the node (`branching.py`, `strong_branching.py`).
"""
