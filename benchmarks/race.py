"""Time `auto` and GGLasso's ADMM to the same duality gap: `python -m benchmarks.race`."""

import argparse
import contextlib
import io
import statistics
import timeit
from collections.abc import Callable
from time import perf_counter
from unittest.mock import patch

import numpy as np
from gglasso.solver import admm_solver
from threadpoolctl import threadpool_limits

import glplugin as gl
from glplugin.solve._certificate import evaluate
from glplugin.solve._graphical import checked_problem

from .reference import CASES

TOL = 1e-6


class Referee:
    """Stands in for the peer's stopping rule, and keeps a clock that stops while it judges."""

    def __init__(self, accepts: Callable[[np.ndarray], bool], budget: float) -> None:
        self.accepts, self.budget = accepts, budget
        self.seconds, self.solved = 0.0, False
        self._rule, self._calls = admm_solver.ADMM_stopping_criterion, 0
        self._resumed = perf_counter()

    def __call__(self, *state: np.ndarray) -> tuple:
        residuals = self._rule(*state)  # the peer tunes its step size by these
        self._calls += 1
        if self._calls % 10 == 0:
            self.seconds += perf_counter() - self._resumed
            self.solved = self.accepts(state[2])
            if self.solved or self.seconds > self.budget:
                raise StopIteration
            self._resumed = perf_counter()
        return residuals


def peer(cov: np.ndarray, lambda1: float, lambda2: float, penalty: str, budget: float) -> Referee:
    """Run GGLasso at its best: on one thread, with the data scaled to a median variance of 1."""
    unit = float(np.median(np.einsum("kii->ki", cov)))
    cov, lambda1, lambda2 = cov / unit, lambda1 / unit, lambda2 / unit
    problem = checked_problem(cov, lambda1, lambda2, penalty=penalty)

    def accepts(precision: np.ndarray) -> bool:
        iterate = evaluate(problem, np.ascontiguousarray(precision))
        return iterate is not None and iterate.gap <= TOL

    identities = np.array([np.eye(cov.shape[1])] * len(cov))
    model = "GGL" if penalty == "group" else "FGL"
    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        admm_solver.ADMM_MGL(cov, lambda1, lambda2, model, identities, max_iter=1)  # compiles
        referee = Referee(accepts, budget)
        with patch.object(admm_solver, "ADMM_stopping_criterion", referee):
            never = {"tol": 1e-30, "rtol": 1e-30, "max_iter": 10**9}
            with contextlib.suppress(StopIteration):
                admm_solver.ADMM_MGL(cov, lambda1, lambda2, model, identities, **never)
    return referee


def ours(cov: np.ndarray, lambda1: float, lambda2: float, penalty: str) -> float:
    """The better of two cold starts, which leaves compiling out."""

    def solve() -> None:
        fit = gl.solve.joint_graphical_lasso(cov, lambda1, lambda2, penalty=penalty, tol=TOL)
        if not fit.converged:
            raise SystemExit(f"glplugin stopped at a gap of {fit.gap:.1e}")

    return min(timeit.repeat(solve, number=1, repeat=2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=150, help="the peer's seconds per problem")
    budget = parser.parse_args().budget
    print("| Problem | Penalty | GGLasso (s) | glplugin (s) | Ratio |\n|---|---|--:|--:|--:|")
    ratios = []
    for name, (covariances, *penalties) in CASES.items():
        cov = covariances()
        for penalty in ("group", "fused"):
            seconds, referee = (
                ours(cov, *penalties, penalty),
                peer(cov, *penalties, penalty, budget),
            )
            ratios.append(referee.seconds / seconds)
            over = "" if referee.solved else "> "
            cells = [f"{over}{referee.seconds:.0f}", f"{seconds:.2f}", f"{over}{ratios[-1]:.0f}"]
            print(f"| {name} | {penalty} | {' | '.join(cells)} |", flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    main()
