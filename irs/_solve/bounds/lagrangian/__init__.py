"""Lagrangian relaxation over candidate sites, and bounds from setup costs. docs/bound.md has the proofs."""
