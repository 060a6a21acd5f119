"""Where there is no plan: which rule the best attempt broke, by how much, and what would make it a plan."""


import numpy as np

from dsl.errors import figure
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import audit
from dsl.rules.facilities import loads, terms
from dsl.rules.links import links, links_in, reach
from dsl.rules.service import bands, rounded_down
from dsl.rules.tolerance import exceeds

_SHOWN = 3  # violations
_MOST_LINKS = 1_000_000  # that are measured for a message


def nearest_miss(instance: Instance, layout: Layout) -> str:
    """Sentences that follow the reason."""
    if not (broken := audit(instance, layout).violations):
        return ""
    if len(others := audit(instance, nearer := _nearer(instance, layout)).violations) in range(1, len(broken) + 1):
        layout, broken = nearer, others
    more = f"; and {len(broken) - _SHOWN:,} more" * (len(broken) > _SHOWN)
    remedies, mended = zip(("", 0), *_remedies(instance, layout), strict=True)
    would_do = f" It would do with {' and '.join(remedies[1:])}." * (sum(mended) == len(broken))
    return f" In the best attempt, {'; '.join(broken[:_SHOWN])}{more}.{would_do}"


def _nearer(instance: Instance, layout: Layout) -> Layout:
    """With each customer that is out of reach at its nearest facility. To a search on a table, all are equally far."""
    far = np.flatnonzero(exceeds(links_in(instance, layout).length, reach(instance)))
    assignment = layout.assignment.copy()
    if 0 < len(far) * len(layout.types) <= _MOST_LINKS:
        assignment[far] = np.nan_to_num(links(instance, layout.places[:, None], far).length, nan=np.inf).argmin(axis=0)
    return layout.reassigned(assignment)


def _remedies(instance: Instance, layout: Layout) -> list[tuple[str, int]]:
    """Looser values, each with the number of violations that it mends."""
    load, offer = loads(instance, layout), terms(instance, layout.types, layout.places)
    length, remedies = links_in(instance, layout).length, []
    if (over := exceeds(load, offer.capacity)).any():
        remedies.append((f"a capacity of {figure(load[over].max())}", int(over.sum())))
    if (under := exceeds(offer.min_load, load)).any():
        remedies.append((f"a min_load of {figure(load[under].min())}", int(under.sum())))
    if (far := exceeds(length, reach(instance))).any():
        remedies.append((f"a max_distance of {figure(np.max(length[far]))}", int(far.sum())))
    for band in bands(instance):
        if exceeds(band.share, reached := band.reached(instance, length)):
            remedies.append((f"a share of {rounded_down(reached)} within {figure(band.within)}", 1))
    return remedies
