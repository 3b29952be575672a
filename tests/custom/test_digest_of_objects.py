"""What an object remembers in passing is no part of an effect's definition."""

import networkx as nx
import numba
import numpy as np
from numba.experimental import jitclass
from scipy import stats

from saomnb.custom.digest import digest_of


def test_a_distribution_counts_by_its_arguments_and_not_by_the_random_state():
    before = digest_of(stats.norm(0, 2))
    np.random.rand()
    assert before == digest_of(stats.norm(0, 2)) != digest_of(stats.norm(0, 3))


def test_a_graph_counts_by_its_edges_and_not_by_its_cached_views():
    graph = nx.path_graph(5)
    before = digest_of(graph)
    assert len(graph.edges) == 4 and digest_of(graph) == before
    graph.add_edge(0, 4)
    assert digest_of(graph) != before


def test_a_compiled_class_counts_by_its_methods():
    def define(factor):
        @jitclass([("value", numba.float64)])
        class Weight:
            def __init__(self, value):
                self.value = factor * value

        return Weight

    assert digest_of(define(2.0)) == digest_of(define(2.0)) != digest_of(define(3.0))
