"""The native engine, which solves an instance by itself if it supports every rule of it.

`launch.py` starts it, `auto.py` is its loop of annealing cycles, and `steps/table.py` lists the exact methods that run
beside that loop.
"""
