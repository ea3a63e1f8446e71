"""The `glplugin` command: the user's verbs, and the steps that the workflow's rules call."""

from ._main import main

__all__ = ["main"]
