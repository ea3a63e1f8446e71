"""Penalties. Methods see one only through its value, prox, Jacobian and dual ball.

Every prox here is taken in a diagonal metric: it maps `b` to the minimiser of
`sum_k (a[k] x[k]^2 / 2 - b[k] x[k]) + penalty(x)`. That is what frees the methods from the data's
units, class by class. It is zero exactly when `b` is in the dual ball, which is the screening rule.
"""

from .entries import Entries
from .matrix import Penalty
from .terms import KINDS, Terms

__all__ = ["KINDS", "Entries", "Penalty", "Terms"]
