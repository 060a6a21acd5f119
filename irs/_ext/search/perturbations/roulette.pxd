from ..solution.state cimport State


# Changes the plan at or for the facility `focus`. False means that it did not apply, and must be rolled back.
ctypedef bint (*Perturbation)(State* s, int focus) noexcept nogil

cdef enum:
    MAX_PERTURBATIONS = 16

cdef struct Wheel:
    int count
    Perturbation[MAX_PERTURBATIONS] apply
    double[MAX_PERTURBATIONS] cumulative


cdef Wheel wheel_of(dict weights) except *
cdef Perturbation spin(const Wheel* wheel, double draw) noexcept nogil
