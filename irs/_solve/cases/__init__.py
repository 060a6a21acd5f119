"""Solve a study with periods or scenarios. docs/internals/cases.md describes how.

Start with `search.py`, which chooses the steps. They find timelines, and `allocations.py` turns a timeline into a plan.
"""
