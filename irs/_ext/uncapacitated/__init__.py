"""Supply the inner loops of irs/_solve/p_median/, which chooses sites where no capacity matters.

Start with `costs.pyx`, which holds the data. `primal_dual.pyx` solves the linear relaxation, on lists that `sliced.pyx`
lays out for vector instructions. `interchange.pyx` improves a choice of sites by annealing.
"""
