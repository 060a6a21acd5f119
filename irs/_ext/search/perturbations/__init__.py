"""The random changes that the search makes to a plan before each local search.

Start with roulette.pyx, which lists them and draws one for each trial.
"""
