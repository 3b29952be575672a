"""A model checked against its data: all that the engine and the estimators read, and nothing that changes."""

import contextlib
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import names, number, parameter_value
from saomnb.core.errors import ModelError, near_matches
from saomnb.effects.arguments import Variable
from saomnb.effects.declaration import REGISTRY, Setting
from saomnb.effects.valued import VALUED
from saomnb.specification.formula import ParsedTerm, parse_formula, parse_term
from saomnb.specification.groups import Groups, Panels
from saomnb.specification.observations import Observation, observe_behavior, observe_network, presence
from saomnb.specification.options import Options, make_rules, tie_levels
from saomnb.specification.parameters import Layout
from saomnb.specification.scales import Scale, actor_scales, dyadic_values
from saomnb.specification.sizes import require_room_for_design
from saomnb.specification.terms import Catalogue, Part, Term, resolve
from saomnb.state.ties import UNOBSERVED
from saomnb.state.values import Dyadic, Values

_MOST_LEVELS = 1000


def _slots(part: Part) -> set[str]:
    return {argument.slot for argument in part.effect.arguments}


class Design:
    """Periods are counted from 0, on through the groups."""

    def __init__(
        self, panels: Panels, formulas: Sequence[str], options: Options, catalogue: Catalogue = REGISTRY
    ) -> None:
        self.groups = Groups(panels)
        self.formulas = tuple(formulas)
        self.options = options
        self.n_periods = len(self.groups.periods)
        self.dependents: dict[str, Variable] = {}
        self.terms: list[Term] = []
        # The declarations as they were, since a user may define an effect of the same name again.
        self.catalogue: Catalogue = {name: [] for name in VALUED} | {**catalogue}
        self._read_formulas()
        self.rules = make_rules(options, self.dependents, self.groups)
        for term in self.terms:
            if "rate" in term.role and self.rules[term.variable].step == "tie_based":
                raise ModelError(f'Under ties="tie_based" the network has one rate, and no actor: drop {term.label}.')
        self.layout = Layout(list(self.dependents), self.terms, self.n_periods)
        self.presence = [presence(self.groups.panels[group], wave) for group, wave in self.groups.periods]
        self.scales: dict[str, list[Scale]] = {}
        self.dyadic: dict[str, list[list[tuple[Dyadic, Dyadic]]]] = {}
        self.observations: dict[str, list[Observation]] = {}
        self._read_data()
        self.fixed = self.values_by_position({} if options.fixed is None else options.fixed, "fixed")

    def resolve(self, parsed: ParsedTerm, dependent: Variable) -> Term:
        """A term for this variable. Valued ties have a catalogue of their own."""
        if tie_levels(dependent.name, self.groups) <= 2:
            return resolve(parsed, dependent, self.groups, {name: it for name, it in self.catalogue.items() if it})
        offered = [name for name, found in VALUED.items() if any(dependent.kind in it.kinds for it in found)]
        effects = [call.name for call in parsed.calls if call.name not in ("period", "group")]
        if parsed.wrapper or len(effects) > 1 or not set(effects) <= set(offered):
            raise ModelError(
                f"{dependent.name} has valued ties, for which {parsed.label} is not defined. Its effects are "
                f"{', '.join(offered)}, without interactions or wrappers. For others, choose a cut-off and make a "
                "binary network, or several nested ones with constraints=."
            )
        return resolve(parsed, dependent, self.groups, VALUED)

    def _read_formulas(self) -> None:
        if not self.formulas:
            raise ModelError('A model needs a formula, as in sn.Model(panel, "friend ~ density + recip").')
        for formula in map(parse_formula, self.formulas):
            dependent = self.groups.variable(formula.variable, "on the left of a formula")
            if not dependent.is_network and dependent.kind != "behavior":
                raise ModelError(
                    f"{dependent.name} is {dependent.description}; only a network or a behavior can have a "
                    "formula. To model it, give it to the panel under behaviors=, with a column for every wave."
                )
            if dependent.name in self.dependents:
                raise ModelError(f"{dependent.name} has two formulas. Join their terms with +.")
            self.dependents[dependent.name] = dependent
            self.terms += [self.resolve(term, dependent) for term in formula.terms]
        first: dict[Any, Term] = {}
        for term in self.terms:
            if (earlier := first.setdefault(term.key, term)) is not term:
                also = "" if earlier.label == term.label else f", also as {earlier.label}"
                raise ModelError(f"{term.label} is in the formula for {term.variable} twice{also}. Keep one.")

    def _read_data(self) -> None:
        uncentered = names(self.options.uncentered, "uncentered")
        for name in uncentered:
            self.groups.variable(name, "named in uncentered")
            if name in self.dependents:
                raise ModelError(f"uncentered is for covariates, and {name} is a dependent variable here.")
        needed = {(name, "network" if it.is_network else "values"): None for name, it in self.dependents.items()}
        for term in self.terms:
            for part in term.parts:
                for name, argument in zip(part.arguments, part.effect.arguments, strict=True):
                    if argument.slot == "dyadic" and name in self.dependents:
                        raise ModelError(
                            f"{term.label} takes {name} as a covariate, but {name} has a formula and changes "
                            f"within periods. Use an effect between networks, such as crprod({name})."
                        )
                    needed[name, argument.slot] = None
        require_room_for_design(self.groups, needed)
        for name, slot in needed:
            if name in self.groups.panels[0].networks and slot == "network":
                self._read_network(name)
            elif slot == "dyadic":
                self.dyadic[name] = dyadic_values(name, self.groups, name not in uncentered)
            else:
                self.scales[name] = actor_scales(name, self.groups, name in self.dependents, name not in uncentered)
                if name in self.dependents:
                    self._read_behavior(name)

    def _read_network(self, name: str) -> None:
        for term in self.terms if tie_levels(name, self.groups) > 2 else ():
            if any(name in part.arguments and "network" in _slots(part) for part in term.parts):
                raise ModelError(
                    f"{name} has valued ties, and {term.label} needs ties of 0 and 1. Choose a cut-off and make a "
                    "binary network, or several nested ones with constraints=."
                )
        carry = self.options.missing == "carry"
        self.observations[name] = [it for panel in self.groups.panels for it in observe_network(panel, name, carry)]

    def _read_behavior(self, name: str) -> None:
        scales = self.scales[name]
        if scales[0].highest - scales[0].lowest > _MOST_LEVELS:
            raise ModelError(
                f"{name} runs from {scales[0].lowest:g} to {scales[0].highest:g}, and a behavior moves by steps "
                "of 1. Bin it into about ten levels or fewer."
            )
        self.observations[name] = [
            it
            for panel, scale in zip(self.groups.panels, scales, strict=True)
            for it in observe_behavior(panel, name, round(scale.fill))
        ]

    def dependent(self, name: Any) -> Variable:
        if not isinstance(name, str) or name not in self.dependents:
            hint = near_matches(name, self.dependents) or f" It has formulas for {', '.join(self.dependents)}."
            raise ModelError(f"{name!r} is not a dependent variable of this model.{hint}")
        return self.dependents[name]

    def direction(self, name: str, period: int) -> int:
        """1 if the variable may only rise in this period, -1 if it may only fall, else 0."""
        observation = self.observations[name][period]
        return int(observation.n_rises > 0) - int(observation.n_falls > 0) if self.options.monotone else 0

    def start_values(self, name: str, period: int) -> Values:
        """A covariate in a period, or a dependent behavior at its start."""
        group, wave = self.groups.periods[period]
        if name not in self.dependents:
            return self.scales[name][group].covariate(wave)
        observation = self.observations[name][period]
        return self.scales[name][group].values(
            observation.start, observation.missing_at_start, observation.flagged(UNOBSERVED)
        )

    def constant(self, variable: str, part: Part, group: int) -> float:
        return 0.0 if part.effect.constant is None else self._constants[variable, part, group]

    @functools.cached_property
    def _constants(self) -> dict[tuple[str, Part, int], float]:
        constants = {}
        for group, panel in enumerate(self.groups.panels):
            mean_of = {name: it[group].fill - it[group].mean for name, it in self.scales.items()}
            values = functools.partial(self._values_in, self.groups.periods.index((group, 0)))
            for term in self.terms:
                for part in term.parts:
                    if part.effect.constant is not None:
                        setting = Setting(panel, term.variable, part.arguments, part.p, values, mean_of=mean_of)
                        constants[term.variable, part, group] = float(part.effect.constant(setting))
        return constants

    def _values_in(self, first_period: int, name: str, wave: int) -> Values:
        return self.start_values(name, first_period + wave)

    def position(self, key: Any, where: str) -> int:
        """A parameter's position, from its term or (variable, term) in any spelling."""
        variable, label = key if isinstance(key, tuple) and len(key) == 2 else (None, key)
        entries = {at: it for at, it in enumerate(self.layout.parameters) if variable in (None, it.variable)}
        found = [at for at, entry in entries.items() if entry.label == label]
        if not found and isinstance(label, str):
            keys = [self._key_of(label, name) for name in self.dependents]
            found = [at for at, entry in entries.items() if entry.key in keys]
        if len(found) > 1:
            example = (entries[found[0]].variable, label)
            raise ModelError(f"{where} names {label}, which several variables have. Say which, as in {example!r}.")
        if not found:
            hint = near_matches(str(label), [entry.label for entry in self.layout.parameters])
            raise ModelError(f"{where} names {key!r}, which is not a parameter of this model.{hint}")
        return found[0]

    def _key_of(self, label: str, variable: str) -> Any:
        try:
            return self.resolve(parse_term(label), self.dependents[variable]).key
        except ModelError:
            return None

    def values_by_position(self, values: Any, where: str) -> dict[int, float]:
        if not isinstance(values, Mapping | pd.Series):
            raise ModelError(
                f"{where} must be a dict or Series of values by term, or by (variable, term), "
                f"not {type(values).__name__}."
            )
        result = {}
        for key, value in values.items():
            position = self.position(key, where)
            if position in result:
                raise ModelError(f"{where} gives {self.layout.name(position)} twice.")
            result[position] = parameter_value(value, f"{key!r} in {where}")
            if self.layout.is_rate[position] and value < 0:
                raise ModelError(f"{where} gives {self.layout.name(position)} as {value}; a rate cannot be negative.")
        return result

    def shared_values(self, theta: pd.Series) -> dict[int, float]:
        """From another model's estimates, those of the parameters that this model has too."""
        shared = {}
        for key, value in theta.items():
            with contextlib.suppress(ModelError):
                shared[self.position(key, "start")] = number(value, "start")
        return shared

    def theta(self, values: Any, conditioning: str | None = None) -> NDArray[np.float64]:
        """A full vector from a user's values, which need not repeat fixed ones or rates that make no difference."""
        unit_rates = {}
        if len(self.dependents) == 1 and conditioning is not None:
            unit_rates = dict.fromkeys(range(self.n_periods), 1.0)
        given = unit_rates | self.fixed | self.values_by_position(values, "theta")
        if lacking := [self.layout.name(at) for at in range(len(self.layout.parameters)) if at not in given]:
            raise ModelError(f"theta has no value for {', '.join(lacking)}. Give one for every parameter.")
        return np.array([given[at] for at in sorted(given)])

    def conditioning(self, conditional: Any) -> str | None:
        """The variable whose observed amount of change ends a simulation, if any."""
        has_turnover = not all(it.is_complete for it in self.presence)
        if conditional is None:
            rate_is_fixed = any(self.layout.is_rate[position] for position in self.fixed)
            is_valued = any(it.levels > 2 for it in self.rules.values())
            conditional = len(self.dependents) == 1 and not (has_turnover or rate_is_fixed or is_valued)
        if isinstance(conditional, bool | np.bool_):
            if not conditional:
                return None
            conditional = next(iter(self.dependents))
        if not isinstance(conditional, str) or conditional not in self.dependents:
            raise ModelError(
                f"conditional must be True, False, None or the name of a dependent variable, not {conditional!r}."
            )
        if self.rules[conditional].levels > 2:
            raise ModelError(f"{conditional} has valued ties, and cannot be conditioned on. Use conditional=False.")
        if has_turnover:
            raise ModelError(
                "Actors join and leave at set times, and a conditional simulation has no set length. "
                "Use conditional=False."
            )
        return conditional
