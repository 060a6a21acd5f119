"""The plain model on HiGHS: each customer once; x_ij <= y_i; loads within capacity times y_i; and any count."""

import math
import multiprocessing
import time

import numpy as np

GRACE = 1.0  # seconds past its limit, after which HiGHS is stopped


def on_highs(seconds, arrays, count, split=False):
    """The best cost that HiGHS finds in so long on one thread, and when it does. Building the model is not timed.

    `arrays` makes `cost[site, customer]`, which is infinite for a pair that is forbidden, `demand`, `capacity` and
    `fixed_cost`; or for a covering model `reaches[site, customer]`, `penalty` and `fixed_cost`.
    It runs in a process of its own, as on large models it overstays.
    """
    context = multiprocessing.get_context("spawn")
    best, ready = context.RawArray("d", [math.inf, seconds]), context.Event()
    process = context.Process(target=_solve, args=(arrays, count, split, seconds, best, ready))
    process.start()
    while process.is_alive() and not ready.is_set():
        time.sleep(0.01)
    process.join(seconds + GRACE)
    if process.exitcode:
        raise RuntimeError(f"HiGHS failed on {arrays}")
    process.kill()
    process.join()
    return tuple(best)


def _assignment_model(given, split):
    """Blocks of rows over links and sites, with their heights and sides; the links' costs; if they are whole."""
    from scipy import sparse

    cost, demand, capacity = (given[name] * 1.0 for name in ("cost", "demand", "capacity"))
    (m, n), (site, customer) = cost.shape, np.nonzero(np.isfinite(cost))
    link = np.arange(len(site))

    def sums(rows, size, values=1.0):
        return sparse.csr_array((np.ones(len(link)) * values, (rows, link)), (size, len(link)))

    blocks = [([sums(customer, n), None], n, 1, 1), ([sums(link, len(link)), -sums(site, m).T], len(link), -np.inf, 0)]
    if (capacity < demand.sum()).any():
        blocks.append(([sums(site, m, demand[customer]), -sparse.diags_array(capacity)], m, -np.inf, 0))
    return blocks, cost[site, customer], not split


def _covering_model(given):
    """Each customer has an open site in reach, or else pays its penalty."""
    from scipy import sparse

    penalty = given["penalty"]
    left_out = sparse.eye_array(len(penalty), format="csc")[:, np.isfinite(penalty)]
    blocks = [([left_out, sparse.csr_array(given["reaches"].T * 1.0)], len(penalty), 1, np.inf)]
    return blocks, penalty[np.isfinite(penalty)], False


def _solve(arrays, count, split, seconds, best, ready):
    import highspy
    from scipy import sparse

    given = arrays()
    blocks, cost, whole = _covering_model(given) if "reaches" in given else _assignment_model(given, split)
    m = len(given["fixed_cost"])
    if count:
        blocks.append(([None, sparse.csr_array(np.ones((1, m)))], 1, count, count))
    rows, sizes, *sides = zip(*blocks, strict=True)
    rules, size, highs = sparse.block_array(rows, format="csr"), len(cost) + m, highspy.Highs()
    options = {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 0.0, "threads": 1}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, np.arange(size), np.append(cost, given["fixed_cost"]))
    highs.changeColsIntegrality(size, np.arange(size), np.uint8(whole | (np.arange(size) >= len(cost))))
    lower, upper = (np.repeat(np.array(side, float), sizes) for side in sides)
    highs.addRows(len(lower), lower, upper, rules.nnz, rules.indptr, rules.indices, rules.data)

    def note(value):
        if (now := time.monotonic() - began) <= seconds + GRACE and value < best[0] * (1 - 1e-9):
            best[:] = value, now

    highs.cbMipImprovingSolution.subscribe(lambda event: note(event.data_out.objective_function_value))
    began = time.monotonic()
    ready.set()
    highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        note(highs.getInfo().objective_function_value)
