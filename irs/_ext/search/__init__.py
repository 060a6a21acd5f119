"""The compiled search: simulated annealing over local optima.

Start with `AnnealingSearch.trial` in annealing.pyx. A trial makes a random change (`perturbations/`), improves the
result (local_search.pyx, with `moves/`), and then keeps it or undoes it (`solution/`).

Three smaller searches stand alone: covering.pyx and set_cover.pyx look for the fewest facilities that reach every
customer, and reassignment.pyx packs customers into facilities that are nearly full.

In this package `s` is the search's state, `i` and `k` are facilities, and `j` is a customer. A *member* is a customer
of a facility. *Work* is a count of operations that stands in for time, so that a run can be repeated.
"""
