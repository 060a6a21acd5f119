"""The search over sets of openings in a network with tiers, in compiled code.

Start with `walk.pyx`, which is the loop. `simplex.pyx` finds one product's cheapest flows through a set, and
`products.pyx` those of all. `estimates.pyx` uses their prices to estimate what each single move would cost, and
`proposals.pyx` combines such moves into the next set to try.
"""
