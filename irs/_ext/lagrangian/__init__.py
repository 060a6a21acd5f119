"""The Lagrangian relaxation over sites, in compiled code.

A price on each customer makes every site a subproblem of its own. Start with `relaxation.pyx`, which states the
formulation. `choice.pyx` chooses among the priced sites, `volume.pyx` improves the prices, and `flows.pyx` is the
subproblem of a site for split demand and products. `paths.pyx` adds the way there through tiers.
`cases.pyx` joins the cases of a study with periods or scenarios, and `histories.pyx` chooses when each site is open.
"""
