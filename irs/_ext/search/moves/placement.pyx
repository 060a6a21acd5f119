"""Moving a facility: to the best place for its members, or to where a perturbation wants it."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ...geometry.points cimport PointSet
from ...rng cimport below, uniform
from ...rules.facilities cimport bare_range, load_violation, place_cost
from ...rules.groups cimport add_suppliers, add_to_group, best_place, clear_group, follow_rates, group_cost
from ...rules.links cimport has_rates, link_to, link_violation, links_can_violate
from ...rules.provider cimport Lists, Place, Provider, free_place, has_zones, is_forbidden, place_of_site, site_beside
from ...rules.zoned cimport among_zones, nearest_allowed
from ..solution.penalties cimport penalised_link, penalised_links
from ..solution.state cimport (
    Facility, Member, facility, has_bands, has_sites, count_in_limits, is_existing, is_ranked, measure, member, touch,
    update_range,
)
from .banded cimport cost_there, place_among_bands, place_across_edge

cdef double LEAST_GAIN = 1e-13  # the share of its cost for which a facility changes site
cdef double TAKING = 0.6        # the chance that a customer takes a site whose odds are 1, and looks no farther
cdef double LEAST_ODDS = 0.03   # the local search ignores sites whose odds are lower


cdef enum:
    WALK_STEPS = 20    # the most steps in looking for a free site
    DETOUR_ONE_IN = 8  # one move in this many goes beside the nearest site, so that every site gets a turn
    # Work: for a site tried, for a Weber point, and for each member in it without and with a reach.
    SITE_WORK = 2
    WEBER_WORK = 40
    FREE_MEMBER_WORK = 3
    CONSTRAINED_MEMBER_WORK = 20
    ZONE_WORK = 40  # for each place tried among zones


# What `whole_cost` needs when the search among zones calls it.
cdef struct Placing:
    State* state
    const Facility* facility


cdef void gather(State* s, const Facility* f) noexcept nogil:
    """Copy a facility's members and suppliers into `s.group`, as weighted points for the Weber problem."""
    cdef PointSet group = s.group  # a local copy stays in registers
    cdef int j
    clear_group(&group)
    for j in range(f.size):
        add_to_group(&s.rules.links, &group, &member(f, j).customer)
        follow_rates(&s.rules.links, &group, j, &member(f, j).customer, member(f, j).link.length, holding=False)
    add_suppliers(&s.rules.links, &group, &f.place, f.load)
    s.group = group


cdef inline double own_cost(const State* s, const Facility* f, const Place* place, double penalty) noexcept nogil:
    """Return a place's fixed cost, plus the penalty on any load that a ranked site cannot take."""
    cdef double over = load_violation(bare_range(&s.rules.facilities, f.kind, place), f.load)
    return place_cost(&s.rules.facilities, f.kind, place) + (penalty * over if is_ranked(s) else 0)


cdef double cost_from(State* s, const Facility* f, Place place, double cost, double cutoff) noexcept nogil:
    """Add to `cost` the members' penalised links to another place, stopping early past `cutoff`.

    Call `gather` first.
    """
    cdef const Member* one
    cdef double violation = 0
    cdef int j
    if not s.rules.links.provider.geometric or has_bands(s):
        for j in range(f.size):
            one = member(f, j)
            cost += penalised_link(s, &one.customer, link_to(&s.rules.links, &one.customer, &place))
            s.work += 1
            if cost >= cutoff:
                break
        return cost
    s.work += SITE_WORK + f.size // 2
    if links_can_violate(&s.rules.links):
        for j in range(f.size):
            one = member(f, j)
            violation += link_violation(&s.rules.links, &one.customer, link_to(&s.rules.links, &one.customer, &place))
    return cost + group_cost(&s.rules.links, &s.group, &place, f.load) + s.link_penalty * violation


cdef inline void try_site(State* s, const Facility* f, int site, double penalty, int* best,
                          double* best_cost) noexcept nogil:
    """Update `best` and `best_cost` if a free site is cheaper, and would be no more overloaded than the present one."""
    cdef Place place = place_of_site(&s.rules.links.provider, site)
    cdef double cost, over = load_violation(bare_range(&s.rules.facilities, f.kind, &place), f.load)
    if not s.limits.site_taken[site] and over <= load_violation(
            bare_range(&s.rules.facilities, f.kind, &f.place), f.load):
        cost = cost_from(s, f, place, own_cost(s, f, &place, penalty), best_cost[0])
        if cost < best_cost[0] * (1 - LEAST_GAIN):
            best[0], best_cost[0] = site, cost


cdef int best_site(State* s, const Facility* f, double penalty) noexcept nogil:
    """Walk downhill over neighbouring sites, from here or from a member's nearest site."""
    cdef const Provider* provider = &s.rules.links.provider
    cdef double best_cost = cost_from(s, f, f.place, own_cost(s, f, &f.place, penalty), INFINITY)
    cdef int rank, site, current = -1, best = f.place.site
    if not f.size:  # it must stay open, so any cheap site will do
        for site in range(provider.site_count):
            try_site(s, f, site, penalty, &best, &best_cost)
        s.work += provider.site_count
        return best
    try_site(s, f, provider.nearest_site[member(f, below(&s.rng, f.size)).customer.id], penalty, &best, &best_cost)
    while best != current:
        current = best
        for rank in range(provider.site_degree):
            site = site_beside(provider, current, rank)
            if not is_ranked(s) or s.directory.site_odds[site] >= LEAST_ODDS:
                try_site(s, f, site, penalty, &best, &best_cost)
    return best


cdef void move_to_place(State* s, int i, Place place) noexcept nogil:
    """Put a facility at a place, or at the nearest allowed one, and recompute its links."""
    cdef Facility* f = facility(s, i)
    touch(s, i)
    if is_forbidden(&place):
        place = nearest_allowed(&s.rules.links.provider, place.at)
    if place.site == f.place.site:
        f.place = place
    else:
        count_in_limits(s, f, -1)
        f.place = place
        count_in_limits(s, f, 1)
        update_range(s, i)
    measure(s, i)


cdef void move_to_site(State* s, int i, int site) noexcept nogil:
    move_to_place(s, i, place_of_site(&s.rules.links.provider, site))


cdef double whole_cost(void* placing, const Place* place) noexcept nogil:
    """Return what a facility would cost at a place: its penalised links and the zone's fixed cost."""
    cdef State* s = (<Placing*>placing).state
    cdef const Facility* f = (<Placing*>placing).facility
    s.work += ZONE_WORK
    return cost_there(s, f, place[0]) + place_cost(&s.rules.facilities, f.kind, place)


cdef Place best_free_place(State* s, const Facility* f, double tolerance) noexcept nogil:
    """Return the best position for a facility that may stand anywhere. Call `gather` first."""
    cdef const Provider* provider = &s.rules.links.provider
    cdef Placing placing = Placing(s, f)
    cdef Place best
    s.work += WEBER_WORK + f.size * (CONSTRAINED_MEMBER_WORK if links_can_violate(&s.rules.links) else FREE_MEMBER_WORK)
    if not f.size:
        best = free_place(provider, provider.zones.spare)
    elif has_bands(s) or has_rates(&s.rules.links):
        best = place_among_bands(s, f, tolerance)
    else:
        best = best_place(&s.rules.links, &s.group, &f.place, tolerance)
    if has_zones(provider) and (best.zone_factor > 0 if s.rules.facilities.zoned_cost[f.kind] else is_forbidden(&best)):
        return among_zones(provider, whole_cost, &placing, f.place, best, tolerance)
    return best


cdef double place(State* s, int i, double tolerance, double penalty) noexcept nogil:
    """Put a facility where it serves its members best (Algorithm 2). Return the gain.

    `penalty` is for each unit of its load that its site cannot take.
    """
    cdef Facility* f = facility(s, i)
    cdef double before = penalised_links(s, f) + own_cost(s, f, &f.place, penalty)
    if is_existing(s, f) or f.site_tabu or not (
            f.size or (f.is_open and place_cost(&s.rules.facilities, f.kind, &f.place))):
        move_to_place(s, i, f.place)
        return 0
    if s.rules.links.provider.geometric or not has_sites(s):
        gather(s, f)
    if has_sites(s):
        move_to_site(s, i, best_site(s, f, penalty))
    else:
        move_to_place(s, i, best_free_place(s, f, tolerance))
    return before - penalised_links(s, f) - own_cost(s, f, &f.place, penalty)


cdef void move_across_edge(State* s, int i, int j, int band) noexcept nogil:
    """Move a free facility so that one member crosses the edge of a band, and hold it so."""
    gather(s, facility(s, i))
    move_to_place(s, i, place_across_edge(s, facility(s, i), j, band))
    facility(s, i).band_tabu = True


cdef int likely_site(State* s, int customer) noexcept nogil:
    """Draw a free site from a customer's ranking, by its odds. Failing that, return a random free site or -1."""
    cdef const Lists* lists = &s.rules.links.provider.by_customer
    cdef int64_t at
    cdef int site, sites = s.rules.links.provider.site_count
    for at in range(lists.first[customer], lists.first[customer + 1]):
        site = lists.other[at]
        s.work += 1
        if site < sites and not s.limits.site_taken[site] and uniform(&s.rng) < TAKING * s.directory.site_odds[site]:
            return site
    site = below(&s.rng, sites)
    return -1 if s.limits.site_taken[site] else site


cdef inline int any_site_beside(State* s, int site) noexcept nogil:
    return site_beside(&s.rules.links.provider, site, below(&s.rng, s.rules.links.provider.site_degree))


cdef int free_site_near(State* s, int site) noexcept nogil:
    """Return a free site found by a short random walk from `site`, or -1."""
    for _ in range(WALK_STEPS):
        if not s.limits.site_taken[site]:
            return site
        site = any_site_beside(s, site)
    return -1


cdef bint move_near_customer(State* s, int i, Customer customer) noexcept nogil:
    """Move a facility onto a customer, or to a site near it. Say whether that was possible."""
    cdef int site
    if not has_sites(s):
        move_to_place(s, i, free_place(&s.rules.links.provider, customer.at))
        return True
    if is_ranked(s):
        site = likely_site(s, customer.id)
    else:
        site = s.rules.links.provider.nearest_site[customer.id]
        if below(&s.rng, DETOUR_ONE_IN) == 0:
            site = any_site_beside(s, site)
        site = free_site_near(s, site)
    if site >= 0:
        move_to_site(s, i, site)
        facility(s, i).site_tabu = is_ranked(s)
    return site >= 0
