"""The plain model on HiGHS: each customer once; x_ij <= y_i; loads within capacity times y_i; and any count."""

import math
import multiprocessing
import time

import numpy as np

GRACE = 1.0  # seconds past its limit, after which HiGHS is stopped


def costs_by(limits, arrays, count, split=False):
    """The best cost that HiGHS had told of by each time limit, on one thread. Building the model is not timed.

    `arrays` makes `cost[site, customer]`, which is infinite for a pair that is forbidden, `demand`, `capacity` and
    `fixed_cost`. It runs in a process of its own, as on large models it overstays.
    """
    context = multiprocessing.get_context("spawn")
    best, ready = context.RawArray("d", [math.inf] * len(limits)), context.Event()
    process = context.Process(target=_solve, args=(arrays, count, split, limits, best, ready))
    process.start()
    while process.is_alive() and not ready.is_set():
        time.sleep(0.01)
    process.join(limits[-1] + GRACE)
    if process.exitcode:
        raise RuntimeError(f"HiGHS failed on {arrays}")
    process.kill()
    process.join()
    return list(best)


def _solve(arrays, count, split, limits, best, ready):
    import highspy
    from scipy import sparse

    given = arrays()
    cost, demand, capacity, fixed = (given[name] * 1.0 for name in ("cost", "demand", "capacity", "fixed_cost"))
    (m, n), (site, customer) = cost.shape, np.nonzero(np.isfinite(cost))
    link = np.arange(len(site))

    def sums(rows, size, values=1.0):
        return sparse.csr_array((np.ones(len(link)) * values, (rows, link)), (size, len(link)))

    blocks = [([sums(customer, n), None], n, 1, 1), ([sums(link, len(link)), -sums(site, m).T], len(link), -np.inf, 0)]
    if (capacity < demand.sum()).any():
        blocks.append(([sums(site, m, demand[customer]), -sparse.diags_array(capacity)], m, -np.inf, 0))
    if count:
        blocks.append(([None, sparse.csr_array(np.ones((1, m)))], 1, count, count))
    rows, sizes, *sides = zip(*blocks, strict=True)
    rules, size, highs = sparse.block_array(rows, format="csr"), len(link) + m, highspy.Highs()
    options = {"output_flag": False, "time_limit": float(limits[-1]), "mip_rel_gap": 0.0, "threads": 1}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, np.arange(size), np.append(cost[site, customer], fixed))
    highs.changeColsIntegrality(size, np.arange(size), np.uint8(np.arange(size) >= split * len(link)))
    lower, upper = (np.repeat(np.array(side, float), sizes) for side in sides)
    highs.addRows(len(lower), lower, upper, rules.nnz, rules.indptr, rules.indices, rules.data)

    def note(value):
        for k, limit in enumerate(limits):
            if time.monotonic() - began <= limit + GRACE:
                best[k] = min(best[k], value)

    highs.cbMipImprovingSolution.subscribe(lambda event: note(event.data_out.objective_function_value))
    began = time.monotonic()
    ready.set()
    highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        note(highs.getInfo().objective_function_value)
