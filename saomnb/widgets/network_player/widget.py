"""The waves of a network, and a simulated period played ministep by ministep."""

import json
import math
from collections.abc import Mapping
from typing import Any

import traitlets

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.data import Network, Panel
from saomnb.interpret.playback import TURNOVER, Playback
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.groups import Groups
from saomnb.widgets.network_player.view import options_table, period_scene, term_color, wave_scene
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget, check_input
from saomnb.widgets.shared.markup import Html, button, empty, entry, hint, notice, number, row, select, table, tabs, tag
from saomnb.widgets.shared.network_picture import MOST_NODES, Coloring, layout, n_nodes, wave_pictures
from saomnb.widgets.shared.source_code import Code, call, literal

_SPEEDS = {1: "Slow", 5: "Steady", 30: "Fast", 250: "Very fast"}  # ministeps a second


class NetworkPlayer(Widget):
    """Watch the model at work. `value` is the simulated period, as `Model.play` gives it.

    Parameters
    ----------
    fit
        A Fit; a Model, with `theta`; a Panel, for its waves only; or a widget that makes one of these.
    theta
        Parameters by term or (variable, term), in place of the fit's estimates.
    network, color
        The network to draw, and the behavior or covariate that colors the actors.
    period, seed
        The period to simulate, counted from 1 and on through the groups; and the seed.
    """

    _title = "Network player"
    _needs_fit = True
    _esm = joined("network_player.js")
    _css = joined("network_player.css")
    _scene = traitlets.Unicode("null").tag(sync=True)  # JSON; see widgets/network_canvas.js

    def __init__(
        self,
        fit: Any,
        theta: Any = None,
        *,
        network: str | None = None,
        color: str | None = None,
        period: int = 1,
        seed: int = 1,
    ) -> None:
        super().__init__()
        self._network, self._color, self._period, self._seed = network, color, period, checked_seed(seed)
        self._given_theta, self._is_new = theta, True
        self._take(
            fit, "model" if isinstance(fit, Model) else "panel" if isinstance(fit, Panel) else "fit", self._accept
        )

    def _accept(self, given: Any) -> None:
        self._groups: Groups | None = None
        self._given, self.value, self._scene = given, None, "null"
        self._places: dict[tuple[int, str], Any] = {}
        self._pictures, self._refusal = Html(), ""
        self._wave, self._step, self._is_stale = 0, 0, True
        self._actor: int | None = None
        self._estimates: list[float] = []
        self._changed: dict[int, float] = {}
        if given is None and self._source:
            return
        check_input(self, given, Fit | Model | Panel | Mapping, "a Fit, a Model with theta=, or a Panel")
        self._model = given.model if isinstance(given, Fit) else given if isinstance(given, Model) else None
        groups = self._model._design.groups if self._model else Groups(given)
        if self._model:
            design, theta = self._model._design, self._given_theta
            if isinstance(given, Fit):
                self._estimates = given.theta.tolist()
                self._changed = {} if theta is None else design.values_by_position(theta, "theta")
            else:
                self._estimates = design.theta(theta.theta if isinstance(theta, Fit) else theta).tolist()
        dependents = list(self._model._design.dependents) if self._model else []
        networks = [it for it in dict.fromkeys([*dependents, *groups.variables]) if groups.variables[it].is_network]
        self._networks, self._colors = networks, [name for name, it in groups.variables.items() if it.is_actor_variable]
        if not networks:
            raise ModelError("These data have no network to draw.")
        if self._is_new:
            self._period = whole_number(self._period, "period", 1, len(groups.periods))
            for name, known in ((self._network, networks), (self._color, self._colors)):
                if name is not None and name not in known:
                    raise ModelError(f"Cannot draw {name!r}.{near_matches(name, known)} There are {', '.join(known)}.")
        self._period = min(self._period, len(groups.periods))
        self._network = self._network if self._network in networks else networks[0]
        self._color = next((it for it in [self._color, *dependents] if it in self._colors), None)
        self._groups, self._is_new, self._given_theta = groups, False, None
        self._mode = "period" if self._model else "waves"
        self._update(simulate=True)

    @property
    def _where(self) -> tuple[int, int]:
        """The group and the first wave of the period."""
        assert self._groups is not None
        return self._groups.periods[self._period - 1]

    @property
    def _panel(self) -> Panel:
        assert self._groups is not None
        return self._groups.panels[self._where[0]]

    def _theta(self) -> list[float]:
        return [self._changed.get(at, value) for at, value in enumerate(self._estimates)]

    def _update(self, simulate: bool = False) -> None:
        model, panel, name, (group, first) = self._model, self._panel, str(self._network), self._where
        network: Network = panel.networks[name]
        if n_nodes(network) > MOST_NODES:
            raise ModelError(f"{name} has {n_nodes(network):,} nodes, and at most {MOST_NODES:,} can be drawn.")
        self._wave = min(self._wave, panel.n_waves - 1)
        was_at_end = self.value is not None and 0 < self._step == len(self.value)
        # Work that is abandoned may have been about to simulate.
        self._is_stale = is_stale = simulate or self._is_stale
        known, playback, refusal = self._places.get((group, name)), self.value, self._refusal
        coloring, mode, wave = Coloring.of(panel, self._color), self._mode, self._wave
        theta, period, seed = self._theta(), self._period, self._seed

        def work(_: Listener) -> Any:
            places, played, fault = layout(network) if known is None else known, playback, refusal
            if model and is_stale:
                try:
                    played, fault = Playback(model, dict(zip(model.parameters, theta, strict=True)), period, seed), ""
                except ModelError as error:
                    played, fault = None, str(error)
            is_played = mode == "period" and played is not None
            scene = (
                period_scene(played, name, network, first, coloring)
                if is_played
                else wave_scene(network, wave if mode == "waves" else first, coloring)
            )
            scene |= {
                "places": places.round(4).tolist(),
                "labels": [str(it) for it in (*panel.actors, *(() if network.columns is None else network.columns))],
                "palette": coloring.palette,
                "arrows": network.kind == "directed",
            }
            return places, played, fault, json.dumps(scene), wave_pictures(network, places, coloring)

        def done(result: Any) -> None:
            self._places[group, name], played, self._refusal, self._scene, self._pictures = result
            if is_stale:
                self._step = len(played) if was_at_end and played else 0
            self._coloring, self._is_stale, self.value = coloring, False, played

        self._run("Preparing the picture", work, done)

    def _do_show(self, what: str, value: Any) -> None:
        assert what in ("network", "color")
        setattr(self, f"_{what}", value)
        self._update()

    def _do_mode(self, mode: str) -> None:
        self._mode = mode
        self._update()

    def _do_wave(self, wave: int) -> None:
        self._wave = wave
        self._update()

    def _do_period(self, period: int) -> None:
        self._period, self._actor = period, None
        self._update(simulate=True)

    def _do_again(self) -> None:
        self._seed += 1
        self._update(simulate=True)

    def _do_parameter(self, position: int, value: float) -> None:
        self._changed[position] = float(value)
        self._update(simulate=True)

    def _do_reset(self) -> None:
        self._changed = {}
        self._update(simulate=True)

    def _do_seek(self, step: int) -> None:
        self._step = min(step, len(self.value or ()))

    def _do_actor(self, actor: int | None) -> None:
        self._actor = actor

    def _lines(self) -> list[str]:
        if self.value is None:
            return []
        name, theta, options = (
            self._input_name,
            self.value.theta,
            {"period": self.value.period, "seed": self.value.seed},
        )
        if not isinstance(self._given, Fit):
            return [call(f"playback = {name}.play", theta.to_dict(), **options), "playback.steps"]
        changed = {key: it for (key, it), usual in zip(theta.items(), self._estimates, strict=True) if it != usual}
        lines = [f"theta = {name}.theta.to_dict() | {literal(changed)}"] * bool(changed)
        play = call(f"playback = {name}.model.play", Code("theta") if changed else name, **options)
        return [*lines, play, "playback.steps"]

    def _subtitle(self) -> str:
        return f"{self._network}, {self._panel.n_actors:,} actors" if self._groups else ""

    def _turn(self) -> tuple[list[Any], list[list[float]]]:
        """The panel beside the picture, and the chances of the alters, for the picture to show."""
        actors: Any = self._panel.actors
        playback, step = self.value, self._step
        at, ego, option = playback._moves[step].tolist() if step < len(playback) else (None, None, None)
        name = self._network if self._network in playback._names else playback._names[0]
        name, taken = name if at in (None, TURNOVER) else playback._names[at], option
        if self._actor is not None and (self._actor != ego or at == TURNOVER):
            ego, taken, title = self._actor, None, f"If actor {actors[self._actor]} had the turn in {name}"
        elif at is None:
            return [tag("div.subtitle", "The period has ended"), self._outcome()], []
        elif at == TURNOVER:
            return [tag("div.subtitle", f"Actor {actors[ego]} {playback.steps['change'][step]}s")], []
        else:
            title = f"Ministep {step + 1}: actor {actors[ego]} may change {name}"
        try:
            options = playback.options(step, ego, name)
        except ModelError as error:
            return [tag("div.subtitle", title), hint(str(error))], []
        first = len(actors) * (self._panel.networks[str(self._network)].kind == "two-mode")
        chances = options["probability"].head(40).items() if name == self._network else ()
        needs_consent = playback._design.rules[name].step == "confirmation"
        consent = needs_consent and hint(
            "These are chances of proposing: a new tie that is refused shows as no change."
        )
        panel = [tag("div.subtitle", title), options_table(options, taken), consent]
        return panel, [[first + it, round(chance, 4)] for it, chance in chances if it >= 0]

    def _outcome(self) -> list[Any]:
        playback, design = self.value, self.value._design
        rows = [
            [
                name,
                f"{((playback.steps['variable'] == name) & (playback.steps['change'] != 'none')).sum():,}",
                f"{(playback.steps['variable'] == name).sum():,}",
            ]
            for name in design.dependents
        ]
        advice = "Move a slider to see where other parameters would lead, or compare with the next observed wave."
        return [table(["Variable", "Changes", "Ministeps"], rows, (1, 2)), hint(advice)]

    def _sliders(self) -> Html:
        assert self._model is not None
        layout_, sliders, counts = self._model._design.layout, [], dict.fromkeys(self._model._design.dependents, -1)
        for at, (it, value) in enumerate(zip(layout_.parameters, self._theta(), strict=True)):
            if not layout_.holds[self._period - 1, at]:
                continue
            is_share = it.term is not None and it.term.role == "objective"
            counts[it.variable] += is_share
            reach = math.ceil(max(2 * abs(self._estimates[at]), abs(value), 2))
            limits: dict[str, Any] = {"min": -reach * bool(it.term), "max": reach, "step": 0.01, "data_eager": True}
            swatch = tag("i.swatch", style=f"background:{term_color(counts[it.variable]) if is_share else 'none'}")
            label = layout_.name(at)
            slider = entry(label, f"{value:.2f}", "parameter", at, hidden=True, type="range", **limits)
            name = tag("span", swatch, tag("code", label), aria_hidden="true")
            sliders.append(
                tag("div.slider", name, slider, tag("strong" if at in self._changed else "span", number(value, 2)))
            )
        return tag("div.sliders", sliders)

    def _stage(self, step: int = 0, chances: Any = ()) -> Html:
        canvas = tag("canvas", data_keep=True, role="img", aria_label=f"The network {self._network}")
        changes = [tag("span", tag(f"i.line.{look}"), look) for look in ("new", "dropped")]
        shown = {"step": step, "actor": self._actor if self._mode == "period" else None, "chances": chances}
        legend = tag("div.legend", changes, self._coloring.name, self._coloring.legend())
        return tag("div.stage", canvas, legend, data_shown=json.dumps(shown))

    def _transport(self) -> Html:
        def control(label: str, sign: str, role: str) -> Html:
            return tag("button.plain", sign, type="button", aria_label=label, title=label, data_role=role)

        speeds = [tag("option", label, value=speed) for speed, label in _SPEEDS.items()]
        return tag(
            "div.transport",
            tag("button.primary", "Play", type="button", data_role="play"),
            control("Previous ministep", "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}", "back"),
            control("Next ministep", "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}", "next"),
            tag("input", type="range", min=0, value=0, aria_label="Ministep", data_role="position"),
            tag("span.faint", data_role="count"),
            tag("select", speeds, aria_label="Speed", data_role="speed"),
            data_keep=True,
        )

    def _still_view(self) -> Any:
        return [self._status(), self._pictures, self.value is not None and hint(repr(self.value))]

    def _view(self) -> Any:
        if self._groups is None:
            return [self._status(), empty("Waiting for a fit: fit the model above.")]
        is_period, groups = self._mode == "period", self._groups
        periods = {at + 1: groups.describe_period(at).capitalize() for at in range(len(groups.periods))}
        if not is_period:
            periods = {groups.periods.index((at, 0)) + 1: f"Group {it}" for at, it in enumerate(groups.names)}
        chosen = self._period - self._where[1] * (not is_period)
        head = [
            self._model and tabs("View", {"waves": "Observed waves", "period": "Simulated period"}, self._mode, "mode"),
            row(
                select("Network", self._networks, self._network, "show", "network"),
                select("Color by", {None: "Nothing"} | {it: it for it in self._colors}, self._color, "show", "color"),
                len(periods) > 1 and select("Period" if is_period else "Group", periods, chosen, "period"),
                is_period and button("Simulate again", "again"),
                is_period and button("Reset parameters", "reset", disabled=not self._changed),
            ),
        ]
        if self._scene == "null":
            return [head, self._status()]
        if not is_period:
            waves = {wave: f"Wave {wave + 1}" for wave in range(self._panel.n_waves)}
            return [head, tabs("Wave", waves, self._wave, "wave"), self._stage(), self._status()]
        if self.value is None:
            return [head, notice(self._refusal, "warn"), self._stage(), self._sliders(), self._status()]
        turn, chances = self._turn() if self.value.period == self._period else ([], [])
        actors = {None: "Whoever has the turn"} | dict(enumerate(map(str, self._panel.actors)))
        side = tag("div.stack.turn", select("Show the options of", actors, self._actor, "actor"), turn)
        picture = tag("div.stack", self._stage(self._step, chances), self._transport())
        return [head, tag("div.theater", picture, side), self._sliders(), self._status()]
