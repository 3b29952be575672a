"""One study written as tables, and a comparison of panels, for the tests of reading and saving."""

import warnings

import numpy as np
import pandas as pd

import saomnb as sn


def read(*sources, **options):
    """read_panel without its warnings, which stay in the panel's notes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.DataWarning)
        return sn.read_panel(*sources, **options)


def upload(text, name="data.csv", **options):
    """A small file; " / " ends a row."""
    return sn.File(text.replace(" / ", "\n").encode(), name=name, **options)


def assert_same(panel, other):
    assert list(panel.actors) == list(other.actors)
    assert set(panel.networks) == set(other.networks)
    for name, network in panel.networks.items():
        theirs = other.networks[name]
        assert (network.kind, network.levels) == (theirs.kind, theirs.levels)
        assert network.columns is None or list(network.columns) == list(theirs.columns)
        np.testing.assert_array_equal(network.waves, theirs.waves)
    for role in ("behaviors", "covariates", "column_covariates", "dyadic"):
        assert set(getattr(panel, role)) == set(getattr(other, role))
        for name, values in getattr(panel, role).items():
            np.testing.assert_array_equal(values, getattr(other, role)[name])
    assert dict(panel.categories) == dict(other.categories)
    assert panel.composition == other.composition


class Tables:
    """The network "friend" and the attributes of a panel, in every shape, with shuffled rows."""

    def __init__(self, waves, drink, ids, seed=0):
        self.waves, self.drink, self.ids = np.asarray(waves).astype(int), np.asarray(drink).astype(int), list(ids)
        self.sex = ["girl" if place % 3 else "boy" for place in range(len(self.ids))]
        self.age = 11.25 + np.arange(len(self.ids)) % 7 / 2
        self.random = np.random.default_rng(seed)
        covariates = {"sex": self.sex, "age": self.age}
        self.panel = sn.Panel({"friend": self.waves}, {"drink": self.drink}, covariates, actors=self.ids)

    def shuffled(self, frame):
        return frame.iloc[self.random.permutation(len(frame))].reset_index(drop=True)

    def matrix(self, wave):
        frame = pd.DataFrame(self.waves[wave], pd.Index(self.ids, name="id"), self.ids)
        return self.shuffled(frame.iloc[:, self.random.permutation(len(frame))].reset_index())

    def edges(self, wave):
        pairs = [(self.ids[ego], self.ids[alter]) for ego, alter in np.argwhere(self.waves[wave])]
        return self.shuffled(pd.DataFrame(pairs, columns=["from", "to"]))

    def nominations(self, wave):
        width = max(2, self.waves.sum(axis=2).max())
        named = [[self.ids[alter] for alter in np.flatnonzero(row)] for row in self.waves[wave]]
        rows = [[ego, *own, *[None] * (width - len(own))] for ego, own in zip(self.ids, named, strict=True)]
        names = ["id", *(f"friend{slot + 1}" for slot in range(width))]
        return self.shuffled(pd.DataFrame(rows, columns=names, dtype=object))

    def each(self, shape):
        return [getattr(self, shape)(wave) for wave in range(len(self.waves))]

    def joined(self, shape):
        return self.shuffled(pd.concat(frame.assign(wave=wave) for wave, frame in enumerate(self.each(shape), 1)))

    def wide(self):
        drink = {f"drink{wave}": values for wave, values in enumerate(self.drink.T, 1)}
        return self.shuffled(pd.DataFrame({"id": self.ids, "sex": self.sex, "age": self.age, **drink}))

    def long(self):
        fixed = {"id": self.ids, "sex": self.sex, "age": self.age}
        waves = [pd.DataFrame({**fixed, "wave": wave, "drink": it}) for wave, it in enumerate(self.drink.T, 1)]
        return self.shuffled(pd.concat(waves))


def made_up(ids, seed=0, n_waves=2):
    random, size = np.random.default_rng(seed), len(ids)
    waves = (random.random((n_waves, size, size)) < 2.5 / size) * (1 - np.eye(size))
    return Tables(waves, random.integers(1, 5, (size, n_waves)), ids, seed)
