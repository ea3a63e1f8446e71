"""Choosing penalties, on arrays. The graph tools' `select` and `n_edges` are the public doors."""
