"""Data to try the package on: real cells, and the papers' simulations with their true graphs."""

from ._blood import blood_cells
from ._models import ar, block, circle, decay, latent, nearest_neighbors, random_sparse
from ._scores import scores
from ._simulation import Simulation

__all__ = [
    "Simulation",
    "ar",
    "block",
    "blood_cells",
    "circle",
    "decay",
    "latent",
    "nearest_neighbors",
    "random_sparse",
    "scores",
]
