"""Builds first plans, and drives the compiled simulated annealing of `irs/_ext/search`.

Start with cycles.py. A *cycle* takes a first plan (starts.py) or the best plan, and *cools* it: it anneals from a high
temperature to a low one. annealer.py cuts a cooling into short *epochs*, and gives each thread one job for each epoch
(jobs.py). A *round* is the effort of one trial for each facility.

Large problems are cut into regions (regions.py), or searched with their customers merged (multilevel.py and
coarsening.py). covering.py is for problems where `max_distance` decides the number of facilities. race.py and
reassignment.py are for sites that are nearly full. `irs._solve.problem` explains the words slot, kind and link.
"""
