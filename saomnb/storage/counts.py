"""Checks of the saved fields that say how much there is of something: of chains, of digits, of copies."""

import dataclasses
import typing
from collections.abc import Callable, Mapping
from typing import Any

Fields = Mapping[str, Any]  # as a file has them

_MOST_CHAINS = 64
_MOST_DIGITS = 12


def check_counts(kind: str, saved_class: type, fields: Fields) -> None:
    """Raises ValueError for a count that does not go with what the file holds."""
    if dataclasses.is_dataclass(saved_class):
        for field in dataclasses.fields(saved_class):
            if field.name in fields and not _suits(fields[field.name], field.type):
                raise ValueError(f"{field.name} has a value of the wrong kind")
    if kind in _CHECKS:
        _CHECKS[kind](fields)


def _suits(value: object, annotation: object) -> bool:
    """Displays repeat a line by a flag, and spell out a list."""
    if annotation is bool:
        return value in (True, False)
    if typing.get_origin(annotation) in (list, tuple):
        return isinstance(value, list | tuple)
    return True


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"the number of {what} does not match the rest")


def _network(fields: Fields) -> None:
    _require(isinstance(fields["notes"], list | tuple), "notes")


def _panel(fields: Fields) -> None:
    """A network in another order than the panel's would be copied, however often it is named."""
    _require(isinstance(fields["notes"], list | tuple), "notes")
    _require(all(isinstance(labels, list | tuple) for labels in fields["categories"].values()), "categories")
    actors = list(fields["actors"])
    modes: dict[frozenset[str], list[str]] = {}
    for name, network in fields["networks"].items():
        rows = network._to_saved()["actors"]
        has_order = rows is None or list(rows) == actors
        if network.columns is not None:
            columns = [str(column) for column in network.columns]
            has_order = has_order and modes.setdefault(frozenset(columns), columns) == columns
        if not has_order:
            raise ValueError(f"{name} is not in the order of its panel")


def _report(fields: Fields) -> None:
    _require(fields.get("digits", 0) in range(_MOST_DIGITS + 1), "digits")


def _bayes_fit(fields: Fields) -> None:
    extras = fields["estimate"]["extras"]
    store, n_chains = extras["store"], extras["n_chains"]
    n_draws, n_stored_chains, _ = store["draws"].shape
    _require(n_chains == n_stored_chains <= _MOST_CHAINS and len(extras["chains"]) in (0, n_chains), "chains")
    _require(n_draws == len(range(0, store["n_seen"], store["spacing"])) <= store["capacity"], "draws")
    _require(all(0 <= position < len(fields["parameters"]) for position in extras["varying"]), "a varying parameter")


def _latent_run(fields: Fields) -> None:
    if (memory := fields.get("memory")) is not None:
        n_rungs = 1 + fields.get("n_copies", 0)
        _require(len(memory["ladders"]) == len(fields["draws"].trace), "chains")
        _require(all(len(ladder["rungs"]) == n_rungs for ladder in memory["ladders"]), "tempered copies")


_CHECKS: dict[str, Callable[[Fields], None]] = {
    "network": _network,
    "panel": _panel,
    "report": _report,
    "bayes_fit": _bayes_fit,
    "latent_run": _latent_run,
}
