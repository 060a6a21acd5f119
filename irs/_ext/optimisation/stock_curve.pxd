# What the stock of one facility costs: a concave function of its load.

from libc.math cimport pow, sqrt


cdef struct StockCurve:
    double scale     # the cost at a load of one; zero for a facility that holds no stock
    double exponent  # above zero, and at most one


cdef inline double stock_cost(StockCurve curve, double load) noexcept nogil:
    """Return the cost of the stock for a load. The curve is so steep at zero that rounding must not count as load."""
    if curve.scale == 0 or load < 1e-11:
        return 0
    return curve.scale * (sqrt(load) if curve.exponent == 0.5 else pow(load, curve.exponent))


cdef inline double stock_slope(StockCurve curve, double load) noexcept nogil:
    """Return what one more unit costs at a load above zero. The tangent with this slope lies above the curve."""
    return curve.exponent * stock_cost(curve, load) / load


cdef inline double secant_slope(StockCurve curve, double low, double high) noexcept nogil:
    """Return the slope of the line that meets the curve at two loads. Between them, it lies below the curve."""
    return (stock_cost(curve, high) - stock_cost(curve, low)) / (high - low) if high > low else 0
