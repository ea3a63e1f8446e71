"""Data to try the package on."""

from ._blood import blood_cells

__all__ = ["blood_cells"]
