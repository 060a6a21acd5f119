"""Break ties in the final plan with the moves of `nearest.py`, and check that the result is valid and no dearer."""

import itertools
from collections.abc import Callable

from dsl.cases import cases_of
from dsl.instance import Instance, has_cases
from dsl.layout import Layout
from irs._solve.nearest import is_no_dearer, with_ties_to_nearest

Admits = Callable[[Layout], bool]

_MOST_QUESTIONS = 40  # the most tests of the user's constraints, each of which may take a linear program
_MOST_WORK = 20_000  # the limit on those tests times the number of customers


def nearest_of_equals(instance: Instance, layout: Layout, admits: Admits | None = None) -> Layout:
    """Send the customers of a valid layout to their nearest facilities, wherever that costs no more.

    `admits` tells whether a layout keeps the user's own constraints. If they refuse the outcome, the steps towards it
    are offered to them one by one.
    """
    if has_cases(instance):
        cases = zip(cases_of(instance), layout.cases, strict=True)
        moved = Layout.of_cases(nearest_of_equals(case.instance, own) for case, own in cases)
        return moved if admits is None or admits(moved) else layout
    moved = with_ties_to_nearest(instance, layout)
    if moved is not layout and admits is not None and not admits(moved):
        asked, most = itertools.count(), min(_MOST_QUESTIONS, _MOST_WORK // instance.customers.rows)
        moved = with_ties_to_nearest(instance, layout, admits=lambda one: next(asked) < most and admits(one))
    return moved if moved is not layout and is_no_dearer(instance, moved, layout) else layout
