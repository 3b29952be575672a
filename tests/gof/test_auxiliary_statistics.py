"""The goodness-of-fit statistics against networkx and plain counts, and the Mahalanobis test on its own."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import saomnb as sn
from saomnb.gof.auxiliary_statistics import make_statistic
from saomnb.gof.from_arrays import compare_networks, compare_statistics, network_statistics


def random_networks(kind, n_networks=25):
    rng = np.random.default_rng(1)
    for _ in range(n_networks):
        n = int(rng.integers(3, 16))
        x = rng.random((n, 5 if kind == "two-mode" else n)) < rng.choice([0, 0.1, 0.2, 0.5, 0.8, 1])
        if kind != "two-mode":
            x = np.triu(x, 1) | (np.triu(x, 1).T if kind == "undirected" else np.tril(x, -1))
        yield x.astype(np.uint8)


def count(name, x, kind, **options):
    return network_statistics(name, [x], kind, **options).iloc[0].to_dict()


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_triad_census_agrees_with_networkx(kind):
    for x in random_networks(kind):
        ours, theirs = count("triad_census", x, kind), nx.triadic_census(nx.DiGraph(x))
        assert len(ours) == (16 if kind == "directed" else 4)
        assert +Counter(ours) == +Counter(theirs)


@pytest.mark.parametrize("kind", ["directed", "undirected", "two-mode"])
def test_geodesics_agree_with_networkx(kind):
    for x in random_networks(kind):
        graph = nx.DiGraph(x.astype(int) @ x.T if kind == "two-mode" else x)
        lengths = dict(nx.all_pairs_shortest_path_length(graph))
        arrange = itertools.permutations if kind == "directed" else itertools.combinations
        found = Counter(lengths[i].get(j, "no path") for i, j in arrange(range(len(x)), 2))
        assert +Counter(count("geodesic", x, kind, levels=range(1, 20), cumulative=False)) == found
        cumulative = {d: sum(found[it] for it in range(1, d + 1)) for d in range(1, 6)}
        assert count("geodesic", x, kind) == cumulative | {"no path": found["no path"]}


@pytest.mark.parametrize("kind", ["directed", "undirected", "two-mode"])
def test_degrees_and_shared_partners(kind):
    for x in random_networks(kind):
        for name, lines in (("outdegree", x), ("indegree", x.T)):
            assert count(name, x, kind) == {d: sum(it.sum() <= d for it in lines) for d in range(9)}
        pairs = list((itertools.permutations if kind == "directed" else itertools.combinations)(range(len(x)), 2))
        if kind == "two-mode":
            shared = [sum(x[i] & x[j]) for i, j in pairs]
        else:
            shared = [sum(x[i] & x[:, j]) for i, j in pairs if x[i, j]]
        assert +Counter(count("shared_partners", x, kind, levels=range(20), cumulative=False)) == Counter(shared)


def counted(statistic, *states):
    return +Counter(dict(zip(statistic.labels, statistic.compute(*states), strict=True)))


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_statistics_of_two_variables(kind):
    rng = np.random.default_rng(2)
    for x in random_networks(kind):
        n, z = len(x), rng.choice([1, 2, 4, np.nan], len(x))
        ties = [(i, j) for i, j in np.argwhere(x) if kind == "directed" or i < j]
        scores = [(z[i], z[j]) if kind == "directed" else sorted(z[[i, j]]) for i, j in ties if z[i] + z[j] > 0]
        ego_alter = make_statistic("ego_alter", [kind, "behavior"], values=[1, 2, 4])
        assert counted(ego_alter, x, z) == Counter(f"{ego:g}, {alter:g}" for ego, alter in scores)
        assert list(make_statistic("behavior", ["behavior"], values=[1, 2, 4]).compute(z)) == [
            sum(z <= it) for it in (1, 2, 4)
        ]

        w, triads = (rng.random((n, 4)) < 0.4).astype(np.uint8), Counter()
        for (i, j), k in itertools.product(itertools.combinations(range(n), 2), range(4)):
            label, sender = f"{w[i, k] + w[j, k]}{x[i, j] + x[j, i]}", i if x[i, j] else j
            triads[label + ("UD"[w[sender, k]] if label == "11" else "")] += 1
        assert counted(make_statistic("mixed_triad_census", [kind, "two-mode"]), x, w) == triads

        order = rng.permutation(n)
        y, dyads = np.ascontiguousarray(x[order][:, order]), Counter()
        for i, j in (itertools.permutations if kind == "directed" else itertools.combinations)(range(n), 2):
            dyads[["", "first only", "second only", "both"][x[i, j] + 2 * y[i, j]]] += 1
            dyads["both, opposite ways"] += int(kind == "directed" and x[i, j] and y[j, i])
        del dyads[""]
        assert counted(make_statistic("mixed_dyad_census", [kind, kind]), x, y) == +dyads


def test_the_distance_is_that_of_the_textbook_in_any_units():
    rng = np.random.default_rng(3)
    runs, observed = rng.normal(size=(4000, 3)) @ rng.normal(size=(3, 3)), np.array([1.0, -1.0, 0.5])
    gap = observed - runs.mean(axis=0)
    distance = gap @ np.linalg.solve(np.cov(runs.T), gap)
    redundant = np.c_[np.diag([1e6, 1, 1e-6]), [0, 1, 1], np.zeros(3)]
    for result in (compare_statistics(observed, runs), compare_statistics(observed @ redundant, runs @ redundant)):
        assert result.mahalanobis == pytest.approx(distance)
        assert result.p == pytest.approx(stats.chi2.sf(distance, 3), abs=0.025)


def test_data_that_differ_where_no_simulation_does_fit_poorly():
    runs = np.random.default_rng(4).normal(size=(200, 1))
    for observed, simulated in (([0, 1], np.c_[runs, 0 * runs]), ([0, 0.5], np.c_[runs, runs])):
        result = compare_statistics(observed, simulated)
        assert result.p == 0 and "no simulation does" in " ".join(repr(result).split())


def test_any_networks_can_be_compared_and_missing_ties_are_masked_in_all():
    rng = np.random.default_rng(5)
    observed = (rng.random((2, 12, 12)) < 0.3).astype(float)
    observed[:, :3] = np.nan
    result = compare_networks("outdegree", observed, (np.ones((2, 12, 12)) for _ in range(5)), levels=[0, 10, 11])
    assert result.simulated.iloc[0].tolist() == [6, 6, 24] and len(result.by_period) == 2
    with pytest.raises(sn.ModelError, match="shape"):
        compare_networks("triad_census", observed, [np.ones((5, 5))])
    with pytest.raises(sn.ModelError, match="square"):
        network_statistics("geodesic", [np.ones((3, 9))])


def test_geodesics_among_more_actors_than_are_searched_at_once():
    x = np.random.default_rng(3).random((150, 150)) < 0.012
    np.fill_diagonal(x, False)
    lengths = dict(nx.all_pairs_shortest_path_length(nx.DiGraph(x)))
    found = Counter(lengths[i].get(j, "no path") for i, j in itertools.permutations(range(len(x)), 2))
    assert +Counter(count("geodesic", x, "directed", levels=range(1, 150), cumulative=False)) == found
