"""The semismooth Newton proximal point algorithm (thesis, section 4.3, Algorithms 4 and 5).

The precisions are split into Theta, which bears the penalty, and Omega, which bears the log
determinant. Each proximal step is solved through its dual, a smooth convex function psi of the
multiplier X of `Theta = Omega`.
"""

from functools import cached_property

import numpy as np

from .._progress import progress
from .._types import Floats
from . import _admm
from ._admm import Pair
from ._certificate import Iterate, Outcome, evaluate, salvage
from ._linalg import conjugate_gradient
from ._problem import Problem
from ._scaled import Scaled
from ._spectral import LogdetProx

MAX_ITER = 200
WARM_START_ITER = 50

# The warm start hands over once it is within this multiple of the tolerance.
_HANDOVER = 100
_FIRST_SIGMA, _SIGMA_GROWTH, _MAX_SIGMA = 3.0, 3.0, 1e12
# Criterion B2: a subproblem is solved until its gradient is this share of the proximal step.
_INEXACTNESS = 0.1
_MAX_NEWTON_STEPS = 30
_CG_ACCURACY, _MAX_CG_STEPS = 0.03, 300
_SUFFICIENT_DECREASE = 1e-4
_MAX_HALVINGS = 30
# With no better gap for this many iterations, rounding has set the limit.
_PATIENCE = 20


def solve(
    problem: Problem, start: Iterate | None, tol: float, max_iter: int, warm_start_iter: int
) -> Outcome:
    """Warm up with ADMM, then take proximal steps until the gap is within `tol`."""
    scaled = Scaled(problem)
    pair = Pair.at(scaled, start)
    if warm_start_iter:
        pair = _admm.run(scaled, pair, _HANDOVER * tol, warm_start_iter)[1]
    return _proximal_point(scaled, pair, tol, max_iter)


def _proximal_point(scaled: Scaled, start: Pair, tol: float, max_iter: int) -> Outcome:
    """Algorithm 4."""
    theta, omega, x, sigma = start.theta, start.theta, start.x, _FIRST_SIGMA
    best, best_at = None, 0
    for n_iter in progress(range(1, max_iter + 1), "proximal point"):
        point, n_steps = _semismooth_newton(_Dual(scaled, theta, omega, sigma, x))
        x = point.x
        iterate = evaluate(scaled.problem, point.theta.precision)
        if iterate and iterate.gap < (best.gap if best else np.inf):
            best, best_at = iterate, n_iter
        if best and (best.gap <= tol or n_iter - best_at > _PATIENCE):
            break
        if n_steps == _MAX_NEWTON_STEPS:
            sigma /= _SIGMA_GROWTH  # that step was too long to solve, so try a shorter one
            continue
        theta, omega = point.theta.point, point.omega.point
        if n_steps < _MAX_NEWTON_STEPS / 3:
            sigma = min(sigma * _SIGMA_GROWTH, _MAX_SIGMA)
    return Outcome(best or salvage(scaled.problem, point.theta.precision), n_iter)


class _Dual:
    """psi (4.13) at X, for the proximal step of length sigma from the two anchors."""

    def __init__(
        self, scaled: Scaled, theta_anchor: Floats, omega_anchor: Floats, sigma: float, x: Floats
    ) -> None:
        self.scaled, self.sigma, self.x = scaled, sigma, x
        self._anchors = theta_anchor, omega_anchor
        self.theta = scaled.prox(theta_anchor + sigma * (x - scaled.cov), sigma)
        self.omega = LogdetProx(omega_anchor - sigma * x, sigma)
        self.gradient = self.theta.point - self.omega.point
        self.step = np.hypot(
            scaled.norm(self.theta.point - theta_anchor),
            scaled.norm(self.omega.point - omega_anchor),
        )

    @cached_property
    def value(self) -> float:
        scaled = self.scaled
        primal = scaled.inner(scaled.cov, self.theta.point) + self.theta.penalty
        primal += self.step**2 / (2 * self.sigma) - scaled.weights @ self.omega.logdets
        return scaled.inner(self.x, self.gradient) - primal

    def moved(self, change: Floats) -> "_Dual":
        return _Dual(self.scaled, *self._anchors, self.sigma, self.x + change)

    def hessian(self, direction: Floats) -> Floats:
        return self.sigma * (self.omega.derivative(direction) + self.theta.jacobian(direction))


def _semismooth_newton(point: _Dual) -> tuple[_Dual, int]:
    """Algorithm 5: minimise psi. Returns the last point and the number of steps."""
    scaled = point.scaled
    for n_steps in range(_MAX_NEWTON_STEPS):
        if scaled.norm(point.gradient) <= _INEXACTNESS * point.step:
            return point, n_steps
        better = _line_search(point, _newton_direction(point))
        if better is None:
            break
        point = better
    return point, _MAX_NEWTON_STEPS


def _newton_direction(point: _Dual) -> Floats:
    diagonal = point.omega.derivative_diagonal() + (point.theta.point != 0)
    return conjugate_gradient(
        point.hessian,
        -point.gradient,
        lambda residual: residual / diagonal,
        point.scaled.inner,
        rtol=_CG_ACCURACY,
        max_steps=_MAX_CG_STEPS,
    )


def _line_search(point: _Dual, direction: Floats) -> _Dual | None:
    """Armijo's rule. Once rounding hides the decrease, a smaller gradient counts instead."""
    scaled = point.scaled
    slope = scaled.inner(point.gradient, direction)
    rounding = 1e-13 * (abs(point.value) + scaled.problem.size)
    for length in 0.5 ** np.arange(_MAX_HALVINGS):
        trial = point.moved(length * direction)
        if -slope * length < rounding:
            return trial if scaled.norm(trial.gradient) < scaled.norm(point.gradient) else None
        if trial.value <= point.value + _SUFFICIENT_DECREASE * length * slope:
            return trial
    return None
