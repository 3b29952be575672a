"""Writes the sample file of a format: run it once, before the release that brings the format, and keep the file.

Beside each result, the file holds a public figure of it as plain numbers, for later releases to reproduce.
"""

import warnings
from operator import attrgetter
from pathlib import Path

import numpy as np

import saomnb as sn
from saomnb.storage.archive import FORMAT

FIGURES = {
    "fit": "table.se",
    "ml": "table.estimate",
    "bayes": "table.se",
    "simulations": "statistics",
    "gof": "p",
    "score test": "chi2",
    "time test": "chi2",
    "meta": "table.estimate",
    "latent": "table.estimate",
}


def results():
    village, quiet = sn.datasets.load("village"), {"seed": 1, "threads": 1, "progress": False}
    model = sn.Model(village, "friend ~ density + recip + egoX(age)", uncentered=["age"], fixed={"egoX(age)": 0.0})
    fit = model.fit(**quiet)
    small = sn.Panel({"friend": village.networks["friend"].waves[:2, :12, :12]})
    simple = sn.Model(small, "friend ~ density + recip")
    edges = b"from;to;wave;value\n007;b;1;1\nb;c;1;NA\nc;007;2;10\nc;b;2;1\n"
    return {
        "panel": sn.read_panel({"friend": edges}, b"id,sex\n007,f\nb,m\nc,f\n", composition=b"1 2\n1.5 2\n1 2\n"),
        "fit": fit,
        "ml": simple.fit("ml", n_simulations=100, max_rounds=1, **quiet),
        "bayes": simple.fit("bayes", chains=2, iterations=50, burn_in=50, **quiet),
        "simulations": model.simulate(fit, n=3, seed=1),
        "gof": fit.gof("outdegree", n=50, **quiet),
        "score test": fit.score_test("friend ~ cycle3", **quiet),
        "time test": fit.time_test(**quiet),
        "meta": sn.meta_analysis([model.fit(**quiet | {"seed": seed}) for seed in (2, 3)] + [fit]),
        "latent": sn.LatentSpace(small, "friend").fit(40, burn_in=20, chains=1, **quiet),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the runs are short, to keep the file small
    saved = results()
    figures = {name: (path, np.asarray(attrgetter(path)(saved[name])).tolist()) for name, path in FIGURES.items()}
    sn.save({"results": saved, "figures": figures}, Path(__file__).with_name(f"format-{FORMAT}.saom"))
