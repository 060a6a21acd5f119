"""Search networks with tiers in their own arrays. Start with `network.py`, which holds those arrays.

The steps here join the general search. The relaxation that bounds tiers on sites is in `../bounds/lagrangian/`.
"""
