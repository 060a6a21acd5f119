"""Bound the cost of plans on candidate sites by Lagrangian relaxation. docs/internals/bound.md has the proofs.

The formulation, the choice of sites and the price update are in irs/_ext/lagrangian/. This package supplies two
subproblems for a site, and the searches that use them.

- Where each customer has one facility, a site is a 0-1 knapsack (`site_relaxation.py`). `site_dual.py` improves its
  prices during a run, and `shortlist.py` lists the sets of sites that are worth a careful assignment.
- Where demand may be split or has products, a site is a continuous knapsack (`flow_relaxation.py`). `opening_tree.py`
  branches on which sites open, and `promising_pairs.py` picks the deliveries that deserve a variable.
- With tiers, that relaxation also prices the paths of `commodities.py`, and `diving_tree.py` branches and dives.
- With periods or scenarios, `cases_relaxation.py` joins one such relaxation for each case. `history_tree.py` branches.

`setup_bound.py` is a much weaker bound that needs no prices.
"""
