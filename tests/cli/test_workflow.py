"""The real workflow, run through Snakemake."""

import shutil
import subprocess
import sys

import anndata as ad
import numpy as np
import pandas as pd
import pytest
import yaml

import glplugin as gl
from benchmarks.reference import WEB_CLASSES
from glplugin.cli._launch import shipped
from tests.simulate import chains

JOINT = {"lambda1": 0.1, "lambda2": 0.05, "penalty": "fused", "groups": ["c'{x}", "a/b"]}
CONFIG = {
    "datasets": {"cells": {"path": "my counts.tsv", "labels": "labels.csv", "n_features": 8}},
    "models": {
        "joint": {"method": "joint_graph", "params": JOINT},
        "l0": {"method": "l0_graph", "params": {"n_edges": 3, "groupby": "kind"}},
    },
}


def run(folder, config, *command):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = command or ("glplugin", "run", "config.yaml")
    return subprocess.run(
        [sys.executable, "-m", *command], cwd=folder, capture_output=True, text=True, check=False
    )


def results(folder, config, dataset):
    done = run(folder, config)
    assert done.returncode == 0, done.stderr
    return ad.read_h5ad(folder / "results" / dataset / "networks.h5ad")


def times(folder):
    files = (path for path in (folder / "results").rglob("*") if path.is_file())
    return {path.name: path.stat().st_mtime_ns for path in files}


def with_joint(**params):
    joint = {"method": "joint_graph", "params": JOINT | params}
    return CONFIG | {"models": CONFIG["models"] | {"joint": joint}}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder")
    adata = chains(labels=["a/b", "b", "c'{x}"])
    counts = np.round(np.exp(adata.to_df() / 2 + 3))
    counts.T.to_csv(folder / "my counts.tsv", sep="\t")
    adata.obs[::-1].to_csv(folder / "labels.csv")
    results(folder, CONFIG, "cells")
    return folder


@pytest.fixture
def finished(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "copy")


def test_gives_the_numbers_of_the_tools(first_run):
    stored = ad.read_h5ad(first_run / "results/cells/networks.h5ad")
    table = pd.read_csv(first_run / "results/cells/edges.tsv", sep="\t", index_col="model")
    assert stored.shape == (650, 8)
    assert "normalising" in (first_run / "logs/cells/preprocess.log").read_text()
    gl.tl.joint_graph(stored, **JOINT)
    gl.tl.l0_graph(stored, "kind", n_edges=3)
    for model, key in [("joint", "joint_graph"), ("l0", "l0_graph")]:
        expected = gl.get.edges(stored, key=key)
        pd.testing.assert_frame_equal(gl.get.edges(stored, key=model), expected)
        pd.testing.assert_frame_equal(table.loc[model].reset_index(drop=True), expected)


def test_a_changed_penalty_refits_one_model_and_an_early_stop_is_logged(finished):
    before = times(finished)
    stored = results(finished, with_joint(lambda1=0.05, max_iter=1), "cells")
    changed = {name for name, time in times(finished).items() if time != before[name]}
    assert changed == {"joint.h5ad", "networks.h5ad", "edges.tsv"}
    assert not gl.get.summary(stored, key="joint")["converged"].any()
    assert "raise max_iter" in (finished / "logs/cells/fit/joint.log").read_text()


def test_a_failed_job_names_its_cause_and_keeps_the_results(finished):
    before = times(finished)
    done = run(finished, with_joint(groupby="kinds"))
    assert done.returncode != 0
    assert done.stderr.count("obs has no column 'kinds'; did you mean 'kind'?") == 1
    assert "Traceback" not in done.stderr
    assert times(finished) == before


def test_snakemake_by_itself_has_nothing_left_to_do(finished):
    snakefile = shipped("workflow/Snakefile")
    done = run(finished, CONFIG, "snakemake", "-s", snakefile, "-c1", "--configfile", "config.yaml")
    assert "Nothing to be done" in done.stderr


def test_as_a_module(finished):
    shutil.rmtree(finished / "results")
    (finished / "Snakefile").write_text(
        f"module networks:\n    snakefile: {str(shipped('workflow/Snakefile'))!r}\n"
        "    config: config\n\nuse rule * from networks\n"
    )
    done = run(finished, CONFIG, "snakemake", "-n", "--configfile", "config.yaml")
    assert "results/cells/steps/fits/l0.h5ad" in done.stdout, done.stderr


def test_prices_are_split_into_periods(tmp_path):
    returns = chains([90], labels=["a"]).to_df() / 100
    np.exp(returns.cumsum()).to_csv(tmp_path / "prices.csv", index=False)
    config = {
        "datasets": {"stocks": {"path": "prices.csv", "kind": "timeseries", "n_periods": 2}},
        "models": {"graph": {"method": "graph", "params": {"lambda1": 0.2}}},
    }
    stored = results(tmp_path, config, "stocks")
    np.testing.assert_allclose(stored.X, returns[1:], atol=1e-12)
    assert gl.get.summary(stored)["n_obs"].to_dict() == {"1": 45, "2": 44}


# Split, terms, lambda1; then the published density and a reference objective, group and fused.
TABLE_4_3 = [
    ("test", 100, 1e-2, (0.016, 0.015), (-1417.39459, -1416.79215)),
    ("test", 100, 5e-3, (0.048, 0.047), (None, None)),
    ("test", 100, 1e-3, (0.225, 0.219), (-1495.70625, -1494.54983)),
    ("test", 300, 5e-3, (0.016, 0.016), (-4502.74105, -4498.85870)),
    ("test", 300, 1e-3, (0.125, 0.119), (None, None)),
    ("test", 300, 5e-4, (0.256, 0.244), (-4898.39689, -4888.65971)),
    ("train", 300, 5e-3, (0.011, 0.010), (-4713.47003, -4710.52253)),
]


def test_reproduces_table_4_3_of_the_thesis(data, tmp_path):
    config, expected = {"datasets": {}, "models": {}}, []
    for split, terms, lambda1, densities, objectives in TABLE_4_3:
        dataset, path = f"{split}{terms}", str(data / "webkb" / f"webkb-{split}-stemmed.txt")
        config["datasets"][dataset] = {"path": path, "kind": "text", "n_features": terms}
        for penalty, *published in zip(("group", "fused"), densities, objectives, strict=True):
            params = {"lambda1": lambda1, "lambda2": lambda1 / 10, "penalty": penalty}
            params |= {"standardize": False, "weights": "equal", "groups": WEB_CLASSES}
            model = f"{dataset}-{penalty}-{lambda1}"
            config["models"][model] = {
                "method": "joint_graph",
                "params": params,
                "datasets": [dataset],
            }
            expected.append((dataset, model, *published))
    results(tmp_path, config, "test100")
    for dataset, model, density, objective in expected:
        stored = ad.read_h5ad(tmp_path / "results" / dataset / "networks.h5ad")
        precisions = [gl.get.precision(stored, label, key=model) for label in WEB_CLASSES]
        mass = np.sort(np.abs(precisions), axis=None)[::-1].cumsum()
        assert np.mean(mass < 0.999 * mass[-1]) == pytest.approx(density, abs=0.005)
        if objective is not None:
            assert stored.uns[model]["objective"] == pytest.approx(objective, rel=1e-6)
