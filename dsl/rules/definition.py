"""What the module of a rule provides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dsl.doubts import Notice
from dsl.findings import Finding
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.network import NetworkPlan
from dsl.rules.cases_formulation import CasesFormulation
from dsl.rules.formulation import Changes, Formulation
from dsl.schema.declarations import Declarations
from dsl.timeline import Decisions


@dataclass(frozen=True)
class Feature:
    """A way of using a rule, which a native engine supports or does not. It becomes a member of `catalogue.Rule`."""

    name: str
    stated_by: tuple[str, ...] = ()  # the settings, tables and "table.column"s; any one of them states the feature
    applies: Callable[[Instance], bool] | None = None  # a further test, or without `stated_by` the only one
    # True if it only forbids plans or adds to their cost. A bound that ignores the feature then still holds.
    only_restricts: bool = False
    # Returns the changes that take the feature out of an instance, where dropping all of `stated_by` would be wrong.
    left_out: Callable[[Instance], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class LimitUse:
    """How much a plan uses of a limit on the whole plan, such as `budget`."""

    setting: str  # the one that states the limit
    users: str  # what counts against the limit, in the plural, as it would begin a sentence
    used: float
    limit: float
    is_money: bool = False


@dataclass(frozen=True, kw_only=True)
class RuleDefinition:
    """One rule. Its functions are called for every instance, and do nothing for one that does not use the rule."""

    declarations: Declarations = field(default_factory=Declarations)
    features: tuple[Feature, ...] = ()  # a rule without any is one that every engine knows
    formulate: Callable[[Formulation], None] | None = None  # adds its variables, rows and cost to a model
    check: Callable[[NetworkPlan], Iterable[Finding]] | None = None  # yields each way in which a plan breaks it
    price: Callable[[NetworkPlan], Mapping[str, float]] | None = None  # returns its parts of a plan's cost
    rule_out: Callable[[Instance], Iterable[Finding]] | None = None  # yields quick proofs that no plan can keep it
    # Yields a warning if it is stated to no effect. It gets the tables and settings while the instance is built.
    warn: Callable[[Mapping[str, Any]], Iterable[Notice]] | None = None
    # Returns what some decisions leave of its limits on a whole plan, by setting. A limit that they break is negative.
    limits_left: Callable[[Instance, Decisions], Mapping[str, float]] | None = None
    # Yields how much some decisions use of each of those limits, for reports to state.
    limits_used: Callable[[Instance, Decisions], Iterable[LimitUse]] | None = None

    # These three see the changes to the network: those from today, or with periods those of each period in turn.
    formulate_changes: Callable[[Changes], None] | None = None
    check_changes: Callable[[Instance, Decisions], Iterable[Finding]] | None = None
    price_changes: Callable[[Instance, Decisions], Mapping[str, float]] | None = None

    # These two see all the cases together, and are called only for an instance with periods or scenarios.
    formulate_cases: Callable[[CasesFormulation], None] | None = None
    check_cases: Callable[[Instance, Layout], Iterable[Finding]] | None = None

    def write_into(self, model: Formulation) -> None:
        """Add the rule to the model of one case, or of a study that has no cases."""
        if self.formulate:
            self.formulate(model)
        if self.formulate_changes:
            self.formulate_changes(model.changes())
