from .state cimport State


cdef enum Kick:
    NUDGE, EJECT, RELOCATE_NEAR, RELOCATE_FAR, CLOSE, OPEN, REMIX, TRADE_MACHINES, SWAP_KINDS, RESCUE, KICK_COUNT


cdef int any_active(State* s) noexcept nogil
cdef bint kick(State* s, int which, int focus) noexcept nogil
