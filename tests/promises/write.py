"""Writes format-1/ and interface.json. It was run once, with the first release; a later one would record itself.

From a checkout of that release: PYTHONPATH=.:path/to/tests python -m promises.write
"""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import saomnb as sn
from promises import cases
from promises.cases import DRINKING, FOLDER, FRIENDS, QUIET, UNFINISHED, VILLAGE, part
from promises.figures import figures_of, networks_of
from promises.interface import public_interface

_STOP_AT = {"mom": 150, "gmom": 150, "ml": 20, "bayes": 81, "hierarchical": 41, "latent": 70}  # Progress.step


def _data_and_models() -> dict[str, Any]:
    edges = b"from;to;wave;value\n007;b;1;1\nb;c;1;NA\nc;007;2;10\nc;b;2;1\n"
    options = {"max_degree": {"friend": 20}, "fixed": {"recip": 1.0}, "missing": "zero", "stay": False}
    return {
        "panel": sn.read_panel({"friend": edges}, b"id,sex\n007,f\nb,m\nc,f\n", composition=b"1 2\n1.5 2\n1 2\n"),
        "village": VILLAGE,
        "network": VILLAGE.networks["clubs"],
        "model": sn.Model(cases.untidy(), FRIENDS, DRINKING, **options),
    }


def _moments() -> dict[str, Any]:
    model = sn.Model(part(slice(30)), f"{FRIENDS} + simX(age)")
    fit = model.fit(**QUIET)
    with_behavior = sn.Model(model.panel, FRIENDS, DRINKING).fit(**QUIET)
    gof = fit.gof("outdegree", n=50, **QUIET)
    return {
        "fit": fit,
        "fit with behavior": with_behavior,
        "fit with own effect": sn.Model(model.panel, "friend ~ density + mutual").fit(**QUIET),
        "gof": gof,
        "gof set": fit.gof(["indegree", "geodesic"], n=50, **QUIET),
        "score test": fit.score_test("friend ~ cycle3", **QUIET),
        "wald test": fit.wald_test("recip", "simX(age)"),
        "time test": fit.time_test(**QUIET),
        "suggestions": fit.suggest(gof, effects=["friend ~ cycle3 + transTrip"], **QUIET),
        "explanation": fit.explain(),
        "odds ratios": fit.odds_ratios(),
        "marginal effects": fit.marginal_effects(),
        "relative importance": fit.relative_importance(),
        "selection table": fit.selection_table("age"),
        "influence table": with_behavior.influence_table(),
        "actor statistics": fit.actor_statistics(n=50, seed=1, progress=False),
        "bootstrap": fit.bootstrap(10, **QUIET),
        "simulation study": model.simulation_study(fit, 10, time_test=True, **QUIET),
        "report": sn.report({"selection": fit, "influence": with_behavior}),
    }


def _groups() -> dict[str, Any]:
    model = sn.Model(cases.three_groups(), FRIENDS)
    fits = model.fit_groups(**QUIET)
    meta = sn.meta_analysis(fits)
    return {
        "group fits": fits,
        "group test": model.fit(**QUIET).group_test(**QUIET),
        "meta-analysis": meta,
        "meta-regression": meta.regress({"size": {"a": 1, "b": 2, "c": 4}}),
        "combined score tests": fits.score_test("friend ~ cycle3", threads=1, progress=False),
    }


def _likelihood() -> dict[str, Any]:
    model = sn.Model(part(slice(14), 2), FRIENDS)
    fit = model.fit("ml", **QUIET)
    simpler = sn.Model(model.panel, "friend ~ density").fit("ml", **QUIET)
    bayes = model.fit("bayes", chains=2, burn_in=40, iterations=60, **QUIET)
    return {
        "likelihood fit": fit,
        "likelihood ratio test": fit.likelihood_ratio_test(simpler, **QUIET),
        "bayes fit": bayes,
        "posterior gof": bayes.gof("outdegree", n=50, **QUIET),
    }


def _latent() -> dict[str, Any]:
    model = sn.LatentSpace(part(slice(10), 2), "friend")
    fit = model.fit(30, burn_in=20, chains=2, tempering=False, **QUIET)
    return {
        "latent model": model,
        "latent fit": fit,
        "latent gof": fit.gof("outdegree", n=50, seed=1, progress=False),
        "latent simulation": sn.LatentSpace.simulate(8, 2, attraction={(0, 1): 0.1}, seed=1),
    }


def _simulations() -> dict[str, sn.Simulations]:
    small = part(slice(12))
    models = {
        "plain": sn.Model(small, f"{FRIENDS} + transTrip + outRate"),
        "conditional": sn.Model(small, FRIENDS, DRINKING),
        "behavior": sn.Model(small, FRIENDS, DRINKING, boundary={"drink": "absorb"}),
        "groups": sn.Model({"a": small, 7: part(slice(15, 25), 2)}, FRIENDS),
        "missing": sn.Model(cases.untidy(), FRIENDS, DRINKING),
        "kinds": sn.Model(VILLAGE, "allies ~ density", "clubs ~ density", ties={"allies": "pair_agreement"}),
        "valued": sn.Model(cases.valued(), "friend ~ density"),
        "probit": sn.Model(small, FRIENDS, choice="probit"),
        "own effect": sn.Model(small, "friend ~ density + mutual"),
    }
    simulations = {}
    for name, model in models.items():
        values = {"rate": 1.5, "density": -1.0}
        theta = {key: values.get(key[1].partition("(")[0], 0.1) for key in model.parameters}
        conditional = "friend" if name == "conditional" else False
        simulations[name] = model.simulate(theta, n=3, seed=5, threads=1, conditional=conditional)
    return simulations


def _interrupting(step: int) -> Callable[[sn.Progress], None]:
    def listen(event: sn.Progress) -> None:
        if event.stage == "running" and event.step >= step:
            raise KeyboardInterrupt

    return listen


def _unfinished(name: str) -> Any:
    make, arguments = UNFINISHED[name]
    path = FOLDER / f"{name}.saom"
    path.unlink(missing_ok=True)
    # Otherwise a latent fit of this size is over before it listens again.
    with mock.patch("saomnb.latent.sampling._ROUND_SECONDS", 0.0):
        fit = make().fit(**arguments, **QUIET | {"progress": _interrupting(_STOP_AT[name])}, checkpoint=path)
    assert fit.interrupted, name
    return fit


def _write_lines(path: Path, entries: dict[str, Any]) -> None:
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main() -> None:
    warnings.simplefilter("ignore")  # the runs are short, to keep the files small
    sn.effect(cases.mutual)
    simulations = _simulations()
    unfinished = {name: _unfinished(name) for name in UNFINISHED}
    results = _data_and_models() | _moments() | _groups() | _likelihood() | _latent()
    sn.save(results, FOLDER / "results.saom")
    sn.save(simulations, FOLDER / "simulations.saom")
    _write_lines(FOLDER / "figures.json", figures_of(results | unfinished | simulations))
    networks = {name: networks_of(runs, name != "conditional") for name, runs in simulations.items()}
    _write_lines(FOLDER / "networks.json", networks)
    interface = public_interface()
    del interface["effect mutual"]
    _write_lines(Path(__file__).with_name("interface.json"), interface)


if __name__ == "__main__":
    main()
