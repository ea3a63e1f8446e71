"""Real data, against the papers' tables and an independent certificate."""

import numpy as np
import pytest

from benchmarks import reference
from glplugin.solve import graphical_lasso, joint_graphical_lasso, l0_graph

pytestmark = pytest.mark.usefixtures("data")
penalties = pytest.mark.parametrize("penalty", ["group", "fused"])


@penalties
@pytest.mark.parametrize("case", reference.CASES.values(), ids=reference.CASES)
def test_auto_is_certified(judge, case, penalty):
    cov = case.covariances()
    fit = joint_graphical_lasso(cov, case.lambda1, case.lambda2, penalty=penalty)
    objective, gap = judge.joint(cov, fit.precision, case.lambda1, case.lambda2, penalty)
    assert gap <= 1e-6
    assert fit.gap == pytest.approx(gap, abs=1e-10)
    assert fit.objective == pytest.approx(objective, rel=1e-12)


@penalties
@pytest.mark.parametrize("lambda1", [1e-2, 5e-3, 1e-3])
@pytest.mark.parametrize(("method", "warm_start_iter"), [("admm", 0), ("ppa", 50), ("ppa", 0)])
def test_the_thesis_methods_are_certified(judge, penalty, lambda1, method, warm_start_iter):
    cov = reference.web_pages("test", 100)
    fit = joint_graphical_lasso(
        cov, lambda1, lambda1 / 10, penalty=penalty, method=method, warm_start_iter=warm_start_iter
    )
    assert judge.joint(cov, fit.precision, lambda1, lambda1 / 10, penalty)[1] <= 1e-6
    assert method == "admm" or fit.n_iter <= 40


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("lymph", 813.2604),
        ("er", 923.1042),
        ("arabidopsis", 1109.300),
        ("leukemia", 1697.887),
        ("hereditarybc", 2372.587),
    ],
)
def test_yang_sun_and_toh_table_6_6(name, published):
    fit = graphical_lasso(reference.gene_set(name), 0.5, penalize_diagonal=True)
    assert fit.objective == pytest.approx(published, rel=1e-6)


def test_lu_and_zhang_table_7():
    cov = reference.gene_set("lymph")
    precision = l0_graph(cov, 470, method="pd").precision.toarray()
    assert np.count_nonzero(np.triu(precision, 1)) <= 470
    assert np.linalg.slogdet(precision)[1] - np.sum(cov * precision) > -511.70
