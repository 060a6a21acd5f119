"""The Weber point in the plane: Weiszfeld's iteration (equation 29) and the weighted median."""

from libc.math cimport sqrt

from .points cimport Point
from .vector cimport Forces, irs_sum_forces

cdef double DAMPING = 0.25  # the share of a Newton step that is tried when the whole step overshoots


cdef enum:
    MAX_STEPS = 200


cdef struct Descent:
    const double* x
    const double* y
    const double* weight
    int n
    Point at
    Forces forces


cdef inline bint try_point(Descent* d, double x, double y) noexcept nogil:
    """Move to (x, y) if it is cheaper, or is a data point that passes the optimality test."""
    cdef Forces f
    irs_sum_forces(d.x, d.y, d.weight, d.n, x, y, &f)
    if f.cost < d.forces.cost or (f.resting > 0 and f.gx * f.gx + f.gy * f.gy <= f.resting * f.resting):
        d.at = Point(x, y, 0)
        d.forces = f
        return True
    return False


cdef int strongest_point(const Descent* d) noexcept nogil:
    """Return the data point with the greatest weight over distance, which the iteration is nearing."""
    cdef int j, best = 0
    cdef double squared, best_squared = 1, best_weight = 0
    for j in range(d.n):
        squared = (d.x[j] - d.at.x) * (d.x[j] - d.at.x) + (d.y[j] - d.at.y) * (d.y[j] - d.at.y)
        if squared > 0 and d.weight[j] * d.weight[j] * best_squared > best_weight * squared:
            best, best_squared, best_weight = j, squared, d.weight[j] * d.weight[j]
    return best


cdef bint vardi_zhang_step(Descent* d) noexcept nogil:
    """Take the step of equation 29, shortened on a data point (Vardi and Zhang 2000) and doubled while that pays."""
    cdef Forces f = d.forces
    cdef double length = (1 - f.resting / sqrt(f.gx * f.gx + f.gy * f.gy)) / f.pull
    cdef bint moved = False
    while try_point(d, d.at.x + length * f.gx, d.at.y + length * f.gy):
        if moved:
            length *= 2
        moved = True
        if d.forces.resting > 0 or d.forces.gx * f.gx + d.forces.gy * f.gy <= 0:
            break
    return moved


cdef Point weiszfeld(const double* x, const double* y, const double* weight, int n, Point start,
                     double tolerance) noexcept nogil:
    """Minimise the weighted Euclidean distance to within about `tolerance` of the cost.

    Newton steps do the work where the objective is smooth. Where one fails, the optimum is at or
    near a data point, or the points are collinear: that point is tested, then Weiszfeld steps on.
    """
    cdef Descent d
    cdef Forces f
    cdef double hyy, determinant, dx, dy
    cdef int suspect, tested = -1
    cdef bint smooth
    d.x, d.y, d.weight, d.n, d.at = x, y, weight, n, start
    irs_sum_forces(x, y, weight, n, start.x, start.y, &d.forces)
    for _ in range(MAX_STEPS):
        f = d.forces
        if f.gx * f.gx + f.gy * f.gy <= f.resting * f.resting * (1 + 1e-14):
            break
        hyy = f.pull - f.hxx
        determinant = f.hxx * hyy - f.hxy * f.hxy
        smooth = f.resting == 0 and determinant > 1e-12 * f.pull * f.pull
        if smooth:
            dx = (hyy * f.gx - f.hxy * f.gy) / determinant
            dy = (f.hxx * f.gy - f.hxy * f.gx) / determinant
            if dx * f.gx + dy * f.gy <= tolerance * f.cost:
                break
            if try_point(&d, d.at.x + dx, d.at.y + dy):
                continue
        suspect = strongest_point(&d)
        if suspect != tested:
            tested = suspect
            if try_point(&d, x[suspect], y[suspect]):
                continue
        if smooth and try_point(&d, d.at.x + DAMPING * dx, d.at.y + DAMPING * dy):
            continue
        if not vardi_zhang_step(&d):
            break
    return d.at


cdef double weighted_median(const double* value, const double* weight, int n, double start,
                            double* values, double* weights) noexcept nogil:
    """Return a value that minimises the weighted absolute deviation: `start` if it does, or else one by quickselect.

    `values` and `weights` are scratch space.
    """
    cdef double lower, upper, total = 0, outside_lower = 0, outside_upper = 0, pivot = start
    cdef int j, kept
    cdef bint go_down
    for j in range(n):
        total += weight[j]
    while True:
        lower, upper = outside_lower, outside_upper
        for j in range(n):
            if value[j] < pivot:
                lower += weight[j]
            elif value[j] > pivot:
                upper += weight[j]
        if 2 * lower <= total and 2 * upper <= total:
            return pivot
        go_down = lower > upper
        if go_down:
            outside_upper = total - lower
        else:
            outside_lower = total - upper
        kept = 0
        for j in range(n):
            if value[j] < pivot if go_down else value[j] > pivot:
                values[kept], weights[kept] = value[j], weight[j]
                kept += 1
        if kept == 0:
            return pivot
        value, weight, n = values, weights, kept
        pivot = values[n // 2]
