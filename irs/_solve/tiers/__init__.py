"""Search networks with tiers in their own arrays, which `network.py` holds.

Start with `opening_search.py`, the search over sets of openings. `opening_flows.py`, `opening_limits.py` and
`opening_bands.py` prepare the input of its kernels, and `opening_step.py` makes it a step of the general search.
`pools.py` is the step for first plans, free positions and very many sites. It gets candidates from `one_tier.py`.
The relaxation that bounds tiers on sites is in `../bounds/lagrangian/`.
"""
