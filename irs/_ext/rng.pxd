# SplitMix64 (Steele, Lea and Flood 2014): one word of state, the same stream on every platform.

from libc.math cimport pow
from libc.stdint cimport uint64_t


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline uint64_t next_word(uint64_t* rng) noexcept nogil:
    rng[0] += 0x9E3779B97F4A7C15ULL
    return scramble(rng[0])


cdef inline int below(uint64_t* rng, int limit) noexcept nogil:
    """Draw a whole number from 0 to `limit` - 1."""
    return <int>(((next_word(rng) >> 32) * <uint64_t>limit) >> 32)


cdef inline double uniform(uint64_t* rng) noexcept nogil:
    """Draw a number strictly between 0 and 1."""
    return ((next_word(rng) >> 12) + 0.5) / 4503599627370496.0


cdef inline double log_uniform(uint64_t* rng, double low, double high) noexcept nogil:
    return low * pow(high / low, uniform(rng))
