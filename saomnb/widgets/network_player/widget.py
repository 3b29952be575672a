"""The waves of a network, and a simulated period played ministep by ministep."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd
import traitlets

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.data import Panel
from saomnb.interpret.playback import Playback
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.groups import Groups
from saomnb.widgets.network_player import view
from saomnb.widgets.network_player.scene import period_scene, wave_scene
from saomnb.widgets.network_player.state import Sliders
from saomnb.widgets.network_player.turn_view import Turn, turn_at
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget
from saomnb.widgets.shared.markup import Content, Html, button, empty, hint, notice, row, select, tabs, tag
from saomnb.widgets.shared.network_layout import MOST_NODES, layout, n_nodes
from saomnb.widgets.shared.network_picture import Coloring, wave_pictures
from saomnb.widgets.shared.source_code import Code, call, literal

if TYPE_CHECKING:
    from saomnb.widgets.convergence_plot.widget import ConvergencePlot
    from saomnb.widgets.data_loader.widget import DataLoader
    from saomnb.widgets.effects_picker.widget import EffectsPicker

_MODES = {"waves": "Observed waves", "period": "Simulated period"}
_NO_SCENE = "null"


class _Simulation(NamedTuple):
    playback: Playback | None
    refusal: str  # why there is none


class _Prepared(NamedTuple):
    simulation: _Simulation
    places: Floats
    scene: str
    pictures: Html  # of the waves, for a saved notebook


def _simulate(model: Model, values: list[float], period: int, seed: int) -> _Simulation:
    theta = dict(zip(model.parameters, values, strict=True))
    try:
        return _Simulation(Playback(model, theta, period, seed), "")
    except ModelError as error:
        return _Simulation(None, str(error))


def _usual_name(given: object) -> str:
    if isinstance(given, Model):
        return "model"
    return "panel" if isinstance(given, Panel) else "fit"


class NetworkPlayer(Widget[Playback]):
    """Watch the model at work: the observed waves, and a simulated period ministep by ministep.

    At each ministep it shows the options of the actor who has the turn, and what each effect contributes to them.
    Sliders change the parameters.

    Parameters
    ----------
    fit : Fit, Model, Panel, dict of Panel, or a widget that makes one
        A fit; a model, with `theta`; or data, of which only the waves are shown.
    theta : dict, Series or Fit, optional
        Parameters by term or by (variable, term), in place of the fit's estimates.
    network : str, optional
        The network to draw. By default the first, preferring one that the model explains.
    color : str, optional
        The behavior or covariate that colors the actors. By default the model's first behavior.
    period : int
        The period to simulate, counted from 1 and on through the groups.
    seed : int
        Of the simulation.

    Attributes
    ----------
    value : Playback or None
        The simulated period, as `Model.play` gives it.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> theta = {"rate(1)": 4, "rate(2)": 4, "density": -1.2, "recip": 1.6}
    >>> player = sn.widgets.NetworkPlayer(model, theta, color="sex", seed=1)
    >>> list(player.value.steps.columns)
    ['time', 'variable', 'ego', 'change', 'alter']
    """

    _title = "Network player"
    _needs_fit = True
    _esm = joined("network_player.js")
    _css = joined("network_player.css")
    _scene = traitlets.Unicode(_NO_SCENE).tag(sync=True)  # JSON; see scene.py

    def __init__(
        self,
        fit: "Fit | Model | Panel | Mapping[Any, Panel] | DataLoader | EffectsPicker | ConvergencePlot",
        theta: "Mapping[Any, float] | pd.Series[float] | Fit | None" = None,
        *,
        network: str | None = None,
        color: str | None = None,
        period: int = 1,
        seed: int = 1,
    ) -> None:
        super().__init__()
        self._network = network
        self._color = color
        self._period = period
        self._seed = checked_seed(seed)
        self._given_theta = theta
        self._is_first_input = True  # which must agree with the arguments; a later one need not
        self._take(fit, _usual_name(fit), self._accept)

    # Taking a fit

    def _clear(self) -> None:
        """Forget all that belongs to the input."""
        self._groups: Groups | None = None
        self._model: Model | None = None
        self._sliders = Sliders()
        self._wave = 0
        self._step = 0
        self._actor: int | None = None  # whose options are shown, if not those of whoever has the turn
        self._places: dict[tuple[int, str], Floats] = {}  # by group and network
        self._pictures = Html()
        self._refusal = ""
        self._must_simulate = True
        self.value = None
        self._scene = _NO_SCENE

    def _accept(self, given: object) -> None:
        self._clear()
        self._has_fit = isinstance(given, Fit)
        if given is None and self._source:
            return
        if isinstance(given, Fit | Model):
            self._model = given.model if isinstance(given, Fit) else given
            self._sliders = self._first_sliders(given)
            groups = design_of(given).groups
        elif isinstance(given, Panel | Mapping):
            groups = Groups(given)
        else:
            raise self._wrong_input(given, "a Fit, a Model with theta=, or a Panel")
        self._fit_choices_to(groups)
        self._groups = groups
        self._is_first_input = False
        self._given_theta = None
        self._mode = "period" if self._model else "waves"
        self._update(simulate=True)

    def _first_sliders(self, given: Fit | Model) -> Sliders:
        design, theta = design_of(given), self._given_theta
        if isinstance(given, Fit):
            changed = {} if theta is None else design.values_by_position(theta, "theta")
            return Sliders(given.theta.tolist(), changed)
        return Sliders(design.theta(theta.theta if isinstance(theta, Fit) else theta).tolist())

    def _dependents(self) -> list[str]:
        return list(design_of(self._model).dependents) if self._model else []

    def _fit_choices_to(self, groups: Groups) -> None:
        """Keep the network, the color and the period where these data have them."""
        dependents, variables = self._dependents(), groups.variables
        self._networks = [name for name in dict.fromkeys([*dependents, *variables]) if variables[name].is_network]
        self._colors = [name for name in variables if variables[name].is_actor_variable]
        if not self._networks:
            raise ModelError("These data have no network to draw.")
        if self._is_first_input:
            self._period = whole_number(self._period, "period", 1, len(groups.periods))
            for name, known in ((self._network, self._networks), (self._color, self._colors)):
                if name is not None and name not in known:
                    raise ModelError(f"Cannot draw {name!r}.{near_matches(name, known)} There are {', '.join(known)}.")
        self._period = min(self._period, len(groups.periods))
        if self._network not in self._networks:
            self._network = self._networks[0]
        if self._color not in self._colors:
            self._color = next((name for name in dependents if name in self._colors), None)

    # Preparing the picture

    @property
    def _panel(self) -> Panel:
        """Of the chosen period's group."""
        assert self._groups is not None
        group, _ = self._groups.periods[self._period - 1]
        return self._groups.panels[group]

    def _update(self, simulate: bool = False) -> None:
        """Prepare the scene for the present choices, from a new simulation or from the last."""
        assert self._groups is not None and self._network is not None
        group, first_wave = self._groups.periods[self._period - 1]
        panel, name = self._panel, self._network
        network = panel.networks[name]
        if n_nodes(network) > MOST_NODES:
            raise ModelError(f"{name} has {n_nodes(network):,} nodes, and at most {MOST_NODES:,} can be drawn.")
        self._wave = min(self._wave, panel.n_waves - 1)
        self._must_simulate |= simulate  # it may be set still, by work that was abandoned before it had simulated

        # The work gets the choices as they are now, since clicks go on while it runs.
        model, dependents = self._model, self._dependents()
        must_simulate = self._must_simulate
        settings = self._sliders.values(), self._period, self._seed
        last_simulation = _Simulation(self.value, self._refusal)
        known_places = self._places.get((group, name))
        coloring = Coloring.of(panel, self._color)
        shows_period = self._mode == "period"
        wave = first_wave if shows_period else self._wave
        was_at_end = self.value is not None and 0 < self._step == len(self.value)

        def work(_: Listener) -> _Prepared:
            places = layout(network) if known_places is None else known_places
            simulation = _simulate(model, *settings) if model and must_simulate else last_simulation
            if shows_period and simulation.playback is not None:
                scene = period_scene(simulation.playback, dependents, name, network, wave, coloring)
            else:
                scene = wave_scene(network, wave, coloring)
            scene_json = scene.as_json(panel, network, places, coloring)
            return _Prepared(simulation, places, scene_json, wave_pictures(network, places, coloring))

        def done(prepared: _Prepared) -> None:
            playback, self._refusal = prepared.simulation
            self._places[group, name] = prepared.places
            self._scene = prepared.scene
            self._pictures = prepared.pictures
            self._coloring = coloring
            if must_simulate:  # whoever was looking at the end wants to see the new end
                self._step = len(playback) if was_at_end and playback is not None else 0
            self._must_simulate = False
            self.value = playback

        self._run("Preparing the picture", work, done)

    # Actions

    def _do_show(self, menu: Literal["network", "color"], name: str | None) -> None:
        assert menu in ("network", "color")
        setattr(self, f"_{menu}", name)
        self._update()

    def _do_mode(self, mode: str) -> None:
        self._mode = mode
        self._update()

    def _do_wave(self, wave: int) -> None:
        self._wave = wave
        self._update()

    def _do_period(self, period: int) -> None:
        self._period = period
        self._actor = None
        self._update(simulate=True)

    def _do_again(self) -> None:
        self._seed += 1
        self._update(simulate=True)

    def _do_parameter(self, position: int, value: float) -> None:
        self._sliders.changed[position] = float(value)
        self._update(simulate=True)

    def _do_reset(self) -> None:
        self._sliders.changed = {}
        self._update(simulate=True)

    def _do_seek(self, step: int) -> None:
        self._step = 0 if self.value is None else min(step, len(self.value))

    def _do_actor(self, actor: int | None) -> None:
        self._actor = actor

    # Drawing

    def _lines(self) -> list[str]:
        playback, name = self.value, self._input_name
        if playback is None:
            return []

        def play(model: str, theta: object) -> list[str]:
            return [
                call(f"playback = {model}.play", theta, period=playback.period, seed=playback.seed),
                "playback.steps",
            ]

        if not self._has_fit:
            return play(name, playback.theta.to_dict())
        pairs = zip(playback.theta.items(), self._sliders.estimates, strict=True)
        changed = {key: value for (key, value), estimate in pairs if value != estimate}
        if not changed:
            return play(f"{name}.model", name)
        return [f"theta = {name}.theta.to_dict() | {literal(changed)}", *play(f"{name}.model", Code("theta"))]

    def _subtitle(self) -> str:
        return f"{self._network}, {self._panel.n_actors:,} actors" if self._groups else ""

    def _still_view(self) -> Content:
        return [self._status(), self._pictures, self.value is not None and hint(repr(self.value))]

    def _controls(self, groups: Groups) -> Content:
        colors = {None: "Nothing"} | {name: name for name in self._colors}
        controls: list[Html | None] = [
            select("Network", self._networks, self._network, "show", "network"),
            select("Color by", colors, self._color, "show", "color"),
        ]
        if self._mode == "period":
            controls += [
                view.period_menu(groups, self._period),
                button("Simulate again", "again"),
                button("Reset parameters", "reset", disabled=not self._sliders.changed),
            ]
        else:
            controls.append(view.group_menu(groups, self._period))
        return [self._model is not None and tabs("View", _MODES, self._mode, "mode"), row(controls)]

    def _waves_view(self, network: str) -> Content:
        waves = {wave: f"Wave {wave + 1}" for wave in range(self._panel.n_waves)}
        return [tabs("Wave", waves, self._wave, "wave"), view.stage(network, self._coloring, actor=None)]

    def _period_view(self, network: str) -> Content:
        assert self._model is not None
        design, playback = design_of(self._model), self.value
        sliders = view.parameter_sliders(design, self._period, self._sliders)
        if playback is None:
            return [notice(self._refusal, "warn"), view.stage(network, self._coloring, self._actor), sliders]
        if playback.period == self._period:
            turn = turn_at(playback, self._step, design, self._panel, network, self._actor)
        else:  # the chosen period is still being simulated
            turn = Turn(None, [])
        stage = view.stage(network, self._coloring, self._actor, self._step, turn.chances)
        actors = {None: "Whoever has the turn"} | dict(enumerate(map(str, self._panel.actors)))
        side = tag("div.stack.turn", select("Show the options of", actors, self._actor, "actor"), turn.panel)
        return [tag("div.theater", tag("div.stack", stage, view.transport()), side), sliders]

    def _view(self) -> Content:
        if self._groups is None or self._network is None:
            return [self._status(), empty("Waiting for a fit: fit the model above.")]
        if self._scene == _NO_SCENE:
            body = None
        elif self._mode == "period":
            body = self._period_view(self._network)
        else:
            body = self._waves_view(self._network)
        return [self._controls(self._groups), body, self._status()]
