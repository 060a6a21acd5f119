"""Change a timeline at random. A move is a short chain of single changes, mostly to openings near one another."""

from ..checks import require_indices, require_shape

from libc.math cimport pow

from ..rng cimport below, uniform
from .state cimport end_period, first_period, is_ever_open

cdef int LONGEST_CHAIN = 4
cdef double ONWARD = 0.6  # the chance that a chain goes on
cdef double NEARBY = 0.7  # the chance that it goes on near its last change
cdef double MACHINE_SHARE = 0.6  # of the single changes, where there are machines
cdef double RETIMING_SHARE = 0.3, OPENING_SHARE = 0.15  # of the changes to facilities; the others hand over
cdef double HALF = 0.5


cdef class TimelineMoves:
    """Make moves on a `state`. Each row of `near` ranks all openings by their likeness to one, which comes first."""

    def __init__(self, TimelineState state not None, near, seed):
        require_shape((state.openings, state.openings), near=near)
        require_indices(0, state.openings, near=near)
        self.state, self.near, self.rng = state, near, seed

    cdef bint make_move(self) noexcept nogil:
        """Make a move, which must then be kept or undone. Tell whether it is allowed, and changes anything."""
        cdef int _link, opening = self.any_in_play()
        for _link in range(LONGEST_CHAIN):
            if self.state.kinds and is_ever_open(self.state, opening) and self.chance(MACHINE_SHARE):
                self.change_machines(opening)
            else:
                self.change_facility(opening)
            if not self.chance(ONWARD):
                break
            opening = self.nearby_in_play(opening) if self.chance(NEARBY) else self.any_in_play()
        return self.state.finish_move()

    cdef void change_facility(self, int opening) noexcept nogil:
        cdef double draw = uniform(&self.rng)
        if not (is_ever_open(self.state, opening) or self.state.is_existing[opening]):
            self.open_new(opening, opening)
        elif draw < RETIMING_SHARE:
            self.retime(opening)
        elif draw < RETIMING_SHARE + OPENING_SHARE:
            self.open_new(self.nearby(opening) if self.chance(HALF) else below(&self.rng, self.state.openings), opening)
        else:
            self.hand_over(opening, self.nearby(opening))

    cdef void retime(self, int opening) noexcept nogil:
        """Move an opening or a closing to another period, or to never."""
        cdef int kind, period, before = self.state.change[opening], periods = self.state.periods
        if not self.state.touch(opening):
            return
        if self.chance(HALF):
            period = before + (1 if before == 0 or (before < periods and self.chance(HALF)) else -1)
        else:
            period = periods if self.chance(1.0 / 3) else self.period_from(0, periods)
        self.state.set_change(opening, period)
        period = self.state.change[opening]
        if not is_ever_open(self.state, opening):
            while self.state.kinds and self.chance(ONWARD):
                self.pass_machines(opening, self.nearby_in_play(opening), uniform(&self.rng) + HALF, False)
        elif period < before < periods and not self.state.is_existing[opening]:  # its first machines come with it
            for kind in range(self.state.kinds):
                self.state.bought[opening, period, kind] += self.state.bought[opening, before, kind]
                self.state.bought[opening, before, kind] = 0

    cdef void open_new(self, int opening, int giver) noexcept nogil:
        """Open a facility in any period, with some new machines or with some of another's."""
        if is_ever_open(self.state, opening) or not self.state.touch(opening):
            return
        cdef int periods = self.state.periods
        if self.state.is_existing[opening]:
            self.state.set_change(opening, self.period_from(1, periods + 1))
        else:
            self.state.set_change(opening, 0 if self.chance(1.0 / 3) else self.period_from(0, periods))
        if not self.state.kinds:
            return
        if giver != opening and self.chance(HALF):
            self.pass_machines(giver, opening, uniform(&self.rng), self.chance(HALF))
            return
        self.state.bought[opening, 0, below(&self.rng, self.state.kinds)] += 1
        while self.chance(1.0 / 3):
            self.state.bought[opening, 0, below(&self.rng, self.state.kinds)] += 1

    cdef void hand_over(self, int giver, int taker) noexcept nogil:
        """Let one opening take another's part: exchange two alike, or let a new one open as an existing one closes."""
        cdef int period, kind, other
        if giver == taker or not (self.state.touch(giver) and self.state.touch(taker)):
            return
        if self.state.is_existing[giver] == self.state.is_existing[taker]:
            period, other = self.state.change[giver], self.state.change[taker]
            self.state.set_change(giver, other)
            self.state.set_change(taker, period)
            for period in range(self.state.periods if self.state.kinds else 0):
                for kind in range(self.state.kinds):
                    other = self.state.bought[taker, period, kind]
                    self.state.bought[taker, period, kind] = self.state.bought[giver, period, kind]
                    self.state.bought[giver, period, kind] = other
            return
        period = self.state.change[giver] if self.chance(1.0 / 3) else self.period_from(0, self.state.periods + 1)
        if self.state.kinds and not is_ever_open(self.state, taker):
            self.pass_machines(giver, taker, 1, True)
        self.state.set_change(giver, period)
        self.state.set_change(taker, period)

    cdef void change_machines(self, int opening) noexcept nogil:
        """Buy a machine; or take one and drop it, buy it in another period, replace it, or move it elsewhere."""
        cdef int period, kind, other, other_period, other_kind, choice = below(&self.rng, 7)
        cdef int first = first_period(self.state, opening), end = end_period(self.state, opening)
        cdef double ratio
        if not self.state.touch(opening):
            return
        if choice == 0 or not self.take_machine(opening, &period, &kind):
            self.state.bought[opening, self.period_from(first, end), below(&self.rng, self.state.kinds)] += 1
        elif choice == 1:
            self.state.bought[opening, self.period_from(first, end), kind] += 1
        elif choice == 2:  # about as much capacity of another kind
            other_kind = below(&self.rng, self.state.kinds)
            ratio = min(self.state.machine_size[kind] / self.state.machine_size[other_kind], 1000.0)
            self.state.bought[opening, period, other_kind] += max(<int>(ratio * uniform(&self.rng) + 1), 1)
            while ratio < 1 and self.chance(1 - ratio) and self.state.bought[opening, period, kind]:
                self.state.bought[opening, period, kind] -= 1
        elif choice < 6:
            other = self.nearby_in_play(opening) if self.chance(HALF) else self.any_in_play()
            if not self.state.touch(other):
                return
            if choice == 3 and self.take_machine(other, &other_period, &other_kind):
                if self.chance(HALF):
                    period, other_period = other_period, period
                self.state.bought[opening, other_period, other_kind] += 1
            self.state.bought[other, period, kind] += 1

    cdef void pass_machines(self, int giver, int taker, double share, bint as_copies) noexcept nogil:
        """Give about a share of one opening's machines to another, or buy the same for it."""
        cdef int period, kind, count
        if giver == taker or not (self.state.touch(giver) and self.state.touch(taker)):
            return
        for period in range(self.state.periods):
            for kind in range(self.state.kinds):
                count = self.state.bought[giver, period, kind]
                count = min(count, <int>(share * count + uniform(&self.rng))) if count else 0
                self.state.bought[taker, period, kind] += count
                self.state.bought[giver, period, kind] -= 0 if as_copies else count

    cdef bint take_machine(self, int opening, int* period, int* kind) noexcept nogil:
        """Take away one of an opening's machines and say which, or return False if it has none."""
        cdef int* bought = &self.state.bought[opening, 0, 0]
        cdef int entry, count = 0
        for entry in range(self.state.periods * self.state.kinds):
            count += bought[entry]
        if not count:
            return False
        entry, count = 0, below(&self.rng, count)
        while count >= bought[entry]:
            entry, count = entry + 1, count - bought[entry]
        bought[entry] -= 1
        period[0], kind[0] = entry // self.state.kinds, entry % self.state.kinds
        return True

    cdef int nearby(self, int opening) noexcept nogil:
        """Draw another opening. The chance of each falls in proportion to its rank."""
        cdef int rank = <int>(2 * pow((self.state.openings + 1) / 2.0, uniform(&self.rng))) - 1
        return self.near[opening, min(rank, self.state.openings - 1)]

    cdef int nearby_in_play(self, int opening) noexcept nogil:
        """Draw one of the nearest openings that are ever open."""
        cdef int rank
        for rank in range(self.state.openings):
            if is_ever_open(self.state, self.near[opening, rank]) and self.chance(1.0 / 3):
                return self.near[opening, rank]
        return opening

    cdef int any_in_play(self) noexcept nogil:
        """Draw an opening that is in play, or now and then any at all."""
        cdef int drawn = below(&self.rng, self.state.in_play_count + 1)
        return self.state.in_play[drawn] if drawn < self.state.in_play_count else below(&self.rng, self.state.openings)

    cdef inline int period_from(self, int first, int end) noexcept nogil:
        return first + below(&self.rng, end - first)

    cdef inline bint chance(self, double share) noexcept nogil:
        return uniform(&self.rng) < share
