"""Provide what every solve needs: the clock, the best plan and bound, threads and executors.

Start with `run.py`, which holds the state of a solve, and `scheduler.py`, which shares out its time.
"""
