from ..geometry.points cimport Point
from ..optimisation.knapsack cimport KnapsackResult
from ..rules.provider cimport Place
from .pricer cimport Pricer
from .squares cimport Square


cdef class PlaneSearch(Pricer):
    cdef int[:, ::1] candidates  # by depth: the customers that can still pay their way
    cdef double[:, ::1] profits  # by candidate: its profit at each corner, its demand, and its greatest profit
    cdef int[::1] locations  # by node of the cells' quadtree
    cdef int corner
    cdef Place cheapest  # the place with the least zone factor in the square that was last linearised
    cdef double least, tolerance, most_bonus
    cdef double unexplored  # the least bound of a square that was neither split nor discarded
    cdef long long squares, patience

    cdef int mark_locations(self, int tree_node) noexcept nogil
    cdef double threshold(self) noexcept nogil
    cdef void explore(self, Square square, int tree_node, const int* customers, int count, int depth) noexcept nogil
    cdef bint is_clear(self, Square square, const int* kept, int count) noexcept nogil
    cdef int drop_unprofitable(self, int* kept, int count) noexcept nogil
    cdef bint dualise_edge(self, Square square, const int* kept, int count) noexcept nogil
    cdef Point nearest_kinks(self, Square square, const int* customers, int count) noexcept nogil
    cdef void probe(self, Place place, const int* customers, int count) noexcept nogil
    cdef int linearise(self, Square square, Point centre, const int* customers, int count, int* kept) noexcept nogil
    cdef void bound_smallest_square(self, Square square, int* kept, int count) noexcept nogil
    cdef KnapsackResult at_corner(self, const int* kept, int count, double cutoff, bint roughly) noexcept nogil
    cdef KnapsackResult corner_bound(self, const int* kept, int count, bint roughly) noexcept nogil
