"""What the player's canvas is given. widgets/network_canvas.js draws it."""

import json
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.data import Network, Panel
from saomnb.effects.inputs import UP
from saomnb.engine.records import NO_CHANGE
from saomnb.interpret.playback import TURNOVER, Playback, moves_of
from saomnb.widgets.shared.network_layout import arcs, first_alter_node
from saomnb.widgets.shared.network_picture import Coloring

Pairs = list[list[int]]  # of nodes


class SceneStep(NamedTuple):
    ego: int
    toggled: Pairs
    color_shift: int  # of ego, through the palette
    is_turnover: int  # 1 if ego joins or leaves


class Scene(NamedTuple):
    """The network at first, and the steps that change it."""

    ties: Pairs
    earlier: Pairs  # against which a tie shows as new or dropped
    colors: list[int]  # each actor's place in the palette
    absent: list[int]
    steps: list[SceneStep]

    def as_json(self, panel: Panel, network: Network, places: Floats, coloring: Coloring) -> str:
        second_mode = () if network.columns is None else network.columns
        looks = {
            "places": places.round(4).tolist(),
            "labels": [str(node) for node in (*panel.actors, *second_mode)],
            "palette": coloring.palette,
            "arrows": network.kind == "directed",
        }
        return json.dumps(self._asdict() | looks)


def wave_scene(network: Network, wave: int, coloring: Coloring) -> Scene:
    now = before = network.values(wave) > 0
    if wave > 0:
        # A tie that is missing at either wave is not known to have changed.
        is_unknown = network.missing(wave) | network.missing(wave - 1)
        before = np.where(is_unknown, now, network.values(wave - 1) > 0)
    return Scene(arcs(now, network).tolist(), arcs(before, network).tolist(), coloring.at_wave(wave), [], [])


def period_scene(
    playback: Playback, dependents: list[str], name: str, network: Network, wave: int, coloring: Coloring
) -> Scene:
    """A simulated period that starts at `wave`. A network or a behavior that is not in `dependents` stands still."""

    def ties(step: int) -> Mask:
        return playback.state(name, step) > 0 if name in dependents else network.values(wave) > 0

    def scene_step(step: int, position: int, ego: int, option: int) -> SceneStep:
        if position == TURNOVER:
            return SceneStep(ego, arcs(ties(step) ^ ties(step + 1), network).tolist(), 0, 1)
        if option != NO_CHANGE and dependents[position] == name:
            pair = [ego, first_alter_node(network) + option]
            return SceneStep(ego, [sorted(pair) if network.kind == "undirected" else pair], 0, 0)
        if option != NO_CHANGE and dependents[position] == coloring.name:
            return SceneStep(ego, [], 1 if option == UP else -1, 0)
        return SceneStep(ego, [], 0, 0)

    steps = [scene_step(step, *move) for step, move in enumerate(moves_of(playback).tolist())]
    if coloring.name in dependents:
        colors = coloring.indexes(playback.state(coloring.name, 0))
    else:
        colors = coloring.at_wave(wave)
    start = arcs(ties(0), network).tolist()
    absent = np.flatnonzero(~playback.present(0)).tolist()
    return Scene(start, start, colors, absent, steps)
