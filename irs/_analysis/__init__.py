"""Questions about a plan: what an amendment costs, what the loss of a facility does, and what to do first.

Each question allocates the customers to some given facilities. Start with `given`, which states that problem, and
`allocation`, which solves it. `amendment`, `outages` and `roadmap` then answer one question each. `what_ifs` and
`idle_sweeps` make the cases of a sweep.
"""
