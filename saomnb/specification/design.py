"""A model checked against its data: all that the engine and the estimators read, and nothing that changes."""

import contextlib
import functools
from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from saomnb.core.arguments import names, number, parameter_value
from saomnb.core.arrays import Floats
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

_MOST_LEVELS = 1000  # of a behavior; with more, it is surely a measurement that was not binned


def _slots(part: Part) -> set[str]:
    return {argument.slot for argument in part.effect.arguments}


def checked_dependent(name: object, dependents: Collection[str]) -> str:
    if not isinstance(name, str) or name not in dependents:
        hint = near_matches(name, dependents) or f" It has formulas for {', '.join(dependents)}."
        raise ModelError(f"{name!r} is not a dependent variable of this model.{hint}")
    return name


class Design:
    """Periods are counted from 0, on through the groups.

    Attributes
    ----------
    groups
        The panels.
    dependents, terms, rules
        The variables that have a formula, the checked terms of all formulas, and how each variable may change.
    layout
        Where each parameter sits.
    presence
        By period: who is there, and who joins or leaves.
    observations
        By network or dependent behavior, and period: its start and its end.
    scales, dyadic
        By variable and group: actor variables and dyadic covariates, with their centering.
    fixed
        The values of the parameters that are held, by position.
    """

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
        self._refuse_repeated_terms()
        self.rules = make_rules(options, self.dependents, self.groups)
        self._refuse_rate_effects_without_actors()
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
            for_binary_ties = {name: effects for name, effects in self.catalogue.items() if effects}
            return resolve(parsed, dependent, self.groups, for_binary_ties)
        offered = [name for name, forms in VALUED.items() if any(dependent.kind in form.kinds for form in forms)]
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

    def _refuse_repeated_terms(self) -> None:
        first_spelling: dict[Hashable, Term] = {}
        for term in self.terms:
            earlier = first_spelling.setdefault(term.key, term)
            if earlier is not term:
                also = "" if earlier.label == term.label else f", also as {earlier.label}"
                raise ModelError(f"{term.label} is in the formula for {term.variable} twice{also}. Keep one.")

    def _refuse_rate_effects_without_actors(self) -> None:
        for term in self.terms:
            if "rate" in term.role and self.rules[term.variable].step == "tie_based":
                raise ModelError(f'Under ties="tie_based" the network has one rate, and no actor: drop {term.label}.')

    def _uncentered(self) -> list[str]:
        uncentered = names(self.options.uncentered, "uncentered")
        for name in uncentered:
            self.groups.variable(name, "named in uncentered")
            if name in self.dependents:
                raise ModelError(f"uncentered is for covariates, and {name} is a dependent variable here.")
        return uncentered

    def _needed_variables(self) -> list[tuple[str, str]]:
        """Each variable that the model reads, with the slot in which effects get it: network, values or dyadic."""
        needed = [(name, "network" if variable.is_network else "values") for name, variable in self.dependents.items()]
        for term in self.terms:
            for part in term.parts:
                for name, argument in zip(part.arguments, part.effect.arguments, strict=True):
                    if argument.slot == "dyadic" and name in self.dependents:
                        raise ModelError(
                            f"{term.label} takes {name} as a covariate, but {name} has a formula and changes "
                            f"within periods. Use an effect between networks, such as crprod({name})."
                        )
                    needed.append((name, argument.slot))
        return list(dict.fromkeys(needed))

    def _read_data(self) -> None:
        uncentered = self._uncentered()
        needed = self._needed_variables()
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
        if tie_levels(name, self.groups) > 2:
            self._refuse_effects_of_valued_ties(name)
        carry = self.options.missing == "carry"
        self.observations[name] = []
        for panel in self.groups.panels:
            self.observations[name] += observe_network(panel, name, carry)

    def _refuse_effects_of_valued_ties(self, name: str) -> None:
        for term in self.terms:
            if any(name in part.arguments and "network" in _slots(part) for part in term.parts):
                raise ModelError(
                    f"{name} has valued ties, and {term.label} needs ties of 0 and 1. Choose a cut-off and make a "
                    "binary network, or several nested ones with constraints=."
                )

    def _read_behavior(self, name: str) -> None:
        scales = self.scales[name]
        if scales[0].highest - scales[0].lowest > _MOST_LEVELS:
            raise ModelError(
                f"{name} runs from {scales[0].lowest:g} to {scales[0].highest:g}, and a behavior moves by steps "
                "of 1. Bin it into about ten levels or fewer."
            )
        self.observations[name] = []
        for panel, scale in zip(self.groups.panels, scales, strict=True):
            self.observations[name] += observe_behavior(panel, name, fallback=round(scale.fill))

    def dependent(self, name: object) -> Variable:
        return self.dependents[checked_dependent(name, self.dependents)]

    def direction(self, name: str, period: int) -> int:
        """1 if the variable may only rise in this period, -1 if it may only fall, else 0."""
        if not self.options.monotone:
            return 0
        observation = self.observations[name][period]
        return int(observation.n_rises > 0) - int(observation.n_falls > 0)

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
        """What an effect takes from the observed data, such as the mean degree."""
        return 0.0 if part.effect.constant is None else self.constants[variable, part, group]

    @functools.cached_property
    def constants(self) -> dict[tuple[str, Part, int], float]:
        """By dependent variable, effect and group."""
        constants = {}
        for group, panel in enumerate(self.groups.panels):
            mean_of = {name: scales[group].fill - scales[group].mean for name, scales in self.scales.items()}
            values = functools.partial(self._values_in, self.groups.periods.index((group, 0)))
            for term in self.terms:
                for part in term.parts:
                    if part.effect.constant is not None:
                        setting = Setting(panel, term.variable, part.arguments, part.p, values, mean_of=mean_of)
                        constants[term.variable, part, group] = float(part.effect.constant(setting))
        return constants

    def _values_in(self, first_period: int, name: str, wave: int) -> Values:
        return self.start_values(name, first_period + wave)

    def position(self, key: object, where: str) -> int:
        """A parameter's position, from its term or (variable, term) in any spelling."""
        variable, label = key if isinstance(key, tuple) and len(key) == 2 else (None, key)
        found = self._positions(variable, label)
        if len(found) > 1:
            example = (self.layout.parameters[found[0]].variable, label)
            raise ModelError(f"{where} names {label}, which several variables have. Say which, as in {example!r}.")
        if not found:
            hint = near_matches(str(label), [entry.label for entry in self.layout.parameters])
            raise ModelError(f"{where} names {key!r}, which is not a parameter of this model.{hint}")
        return found[0]

    def _positions(self, variable: object, label: object) -> list[int]:
        """Of the parameters with this label or, failing that, with another spelling of it."""
        numbered = enumerate(self.layout.parameters)
        candidates = {position: entry for position, entry in numbered if variable in (None, entry.variable)}
        exact = [position for position, entry in candidates.items() if entry.label == label]
        if exact or not isinstance(label, str):
            return exact
        keys = [self._key_of(label, name) for name in self.dependents]
        return [position for position, entry in candidates.items() if entry.key in keys]

    def _key_of(self, label: str, variable: str) -> Hashable:
        try:
            return self.resolve(parse_term(label), self.dependents[variable]).key
        except ModelError:
            return None

    def values_by_position(self, values: object, where: str) -> dict[int, float]:
        """A user's values by term, checked. `where` is the name of the argument."""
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

    def theta(self, values: object, conditioning: str | None = None) -> Floats:
        """A full vector from a user's values, which need not repeat fixed ones or rates that make no difference."""
        unit_rates = {}
        if len(self.dependents) == 1 and conditioning is not None:
            unit_rates = dict.fromkeys(range(self.n_periods), 1.0)
        given = unit_rates | self.fixed | self.values_by_position(values, "theta")
        positions = range(len(self.layout.parameters))
        if lacking := [self.layout.name(position) for position in positions if position not in given]:
            raise ModelError(f"theta has no value for {', '.join(lacking)}. Give one for every parameter.")
        return np.array([given[position] for position in positions])

    def conditioning(self, conditional: object) -> str | None:
        """The variable whose observed amount of change ends a simulation, if any."""
        has_turnover = not all(period.is_complete for period in self.presence)
        if conditional is None:
            rate_is_fixed = any(self.layout.is_rate[position] for position in self.fixed)
            is_valued = any(rules.is_valued for rules in self.rules.values())
            conditional = len(self.dependents) == 1 and not (has_turnover or rate_is_fixed or is_valued)
        if isinstance(conditional, bool | np.bool_):
            if not conditional:
                return None
            conditional = next(iter(self.dependents))
        if not isinstance(conditional, str) or conditional not in self.dependents:
            raise ModelError(
                f"conditional must be True, False, None or the name of a dependent variable, not {conditional!r}."
            )
        if self.rules[conditional].is_valued:
            raise ModelError(f"{conditional} has valued ties, and cannot be conditioned on. Use conditional=False.")
        if has_turnover:
            raise ModelError(
                "Actors join and leave at set times, and a conditional simulation has no set length. "
                "Use conditional=False."
            )
        return conditional
