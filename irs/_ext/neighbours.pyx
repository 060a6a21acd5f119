"""Each facility's short list of the facilities that it trades customers with."""

from libc.math cimport sqrt

from .geometry cimport chord_squared
from .state cimport MAX_JUMPS, NEIGHBOURS, Facility, facility


cdef enum:
    LIST_USES = 100  # facilities drift, so a list is drawn up again after this many uses


cdef void draw_up(State* s, int i) noexcept nogil:
    """List the active facilities whose territories come nearest, and set the local rate."""
    cdef Ledger* ledger = &s.ledgers[i]
    cdef Facility* f = facility(s, i)
    cdef Facility* other
    cdef double[NEIGHBOURS] gaps
    cdef double squared, gap, spacing = 0
    cdef int k, place, count = 0
    for k in range(s.count):
        other = &s.facilities[k]
        if k == i or not other.active:
            continue
        squared = chord_squared(f.at, other.at)
        if count == NEIGHBOURS:
            gap = gaps[count - 1] + 0.7 * other.radius
            if gap <= 0 or squared >= gap * gap:
                continue
        else:
            count += 1
        gap, place = sqrt(squared) - 0.7 * other.radius, count - 1
        while place > 0 and gaps[place - 1] > gap:
            gaps[place], ledger.near[place] = gaps[place - 1], ledger.near[place - 1]
            place -= 1
        gaps[place], ledger.near[place] = gap, k
    for k in range(min(count, 3)):
        spacing += sqrt(chord_squared(f.at, facility(s, ledger.near[k]).at)) / min(count, 3)
    ledger.rate = (max(spacing, 0.5 * f.radius) * s.rules.mean_weight
                   + 1e-3 * s.rules.scale * s.active_count / s.rules.customers) / s.rules.mean_demand
    ledger.near_count, ledger.near_uses, ledger.near_kick = count, LIST_USES, s.kick
    s.work += s.count


cdef void survey(State* s) noexcept nogil:
    """Give every active facility a list and a rate. This is quadratic, so large plans are cut into regions."""
    cdef int i
    for i in range(s.count):
        if facility(s, i).active and s.ledgers[i].near_uses <= 0:
            draw_up(s, i)


cdef Ledger* neighbours(State* s, int i) noexcept nogil:
    """The ledger of `i`, with a recent list. An entry may since have closed or left."""
    if s.ledgers[i].near_uses <= 0:
        draw_up(s, i)
    s.ledgers[i].near_uses -= 1
    return &s.ledgers[i]


cdef void note_jump(State* s, int i) noexcept nogil:
    """A facility has appeared where other lists do not expect it: pair it with all, for this kick."""
    draw_up(s, i)
    if s.jump_count < MAX_JUMPS:
        s.jumped[s.jump_count] = i
        s.jump_count += 1
