"""Headers that each hold the demand of one product, period or scenario, as "Frozen 2027 (t)" does."""

import re
from collections.abc import Mapping, Sequence
from itertools import product

from dsl.errors import InputError, listing, quote
from dsl.schema.ids import match_ids
from dsl.schema.units import names_a_quantity
from irs._io.vocabulary.headers import candidates, fold, further, known, mentions, words
from irs._io.vocabulary.years import FIRST_YEAR, listed_period, period_named_in

CASE_KINDS = ("period", "scenario")
KINDS = (*CASE_KINDS, "product")

Labels = dict[str, str]  # the period, the scenario and the product of one column, as far as its header names them
Ids = Mapping[str, Sequence[str]]  # those of each kind that the study lists

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def wide_columns(headers: Sequence[str], ids: Ids, named: Mapping[str, Sequence[int]]) -> dict[int, Labels]:
    """Return the labels of each column of demands, by its position.

    They are the columns that the user has `named` for some kind, or else those whose headers have listed `ids`.
    """
    if named:
        chosen = dict.fromkeys(k for columns in named.values() for k in columns)
        titles = _with_plain_header_labelled({k: headers[k] for k in chosen}, ids, named)
        return {k: _named_labels(titles[k], ids, [kind for kind in KINDS if k in named.get(kind, ())]) for k in chosen}
    products = match_ids(headers, ids.get("product", ()))
    plain = {k: {"product": header.strip()} for k, header in enumerate(headers) if products[k] >= 0}
    if not any(ids.get(kind) for kind in CASE_KINDS):
        return plain
    parts = {
        k: split_header(header, ids) for k, header in enumerate(headers) if k not in plain and not _is_ours(header)
    }
    found = {k: labels for k, (labels, rest) in parts.items() if labels.keys() & set(CASE_KINDS) and not rest}
    # One column such as "Demand 2027" beside several periods is today's demand, from which the others grow.
    for kind in (kind for kind in CASE_KINDS if ids.get(kind)):
        if len({labels[kind] for labels in found.values() if kind in labels}) >= min(2, len(ids[kind])):
            return dict(sorted({**plain, **found}.items()))
    return plain


def refuse_gaps_and_repeats(columns: Sequence[tuple[str, Labels]], ids: Ids, how_to_choose: str) -> None:
    """Refuse these headers unless each product has exactly one of them in each period and scenario."""
    kinds = [kind for kind in CASE_KINDS if any(kind in labels for _, labels in columns)]
    every = [ids.get(kind) or dict.fromkeys(one[kind] for _, one in columns if kind in one) for kind in kinds]
    taken: dict[tuple[str | None, ...], str] = {}
    for header, labels in columns:
        own = [[labels[kind]] if kind in labels else names for kind, names in zip(kinds, every, strict=True)]
        for case in product(*own):
            if (key := (labels.get("product"), *case)) in taken:
                both = f"{quote(taken[key])} and {quote(header)}"
                raise InputError(f"{both} are both the demand of {_in_words(kinds, case)}", hint=how_to_choose)
            taken[key] = header
    covered = {key[1:] for key in taken}
    for case in (case for case in product(*every) if case not in covered):
        message = f"the demand is in {listing((header for header, _ in columns), 8)}, and no column is for"
        hint = "add a column for it, or list only those that have one (periods = 2027,2030,2035 makes longer periods)"
        raise InputError(f"{message} {_in_words(kinds, case)}", hint=hint)


def likely_case_columns(headers: Sequence[str]) -> dict[str, list[int]]:
    """Return the columns that seem to be for periods, and those for scenarios, where there are several of either."""
    found: dict[str, dict[int, object]] = {kind: {} for kind in CASE_KINDS}
    by_name: dict[str, dict[int, object]] = {}  # the columns such as "Bottles 2027"
    for k, header in enumerate(headers):
        period = period_named_in(header)
        rest = _own_name(period.rest if period else header)
        is_scenario = mentions(rest, "a_scenario") and len(words(rest)) == 1
        if period and (is_scenario or not rest):
            found["period"][k] = period.year
        elif period and period.year >= FIRST_YEAR:
            by_name.setdefault(rest, {})[k] = period.year
        if is_scenario:
            found["scenario"][k] = fold(rest)
    found["period"] = found["period"] or (by_name.popitem()[1] if len(by_name) == 1 else {})
    return {kind: list(columns) for kind, columns in found.items() if len(set(columns.values())) > 1}


def _is_ours(header: str) -> bool:
    """Tell whether a header stands for another column of ours, even if a scenario has the same name."""
    return bool(candidates("customers", [header]).keys() - {"demand", "weight"})


def _in_words(kinds: Sequence[str], case: Sequence[str]) -> str:
    return " in ".join(f"the {kind} {quote(name)}" for kind, name in zip(kinds, case, strict=True))


def _with_plain_header_labelled(titles: dict[int, str], ids: Ids, named: Mapping[str, Sequence[int]]) -> dict[int, str]:
    """Let one header such as "Demand" stand for the only period or scenario that no other header names."""
    for kind in (kind for kind in CASE_KINDS if kind in named and ids.get(kind)):
        labels = {k: split_header(titles[k], ids)[0].get(kind) for k in named[kind]}
        plain, left = [k for k, name in labels.items() if name is None], set(ids[kind]) - set(labels.values())
        if len(plain) == len(left) == 1 and not period_named_in(titles[plain[0]]):
            titles = titles | {plain[0]: left.pop()}
    return titles


def other_case_named(header: str, demand_header: str, ids: Ids) -> str | None:
    """Return "period" or "scenario" if a header names one that the header of the demand does not."""
    own, demands = (split_header(one, ids)[0] for one in (header, demand_header))
    is_named = not _is_ours(header) and not mentions(header, "growth")
    return next((kind for kind in CASE_KINDS if is_named and own.get(kind) not in (None, demands.get(kind))), None)


def _named_labels(header: str, ids: Ids, kinds: Sequence[str]) -> Labels:
    """Return the labels of a column that the user has named for these kinds. Any new id is from the header."""
    labels, rest = split_header(header, ids)
    if kinds == ["product"] and labels.keys().isdisjoint(CASE_KINDS):
        return {"product": header.strip()}
    for kind in (kind for kind in kinds if kind not in labels):
        if kind in CASE_KINDS and ids.get(kind):
            hint = f"the {kind}s are {listing(ids[kind], 12)}"
            raise InputError(f"the column {quote(header)} names none of the {kind}s", hint=hint)
        if kind == "period" and (period := period_named_in(header)):
            labels[kind], rest = period.id, split_header(period.rest, ids)[1]
        else:
            labels[kind] = rest or header.strip()
    return labels


def split_header(header: str, ids: Ids) -> tuple[Labels, str]:
    """Return the listed ids that a header names, and what else it says beyond words for a demand and its unit."""
    labels, rest = {}, header
    for kind in (kind for kind in KINDS if ids.get(kind)):
        if (row := match_ids([rest], ids[kind])[0]) >= 0:
            labels[kind], rest = ids[kind][row], ""
        elif kind == "period" and (named := period_named_in(rest)) and (name := listed_period(named.id, ids[kind])):
            labels[kind], rest = name, named.rest
        else:
            for name in sorted(ids[kind], key=len, reverse=True):
                pattern = r"[\W_]*".join(map(re.escape, name.split()))
                if found := re.search(rf"(?<![^\W_]){pattern}(?![^\W_])", rest, re.IGNORECASE):
                    labels[kind], rest = name, f"{rest[: found.start()]} {rest[found.end() :]}"
                    break
    return labels, _own_name(rest)


def _own_name(text: str) -> str:
    """Return a text without its unit, and without words such as "demand" and "forecast"."""
    common = known("demand") | further("quantity") | further("beside_case")
    parts = re.split(r"[\s_/,:]+", _BRACKETS.sub(" ", text))
    return " ".join(part for part in parts if not all(one in common or names_a_quantity(one) for one in words(part)))
