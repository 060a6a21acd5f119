"""Explain why an instance has no plan.

`quick_tests.py` lists the proofs that need no search, and `near_miss.py` describes the best attempt of a search that
failed. Every reason is made by `reasons.py`, so that it also names the settings that a user could change.
"""
