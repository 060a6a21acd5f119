"""The moves that change what a facility is: its machines and its kind."""

from ...rng cimport below
from ...rules.facilities cimport (
    FacilityRules, LoadRange, bare_range, load_violation, may_close, needs_machines, opening_cost, stock_curve,
)
from ...optimisation.stock_curve cimport stock_cost
from ...rules.limits cimport hold_machines, machine_price
from ...rules.machines cimport MAX_MACHINE_TYPES, cheapest_mix
from ..solution.state cimport Facility, facility, has_sites, count_in_limits, is_existing, mix_of, touch, update_range

cdef double LEAST_MIX_GAIN = 1e-12   # a smaller gain, as a share of the mix's price, may be rounding
cdef double LEAST_KIND_GAIN = 1e-11  # the same, as a share of a facility's cost


cdef enum:
    MIX_NODES = 400   # the limit on branch and bound: exact for a few machines, close and still quick for hundreds
    KIND_TRIALS = 64  # how many partners are considered for a swap of kinds
    MIX_WORK = 10     # the work of choosing a mix, for each pair of machine types


cdef void set_machines(State* s, int i, int k, int count) noexcept nogil:
    touch(s, i)
    hold_machines(&s.limits, k, count - mix_of(s, i)[k])
    mix_of(s, i)[k] = count
    update_range(s, i)


cdef void sell_machines(State* s, int i) noexcept nogil:
    cdef int k
    for k in range(s.rules.facilities.machine_types):
        set_machines(s, i, k, 0)


cdef bint buy_machines(State* s, int i, double load, double penalty) noexcept nogil:
    """Take the mix with the least price plus `penalty` on uncovered load. Say whether it changed."""
    cdef double[MAX_MACHINE_TYPES] price
    cdef int[MAX_MACHINE_TYPES] available, mix
    cdef Facility* f = facility(s, i)
    cdef int k, types = s.rules.facilities.machine_types
    cdef double current
    if not needs_machines(&s.rules.facilities, f.kind):
        return False
    load = min(max(load, f.allowed.least), bare_range(&s.rules.facilities, f.kind, &f.place).most)
    current = penalty * max(0.0, load - f.installed)
    for k in range(types):
        price[k] = machine_price(&s.limits, &s.rules.facilities, k)
        available[k] = s.limits.machines_left[k] + mix_of(s, i)[k]
        current += price[k] * mix_of(s, i)[k]
    s.work += MIX_WORK * types * types
    if cheapest_mix(types, s.rules.facilities.machine_capacity, price, available, load, penalty, MIX_NODES,
                    mix) >= current * (1 - LEAST_MIX_GAIN):
        return False
    touch(s, i)
    for k in range(types):  # not through `set_machines`, which would update the range for every type
        hold_machines(&s.limits, k, mix[k] - mix_of(s, i)[k])
        mix_of(s, i)[k] = mix[k]
    update_range(s, i)
    return True


cdef void shed_machines(State* s, int i) noexcept nogil:
    """Remove machines that the load does not need, free ones too: this meets constraint 3."""
    cdef Facility* f = facility(s, i)
    cdef const double* size = s.rules.facilities.machine_capacity
    cdef double load = max(f.load, f.allowed.least)
    cdef int k, unneeded
    for k in range(s.rules.facilities.machine_types):
        if mix_of(s, i)[k] and f.installed - size[k] >= load:
            unneeded = <int>min((f.installed - load) / size[k], <double>mix_of(s, i)[k])
            set_machines(s, i, k, mix_of(s, i)[k] - unneeded)


cdef inline int sites_used(const State* s, const Facility* a, const Facility* b) noexcept nogil:
    """Return how many more optional facilities stand on sites once `a` and `b` have swapped kinds."""
    cdef const FacilityRules* rules = &s.rules.facilities
    return (<int>a.is_open - <int>b.is_open) * (<int>rules.optional[b.kind] - <int>rules.optional[a.kind])


cdef bint may_swap_kinds(const State* s, int i, int k) noexcept nogil:
    cdef Facility* a = facility(s, i)
    cdef Facility* b = facility(s, k)
    if a.is_open != b.is_open and not may_close(&s.rules.facilities, a.kind if a.is_open else b.kind):
        return False
    return (a.kind != b.kind and not is_existing(s, a) and not is_existing(s, b)
            and (not has_sites(s) or sites_used(s, a, b) <= s.limits.sites_left))


cdef void swap_kinds(State* s, int i, int k) noexcept nogil:
    cdef Facility* a = facility(s, i)
    cdef Facility* b = facility(s, k)
    touch(s, i)
    touch(s, k)
    count_in_limits(s, a, -1)
    count_in_limits(s, b, -1)
    a.kind, b.kind = b.kind, a.kind
    count_in_limits(s, a, 1)
    count_in_limits(s, b, 1)
    update_range(s, i)
    update_range(s, k)


cdef inline double stock_saved(const FacilityRules* rules, const Facility* f, int kind) noexcept nogil:
    """Return how much less a facility's stock would cost if it were of another kind."""
    return stock_cost(stock_curve(rules, f.kind), f.load) - stock_cost(stock_curve(rules, kind), f.load)


cdef bint find_better_kind(State* s, int i, double penalty) noexcept nogil:
    """Swap kinds with the facility, open or closed, that gains most and can do with this one's kind, if any."""
    cdef const FacilityRules* rules = &s.rules.facilities
    cdef Facility* f = facility(s, i)
    cdef Facility* other
    cdef LoadRange offered
    cdef double violation = load_violation(bare_range(rules, f.kind, &f.place), f.load)
    cdef double opening = opening_cost(rules, f.kind, &f.place)
    cdef double gain, best_gain = LEAST_KIND_GAIN * s.scales.cost, best_capacity = 0
    cdef int trial, k, best = -1
    if is_existing(s, f) or not (violation > 0 or rules.fixed_cost[f.kind] > 0 or rules.surcharge[f.kind] > 0
                                 or f.place.zone_factor > 0 or rules.inventory_cost[f.kind] > 0):
        return False
    for trial in range(min(s.count, KIND_TRIALS)):
        k = trial if s.count <= KIND_TRIALS else below(&s.rng, s.count)
        other = facility(s, k)
        if other.is_open and load_violation(bare_range(rules, f.kind, &other.place), other.load) > 0:
            continue
        if not may_swap_kinds(s, i, k):
            continue
        offered = bare_range(rules, other.kind, &f.place)
        gain = penalty * (violation - load_violation(offered, f.load))
        gain += (rules.surcharge[f.kind] - rules.surcharge[other.kind]) * (f.load - other.load)
        if rules.holds_stock:
            gain += stock_saved(rules, f, other.kind) + stock_saved(rules, other, f.kind)
        if other.is_open:
            gain += (rules.zoned_cost[f.kind] - rules.zoned_cost[other.kind]) * (
                f.place.zone_factor - other.place.zone_factor)
        else:
            gain += opening - opening_cost(rules, other.kind, &f.place)
        if gain > best_gain or (best >= 0 and gain == best_gain and offered.most < best_capacity):
            best, best_gain, best_capacity = k, gain, offered.most
    s.work += min(s.count, KIND_TRIALS)
    if best >= 0:
        swap_kinds(s, i, best)
    return best >= 0
