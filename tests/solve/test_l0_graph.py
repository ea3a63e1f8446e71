from itertools import combinations

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from glplugin.solve import l0_graph
from tests.simulate import chain_precision, dense, sample_covariances

methods = pytest.mark.parametrize("method", ["auto", "pd"])
COV = sample_covariances(1, 15, n=60)[0]


def loss(cov, precision):
    return np.sum(cov * precision) - np.linalg.slogdet(precision)[1]


@methods
@pytest.mark.parametrize("size", [{"n_edges": 19}, {"edge_cost": 0.02}])
def test_recovers_a_chain_from_its_covariance(method, size):
    truth = chain_precision(20)
    fit = l0_graph(np.linalg.inv(truth), method=method, **size)
    assert fit.converged
    np.testing.assert_allclose(dense(fit.precision), truth, atol=1e-5)


@methods
@pytest.mark.parametrize("n_edges", [0, 1, 12, 1000])
def test_answer_is_the_best_fit_on_edges_within_the_budget(method, n_edges):
    fit = l0_graph(COV, n_edges, method=method, ridge=0.1)
    precision, ridged = dense(fit.precision), COV + 0.1 * np.eye(15)
    assert np.array_equal(precision, precision.T)
    assert np.count_nonzero(np.triu(precision, 1)) == min(n_edges, 105)
    assert fit.objective == pytest.approx(loss(ridged, precision))
    assert abs((np.linalg.inv(precision) - ridged)[precision != 0]).max() < 1e-4


def test_edge_cost_counts_each_edge_once():
    fit = l0_graph(COV, edge_cost=0.1)
    precision = dense(fit.precision)
    n_edges = np.count_nonzero(np.triu(precision, 1))
    assert 0 < n_edges < 105
    assert fit.objective == pytest.approx(loss(COV, precision) + 0.1 * n_edges)


@pytest.mark.parametrize("seed", range(5))
def test_two_edges_are_the_two_strongest(seed):
    """Two edges make a forest, where each saves -log(1 - r^2) whatever the other is."""
    cov = sample_covariances(1, 7, seed=seed)[0]
    squares = [cov[i, j] ** 2 / (cov[i, i] * cov[j, j]) for i, j in combinations(range(7), 2)]
    best = 7 + np.log(cov.diagonal()).sum() + np.log1p(-np.sort(squares)[-2:]).sum()
    assert l0_graph(cov, 2).objective == pytest.approx(best, abs=1e-5)


def test_exchanges_improve_on_the_decomposition():
    assert l0_graph(COV, 20).objective < l0_graph(COV, 20, method="pd").objective


def test_known_zeros_hold():
    zeros = dense(l0_graph(COV, 10).precision) != 0
    zeros[0] = True
    fit = l0_graph(COV, 10, zeros=zeros)
    edges = np.triu(dense(fit.precision), 1)
    assert np.count_nonzero(edges) == 10
    assert not edges[zeros].any()
    assert fit.objective == pytest.approx(loss(COV, dense(fit.precision)))


def test_units_do_not_matter():
    units = np.outer(*[np.logspace(-3, 3, 15)] * 2)
    scaled = dense(l0_graph(COV * units, 12).precision)
    np.testing.assert_allclose(scaled * units, dense(l0_graph(COV, 12).precision), atol=1e-4)


def test_many_features_keep_their_strongest_edges():
    cov = np.eye(700)
    cov[-5:, -5:] = np.linalg.inv(chain_precision(5))
    edges = np.argwhere(np.triu(dense(l0_graph(cov, 4).precision), 1))
    assert edges.tolist() == [[695, 696], [696, 697], [697, 698], [698, 699]]


def test_identical_features_need_a_ridge():
    cov = COV[np.ix_(*[[0, 0, 1, 2, 3]] * 2)]
    with pytest.raises(ValueError, match=r"diverges.*raise ridge"):
        l0_graph(cov, 3)
    assert l0_graph(cov, 3, ridge=0.01).precision[0, 1] < 0


def test_one_feature():
    assert dense(l0_graph([[4.0]], 3).precision).tolist() == [[0.25]]


def test_an_early_stop_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        assert not l0_graph(COV, 5, max_iter=1).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either n_edges"),
        ({"n_edges": 3, "edge_cost": 0.1}, "either n_edges"),
        ({"n_edges": -1}, "n_edges must be"),
        ({"n_edges": 2.5}, "n_edges must be"),
        ({"edge_cost": np.nan}, "edge_cost must be"),
        ({"n_edges": 3, "ridge": -1}, "ridge must be"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        l0_graph(COV, **options)
