"""Where one facility should stand, for any of the three distances."""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, sin, sqrt

from .constrained cimport constrained_weber_point
from .points cimport (
    POINT_SET_COLUMNS, EUCLIDEAN, GREAT_CIRCLE, RECTILINEAR, PointSet, Point,
    point_set_over, distance, dot, minus, normalised, point_of,
)
from .vector cimport irs_transport
from .weber cimport weighted_median, weiszfeld


cdef enum:
    MAX_CHARTS = 200


cdef double cost_at(const PointSet* group, int metric, Point at) noexcept nogil:
    """Return the sum of weight times distance from the group's points to `at`."""
    cdef double total = 0
    cdef int j
    if metric == GREAT_CIRCLE:
        for j in range(group.size):
            total += group.weight[j] * distance(metric, at, point_of(group, j))
    else:
        irs_transport(group.x, group.y, group.weight, group.size, at.x, at.y, metric == RECTILINEAR, &total)
    return total


cdef Point within_reach(const double* x, const double* y, const PointSet* group, int metric, Point free,
                        double tolerance) noexcept nogil:
    """Return the unconstrained optimum `free` if it reaches every point, and otherwise the constrained optimum."""
    cdef int j
    if group.least_reach < INFINITY:
        for j in range(group.size):
            if distance(metric, free, Point(x[j], y[j], 0)) > group.reach[j]:
                return constrained_weber_point(x, y, group.weight, group.reach, group.size, metric, tolerance)
    return free


cdef inline Point project(const Chart* chart, Point point, double angle) noexcept nogil:
    """Return where a point of the globe lies on the chart, given its `angle` from the chart's centre."""
    cdef Point offset = minus(point, chart.centre)
    cdef double u = dot(offset, chart.east), v = dot(offset, chart.north), flat = sqrt(u * u + v * v)
    return Point(u * angle / flat, v * angle / flat, 0) if flat > 0 else Point(angle, 0, 0)


cdef Point onto_chart(const Chart* chart, Point point) noexcept nogil:
    return project(chart, point, distance(GREAT_CIRCLE, chart.centre, point))


cdef Point off_chart(const Chart* chart, Point flat) noexcept nogil:
    """Return the point of the globe that lies at `flat` on the chart."""
    cdef double step = sqrt(dot(flat, flat)), along = sin(step) / step if step > 0 else 1
    cdef Point at = chart.centre, east = chart.east, north = chart.north
    return normalised(Point(cos(step) * at.x + along * (flat.x * east.x + flat.y * north.x),
                            cos(step) * at.y + along * (flat.x * east.y + flat.y * north.y),
                            cos(step) * at.z + along * (flat.x * east.z + flat.y * north.z)))


cdef Chart chart_at(Point at) noexcept nogil:
    cdef Point east = normalised(Point(-at.y, at.x, 0) if fabs(at.z) < 0.9 else Point(0, -at.z, at.y))
    return Chart(at, east, Point(
        at.y * east.z - at.z * east.y, at.z * east.x - at.x * east.z, at.x * east.y - at.y * east.x), 0)


cdef Chart draw_chart(PointSet* group, Point at) noexcept nogil:
    """Return the chart around `at`, and write the group's coordinates on that chart to its columns u and v."""
    cdef Chart chart = chart_at(at)
    cdef Point flat
    cdef double angle
    cdef int j
    for j in range(group.size):
        angle = distance(GREAT_CIRCLE, at, point_of(group, j))
        flat = project(&chart, point_of(group, j), angle)
        group.u[j], group.v[j], chart.radius = flat.x, flat.y, max(chart.radius, angle)
    return chart


cdef Point on_sphere(PointSet* group, Point at, double tolerance) noexcept nogil:
    """Solve on a flat map centred on the current point, and repeat from the answer.

    The map keeps distances from its centre and stretches all others, so each round lowers the true
    cost, keeps the reach, and stops only where the sphere's own optimality condition holds.
    """
    cdef Chart chart
    cdef Point flat
    cdef double step
    cdef int j
    for _ in range(MAX_CHARTS):
        chart = draw_chart(group, at)
        flat = weiszfeld(group.u, group.v, group.weight, group.size, Point(0, 0, 0), tolerance)
        flat = within_reach(group.u, group.v, group, EUCLIDEAN, flat, tolerance)
        step = sqrt(dot(flat, flat))
        if step == 0:
            break
        at = off_chart(&chart, flat)
        for j in range(group.size):
            if group.u[j] == flat.x and group.v[j] == flat.y:
                at = point_of(group, j)
        if step * step <= tolerance:  # the map's relative error is below step ** 2
            if step * step * chart.radius <= tolerance * group.least_reach or step < 1e-15:
                break
    return at


cdef Point best_position(PointSet* group, int metric, Point start, double tolerance) noexcept nogil:
    """Return the cheapest position within the reach of every point, or the position that misses by least."""
    cdef Point at = start
    cdef int j
    if group.size == 1:
        return point_of(group, 0)
    if group.least_reach == 0:
        for j in range(group.size):
            if group.reach[j] == 0:
                return point_of(group, j)
    if metric == GREAT_CIRCLE:
        return on_sphere(group, start, tolerance)
    if metric == EUCLIDEAN:
        at = weiszfeld(group.x, group.y, group.weight, group.size, start, tolerance)
    else:
        at.x = weighted_median(group.x, group.weight, group.size, start.x, group.u, group.spare)
        at.y = weighted_median(group.y, group.weight, group.size, start.y, group.v, group.spare)
    return within_reach(group.x, group.y, group, metric, at, tolerance)


def weber_point(const double[:, ::1] points, const double[::1] weight, int metric,
                reach=INFINITY, double tolerance=1e-15):
    """Return the (x, y, z) with the least weighted distance to the points, within the `reach` of each."""
    cdef int j, n = points.shape[0]
    if n == 0 or points.shape[1] != 3 or weight.shape[0] != n:
        raise ValueError("expected one or more points of three coordinates, and a weight for each")
    cdef double[::1] memory = np.empty(POINT_SET_COLUMNS * n)
    cdef PointSet group = point_set_over(&memory[0], n)
    cdef Point at = Point(0, 0, 0)
    cdef double total = 0
    cdef bint shared = isinstance(reach, float)  # for a few points, filling an array takes longer than the rest
    cdef double one_reach = reach if shared else 0
    cdef const double[::1] reaches = None if shared else np.full(n, reach, dtype=float)
    group.least_reach = INFINITY
    with nogil:
        for j in range(n):
            group.x[j], group.y[j], group.z[j] = points[j, 0], points[j, 1], points[j, 2]
            group.weight[j], group.reach[j] = weight[j], one_reach if shared else reaches[j]
            group.least_reach = min(group.least_reach, group.reach[j])
            total += weight[j]
            at = Point(at.x + weight[j] * points[j, 0], at.y + weight[j] * points[j, 1],
                       at.z + weight[j] * points[j, 2])
        if dot(at, at) == 0 and (total == 0 or metric == GREAT_CIRCLE):
            at = point_of(&group, 0)
        else:
            at = normalised(at) if metric == GREAT_CIRCLE else Point(at.x / total, at.y / total, 0)
        at = best_position(&group, metric, at, tolerance)
    return at.x, at.y, at.z
