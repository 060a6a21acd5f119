"""Solve the linear relaxation by the primal-dual hybrid gradient method (Pock and Chambolle 2011).

With the assignment variables eliminated, it is the saddle point of

    sum_j price_j + sum_i share_i (rent_i - sum_j max(0, price_j - cost_ij))

over the customers' prices and the shares by which the sites are open. A step needs one walk along each list.
The steps are in single precision: they only propose prices, whose bound is worked out elsewhere.
"""

import numpy as np

from ..checks import require_shape

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t

from .costs cimport Costs
from .sliced cimport LANES, Slab, SlicedLists

cdef enum:
    NEWTON_STEPS = 40


cdef extern from "lanes.h" nogil:
    void irs_step_prices(int, const int64_t*, const Slab*, const float* share, const float* step,
                         const float* ceiling, float* price)
    void irs_sum_gains(int, const int64_t*, const Slab*, const float* price, float* gain)
    void irs_sum_shares(int, const float* share, const float* step, float price, double* total, double* slope)
    float irs_less(float, float)
    float irs_more(float, float)


cdef double count_price(Costs costs, int slices, const float* share, const float* step, double price) noexcept nogil:
    """Find the price of opening that brings the sum of the shares within its limits, by Newton's method in a bracket.

    A site that is not counted has no step.
    """
    cdef double total, slope, excess, following, low = -INFINITY, high = INFINITY, rate = 0
    cdef int i, tries
    for tries in range(NEWTON_STEPS):
        irs_sum_shares(slices * LANES, share, step, <float>price, &total, &slope)
        excess = total - (costs.most if price > 0 or (price == 0 and total > costs.least) else costs.least)
        if fabs(excess) <= 1e-6 + 1e-7 * total or (price == 0 and costs.least <= total <= costs.most):
            break
        low, high = (price, high) if excess > 0 else (low, price)
        for i in range(slices * LANES if slope == rate == 0 else 0):
            rate += step[i]
        following = price + (excess / slope if slope > 0 else excess / rate * (1LL << tries))
        if following * price < 0 and low < 0 < high:
            following = 0
        if <float>following == <float>price:
            break
        price = following if low < following < high else (low + high) / 2
    return price


cdef in_lanes(values, SlicedLists lists):
    padded = np.zeros(len(lists.order), np.float32)
    padded[:len(values)] = values
    return padded[lists.order]


cdef from_lanes(values, SlicedLists lists, int count):
    ordered = np.empty(len(lists.order))
    ordered[lists.order] = values
    return ordered[:count]


cdef tuple near_links(Costs costs, const double[::1] price, const double[::1] scale):
    """List the links that cost less than a price, and a few more. No price may then pass the first that is left out.

    Return them by customer and by site, that ceiling, and the steps of the prices and of the shares.
    """
    cdef int[::1] length = np.empty(costs.customers, np.intc)
    cdef int64_t[::1] first = np.zeros(costs.sites + 2, np.int64)
    cdef double[::1] ceiling = np.array(costs.beyond), price_step = np.empty(costs.customers)
    cdef double[::1] weight = np.full(costs.sites, 2 * np.mean(scale))
    cdef int64_t at, end
    cdef int i, j
    with nogil:
        for j in range(costs.customers):
            end = costs.first[j]
            while end < costs.first[j + 1] and costs.cost[end] <= price[j]:
                weight[costs.site[end]] += scale[j]
                end += 1
            price_step[j] = scale[j] / (1 + end - costs.first[j])
            end = min(end + (end - costs.first[j]) // 6 + 1, costs.first[j + 1])
            while end < costs.first[j + 1] and costs.cost[end] <= price[j] + scale[j] / 8:
                end += 1
            if end < costs.first[j + 1]:
                ceiling[j] = costs.cost[end]
            length[j] = <int>(end - costs.first[j])
            for at in range(costs.first[j], end):
                first[costs.site[at] + 2] += 1
        for i in range(costs.sites):
            first[i + 2] += first[i + 1]
    cdef int[::1] customer = np.empty(first[costs.sites + 1], np.intc)
    cdef double[::1] cost = np.empty(len(customer))
    with nogil:
        for j in range(costs.customers):
            for at in range(costs.first[j], costs.first[j] + length[j]):
                i = costs.site[at] + 1
                customer[first[i]], cost[first[i]] = j, costs.cost[at]
                first[i] += 1
    cdef SlicedLists by_customer = SlicedLists(costs.first, length, costs.site, costs.cost)
    cdef SlicedLists by_site = SlicedLists(first, np.diff(first[:costs.sites + 1]), customer, cost)
    by_customer.renumber(by_site.order)
    by_site.renumber(by_customer.order)
    return by_customer, by_site, ceiling, price_step, np.reciprocal(weight)


def iterate(Costs costs, const double[::1] prices, const double[::1] shares, const double[::1] scale,
            double opening_price, int steps, const uint8_t[::1] stop):
    """Return the means of the prices and of the shares over so many steps, and the links visited.

    `scale` is how far each price may move.
    """
    require_shape((costs.customers,), prices=prices, scale=scale)
    require_shape((costs.sites,), shares=shares)
    require_shape((1,), stop=stop)
    if costs.sites == 0 or costs.customers == 0:
        raise ValueError("expected a site and a customer")
    cdef SlicedLists customers, sites
    customers, sites, ceilings, price_steps, share_steps = near_links(costs, prices, scale)
    cdef float[::1] price = in_lanes(prices, customers), price_step = in_lanes(price_steps, customers)
    cdef float[::1] ceiling = in_lanes(ceilings, customers), rent = in_lanes(costs.rent, sites)
    cdef float[::1] share = in_lanes(shares, sites), share_step = in_lanes(share_steps, sites)
    cdef float[::1] count_step = in_lanes(share_steps[:costs.counted], sites)
    cdef float[::1] gain = np.empty_like(share), before = np.empty_like(share)
    cdef double[::1] price_sum = np.zeros(len(price)), share_sum = np.zeros(len(share))
    cdef int i, j, done = 0
    with nogil:
        irs_sum_gains(sites.slices, &sites.first[0], sites.slabs, &price[0], &before[0])
        while done == 0 or (done < steps and not stop[0]):
            irs_step_prices(customers.slices, &customers.first[0], customers.slabs, &share[0], &price_step[0],
                            &ceiling[0], &price[0])
            irs_sum_gains(sites.slices, &sites.first[0], sites.slabs, &price[0], &gain[0])
            for i in range(share.shape[0]):
                share[i] -= share_step[i] * ((rent[i] - gain[i]) + (before[i] - gain[i]))
                before[i] = gain[i]
            if costs.counted:
                opening_price = count_price(costs, sites.slices, &share[0], &count_step[0], opening_price)
            for i in range(share.shape[0]):
                share[i] = irs_less(irs_more(share[i] - count_step[i] * <float>opening_price, 0), 1)
                share_sum[i] += share[i]
            for j in range(price.shape[0]):
                price_sum[j] += price[j]
            done += 1
    mean_price = np.minimum(from_lanes(price_sum, customers, costs.customers) / done, costs.beyond)
    work = done * LANES * (customers.first[customers.slices] + 2 * customers.slices + 4 * sites.slices)
    return mean_price, from_lanes(share_sum, sites, costs.sites) / done, work


def fractional_cost(Costs costs, const double[::1] share, const double[::1] penalty):
    """Return the cost of fractional openings. Demand that no link takes pays `beyond`, up to a penalty."""
    require_shape((costs.sites,), share=share)
    require_shape((costs.customers,), penalty=penalty)
    cdef double left, taken, total = 0
    cdef int64_t at
    cdef int i, j
    with nogil:
        for i in range(costs.sites):
            total += share[i] * costs.rent[i]
        for j in range(costs.customers):
            left, at = 1, costs.first[j]
            while left > 0 and at < costs.first[j + 1] and costs.cost[at] < penalty[j]:
                taken = min(left, share[costs.site[at]])
                total, left, at = total + taken * costs.cost[at], left - taken, at + 1
            total += left * min(costs.beyond[j], penalty[j])
    return total
