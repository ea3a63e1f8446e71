"""Files to AnnData."""

from ._read import read

__all__ = ["read"]
