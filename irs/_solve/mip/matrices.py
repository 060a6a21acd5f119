"""Hold a CVXPY problem as matrices in the user's own scale, and check each answer of a solver against them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.errors import InputError, listing
from dsl.rules.formulation import Curve
from dsl.tolerance import TOLERANCE

_TYPICAL_COST = 100.0
_LEAST_TYPICAL = 1e-7  # the typical cost counts as at least this share of the largest, which so stays finite
_LARGEST_MISS = 1e-6  # no row may be missed by more than this, apart from floating-point error
_ROUNDING = 4e-15
_CONTINUOUS_TOLERANCE = 1e-6  # values that are not whole come from a linear program, and are only this exact
_FOLDING_NOISE = 1e-13  # this share of a constraint's largest constant is rounding, as in 0.1 + 0.2 - 0.3
_NO_LOAD = 1e-9  # in mean demands; a curve is so steep at zero that a solver's noise must not count as load
_SMALL_LOAD = 0.1  # the line for an empty facility meets the curve here


class CurveColumns(NamedTuple):
    """The rows `level >= load^exponent`, by their columns."""

    load: Ints
    level: Ints
    exponent: float

    def lines_at(self, loads: Floats) -> tuple[Floats, Floats]:
        """Return the slope and the intercept of the tangent at each load. For no load, it is a steep line from zero."""
        at, power = np.where(loads > _NO_LOAD, loads, _SMALL_LOAD), np.where(loads > _NO_LOAD, self.exponent, 1)
        return power * at ** (self.exponent - 1), (1 - power) * at**self.exponent


@dataclass(frozen=True)
class MipMatrices:
    """Minimise cost x + offset, with matrix x = side in the first `equalities` rows and <= side in the others."""

    cost: Floats
    offset: float
    matrix: Any  # CSR
    side: Floats
    equalities: int
    tolerance: Floats  # by row: the share of its terms by which it may be missed
    lower: Floats
    upper: Floats
    whole: Flags
    boolean: Flags
    columns: list[tuple[Any, int]]  # each CVXPY variable, and its first column
    proving: bool = False  # there is probably no solution
    cutoff: float = np.inf  # no solution is wanted that costs as much
    branch_first: Flags | None = None  # the columns to branch on before any other
    curves: CurveColumns | None = None  # SCIP keeps these rows, and a linear program has only their secants

    @classmethod
    def of(cls, problem: Any, exact: Sequence[Any], curves: Sequence[Curve] = ()) -> "MipMatrices":
        """Take the matrices from CVXPY. The constraints in `exact` include the tolerance already, and get no more."""
        data, offset = _matrices(problem)
        first = data["param_prob"].var_id_to_col
        columns = [(variable, first[variable.id]) for variable in problem.variables() if variable.id in first]
        boolean, integer = (np.isin(np.arange(len(data["c"])), list(data[f"{k}_vars_idx"])) for k in ("bool", "int"))
        matrix = data["A"].tocsr()
        matrix.eliminate_zeros()
        lower, upper = _bounds(data, columns, boolean)
        if np.isnan(np.concatenate([data["b"], lower, upper])).any():
            raise InputError("a constraint or a bound of the model is NaN")
        if not np.isfinite(np.concatenate([matrix.data, data["c"], [offset]])).all():
            raise InputError("a coefficient of the model is NaN or infinite")
        side = _without_noise(problem, data, np.diff(matrix.indptr) == 0)
        tolerance, exact_ids = np.full(len(side), TOLERANCE), {constraint.id for constraint in exact}
        for constraint, rows in _rows_by_constraint(data):
            tolerance[rows] *= constraint.id not in exact_ids
        equalities, whole = data["dims"].zero, boolean | integer
        mip = cls(data["c"], offset, matrix, side, equalities, tolerance, lower, upper, whole, boolean, columns)
        if not curves:
            return mip
        load = np.r_[*(mip.span(curve.load) for curve in curves)]
        level = np.r_[*(mip.span(curve.level) for curve in curves)]
        return replace(mip, curves=CurveColumns(load[upper[load] > 0], level[upper[load] > 0], curves[0].exponent))

    @property
    def cost_scale(self) -> float:
        """Return the factor that brings the costs well clear of a solver's absolute tolerances."""
        if not len(costs := np.abs(self.cost[self.cost != 0])):
            return 1.0
        return _TYPICAL_COST / max(float(np.median(costs)), _LEAST_TYPICAL * float(costs.max()))

    def span(self, variable: Any) -> slice:
        """Return the columns of a variable, whose entries are in column-major order."""
        first = next(first for one, first in self.columns if one is variable)
        return slice(first, first + variable.size)

    def without_fixed(self) -> "MipMatrices | None":
        """Drop the fixed variables and the rows that cannot bind. Return None if the fixed values break a row."""
        free = self.lower < self.upper
        values, matrix = np.where(free, 0, self.lower), self.matrix[:, free]
        side, empty = self.side - self.matrix @ values, np.diff(matrix.indptr) == 0
        lower, upper, is_equality = self.lower[free], self.upper[free], np.arange(len(side)) < self.equalities
        if (self.lower > self.upper).any() or (empty & self.broken_rows(values)).any():
            return None
        most = matrix.data * np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
        most = np.bincount(np.repeat(np.arange(len(side)), np.diff(matrix.indptr)), most, len(side))
        rows = ~empty & (is_equality | (most > side))
        by_column: dict[str, Any] = {"cost": self.cost[free], "whole": self.whole[free], "boolean": self.boolean[free]}
        by_column["branch_first"] = None if self.branch_first is None else self.branch_first[free]
        if (curves := self.curves) is not None:  # their columns are never fixed
            number = np.cumsum(free) - 1
            by_column["curves"] = curves._replace(load=number[curves.load], level=number[curves.level])
        by_row: dict[str, Any] = {"matrix": matrix[rows], "side": side[rows], "tolerance": self.tolerance[rows]}
        offset, equalities = self.offset + float(self.cost @ values), int(is_equality[rows].sum())
        return replace(self, **by_column, **by_row, lower=lower, upper=upper, offset=offset, equalities=equalities)

    def linearised(self, loads: Floats) -> "MipMatrices":
        """Put the tangents at these loads in place of the curves. A solution costs no more than it seems to there."""
        from scipy import sparse

        assert self.curves is not None
        (load, level, _), (slope, intercept) = self.curves, self.curves.lines_at(loads)
        others, constant = np.delete(np.arange(len(self.cost)), level), np.zeros(len(self.cost))
        constant[level], cells = intercept, (np.append(others, level), np.append(others, load))
        change = sparse.csr_array((np.append(np.ones(len(others)), slope), cells), (len(self.cost),) * 2)
        is_secant = self.matrix[:, level].sum(axis=1) < 0  # these rows keep a level up, and are no longer needed
        side = np.where(np.ravel(is_secant), np.inf, self.side - self.matrix @ constant)
        rows: dict[str, Any] = {"matrix": self.matrix @ change, "side": side}
        return replace(
            self, **rows, cost=self.cost @ change, offset=self.offset + float(self.cost @ constant), curves=None
        )

    def on_curves(self, values: Floats) -> Floats:
        """Return the values with each level at what its load makes it."""
        if self.curves is None:
            return values
        values, loads = values.copy(), values[self.curves.load]
        values[self.curves.level] = np.where(loads > _NO_LOAD, loads, 0) ** self.curves.exponent
        return values

    def values(self) -> Floats | None:
        """Return the values of the CVXPY variables, if they all have values."""
        values = np.zeros(len(self.cost))
        for variable, first in self.columns:
            if variable.value is None:
                return None
            values[first : first + variable.size] = np.ravel(variable.value, order="F")
        return values

    def save(self, values: Floats) -> None:
        for variable, first in self.columns:
            variable.save_value(values[first : first + variable.size].reshape(variable.shape, order="F"))

    def rounded(self, values: Floats) -> Floats:
        return np.where(self.whole, np.rint(values), values)

    def broken_rows(self, values: Floats) -> Flags:
        """Tell which rows are missed by more than their tolerance, as a share of their terms or least coefficient."""
        sizes, filled = abs(self.matrix), np.diff(self.matrix.indptr) > 0
        activity, gross = self.matrix @ values, sizes @ np.abs(values)
        miss = activity - self.side
        miss[: self.equalities] = np.abs(miss[: self.equalities])
        terms, least = (gross + np.abs(activity)) / 2, np.zeros(len(miss))  # the greater of the two signs' sums
        least[filled] = np.minimum.reduceat(sizes.data, sizes.indptr[:-1][filled])
        allowed = np.minimum(self.tolerance * np.maximum(terms, least), _LARGEST_MISS) + _ROUNDING * terms
        allowed += _CONTINUOUS_TOLERANCE * (sizes @ np.where(self.whole, 0, np.maximum(np.abs(values), 1)))
        return np.asarray(miss > allowed)

    def with_room_for_flows(self, values: Floats, amount: float = 0.0, share: float = 0.0) -> Floats:
        """Return the right-hand sides, with room made in each limit that the values' continuous flows nearly fill.

        The room is an amount, and a share of those flows. A limit that carries less than that stays as it is.
        """
        activity, flows = self.matrix @ values, self.matrix @ np.where(self.whole, 0, values)
        room = amount + share * flows
        is_full = (np.arange(len(flows)) >= self.equalities) & (flows > room) & (activity + room > self.side)
        return np.where(is_full, np.minimum(self.side, activity) - room, self.side)

    def admits(self, values: Floats) -> bool:
        """Tell whether the values are a solution."""
        within = (self.lower <= values) & (values <= self.upper) & (values == self.rounded(values))
        return bool(within.all() and not self.broken_rows(values).any())

    def branches(self, raw: Floats) -> list["MipMatrices"] | None:
        """Branch on the integer most to blame for a broken row: at its value, below it and above it."""
        values = self.rounded(raw)
        row = self.matrix[[int(self.broken_rows(values).argmax())]]
        free = self.whole[row.indices] & (self.lower < self.upper)[row.indices]
        if not free.any():
            return None
        columns, size = row.indices[free], np.abs(row.data[free])
        blame = size, size * np.abs(values[columns]), size * np.abs(raw - values)[columns]
        column = columns[np.lexsort(blame)[-1]]
        value, branches = values[column], []
        for low, high in ((value, value), (self.lower[column], value - 1), (value + 1, self.upper[column])):
            if low <= high:
                branches.append(replace(self, lower=self.lower.copy(), upper=self.upper.copy()))
                branches[-1].lower[column], branches[-1].upper[column] = low, high
        return branches


def _matrices(problem: Any) -> tuple[dict[str, Any], float]:
    refusal = InputError("the model must minimise a linear objective under linear constraints")
    import cvxpy as cp

    if not isinstance(problem.objective, cp.Minimize):
        raise refusal
    if unset := [one.name() for one in problem.parameters() if one.value is None]:
        raise InputError(f"the model has a Parameter without a value: {listing(unset)}", hint="set its .value")
    try:
        data, _, inverse = problem.get_problem_data(cp.SCIP)
    except (cp.error.DCPError, cp.error.SolverError):
        raise refusal from None
    if data["dims"].zero + data["dims"].nonneg != data["A"].shape[0]:
        raise refusal
    return data, float(inverse[-1]["offset"])


def _bounds(data: dict[str, Any], columns: list[tuple[Any, int]], boolean: Flags) -> tuple[Floats, Floats]:
    lower = np.full(len(boolean), -np.inf) if data["lower_bounds"] is None else data["lower_bounds"].copy()
    upper = np.full(len(boolean), np.inf) if data["upper_bounds"] is None else data["upper_bounds"].copy()
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    for variable, first in columns:
        if variable.attributes["boolean"] and variable.bounds is not None:
            span = slice(first, first + variable.size)
            low, high = (np.broadcast_to(bound, variable.shape).ravel(order="F") for bound in variable.bounds)
            lower[span], upper[span] = np.maximum(lower[span], low), np.minimum(upper[span], high)
    return lower, upper


def _rows_by_constraint(data: dict[str, Any]) -> Iterator[tuple[Any, slice]]:
    first = 0
    for constraint in data["param_prob"].constraints:
        yield constraint, slice(first, first := first + constraint.size)


def _without_noise(problem: Any, data: dict[str, Any], empty: Flags) -> Floats:
    """Return the right-hand sides, with zero for a row without variables whose constants cancel but for rounding."""
    side: Floats = data["b"].copy()
    if (doubtful := empty & (side != 0) & (np.abs(side) < _LARGEST_MISS)).any():
        written = {constraint.id: constraint for constraint in problem.constraints}
        for constraint, rows in _rows_by_constraint(data):
            source = written.get(constraint.id, constraint)
            if doubtful[rows].any():
                constants = (abs(one.value) for one in (*source.constants(), *source.parameters()))
                largest = max((float(one.max()) if hasattr(one, "max") else one for one in constants), default=0.0)
                side[rows][doubtful[rows] & (np.abs(side[rows]) <= _FOLDING_NOISE * largest)] = 0
    return side
