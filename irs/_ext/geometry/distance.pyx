"""Distance tables and the transport part of the objective."""

import numpy as np

from ..checks import require_indices, require_shape

from .points cimport GREAT_CIRCLE, RECTILINEAR, Point, distance
from ..system cimport CHECKED
from .vector cimport HAS_AVX2, irs_distances, irs_transport


cdef enum:
    BLOCK = 512  # offsets gathered for one vector pass; they stay in the first-level cache


def build_info():
    """Say which vector instructions run here, and whether this is the checked build."""
    return {"vector": "avx2" if HAS_AVX2 else "baseline", "checked": bool(CHECKED)}


def distances(const double[:, ::1] origins, const double[:, ::1] points, int metric):
    """Return the distance from each origin (rows) to each point (columns)."""
    require_shape((len(origins), 3), origins=origins)
    require_shape((len(points), 3), points=points)
    table = np.empty((origins.shape[0], points.shape[0]))
    if table.size == 0:
        return table
    cdef double[:, ::1] out = table
    cdef const double[:, ::1] columns = np.ascontiguousarray(np.asarray(points).T)
    cdef int i, j, n = points.shape[0]
    with nogil:
        for i in range(origins.shape[0]):
            if metric == GREAT_CIRCLE:
                for j in range(n):
                    out[i, j] = distance(metric, (<Point*>&origins[i, 0])[0], (<Point*>&points[j, 0])[0])
            else:
                irs_distances(&columns[0, 0], &columns[1, 0], n, origins[i, 0], origins[i, 1],
                              metric == RECTILINEAR, &out[i, 0])
    return table


def transport_cost(const double[:, ::1] points, const double[::1] weight,
                   const double[:, ::1] positions, const int[::1] assignment, int metric):
    """Return the sum of weight times distance from each point to its assigned position."""
    cdef double[BLOCK] dx, dy
    cdef double part, total = 0
    cdef int j, size, first = 0, n = points.shape[0]
    require_shape((n, 3), points=points)
    require_shape((n,), weight=weight, assignment=assignment)
    require_shape((len(positions), 3), positions=positions)
    require_indices(0, len(positions), assignment=assignment)
    with nogil:
        if metric == GREAT_CIRCLE:
            for j in range(n):
                total += weight[j] * distance(
                    metric, (<Point*>&points[j, 0])[0], (<Point*>&positions[assignment[j], 0])[0])
        else:
            while first < n:
                size = min(BLOCK, n - first)
                for j in range(size):
                    dx[j] = points[first + j, 0] - positions[assignment[first + j], 0]
                    dy[j] = points[first + j, 1] - positions[assignment[first + j], 1]
                irs_transport(dx, dy, &weight[first], size, 0, 0, metric == RECTILINEAR, &part)
                total += part
                first += size
    return total
