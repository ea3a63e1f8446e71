"""From prices to returns, and from days to periods (thesis, section 4.4.3)."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from .. import _arguments
from .._anndata import matrix, set_matrix, writable
from .._messages import count, some
from ._blocks import in_memory


def log_returns(adata: AnnData, *, layer: str | None = None, copy: bool = False) -> AnnData | None:
    """Replace prices by the logarithm of each one over the one before.

    The observations must be in order of time. The first has no return, and is dropped. A missing
    price gives missing returns, which the `missing` argument of the graph tools deals with.

    Parameters
    ----------
    layer
        The layer that holds the prices, in place of `X`.
    copy
        Return a changed copy, and leave `adata` as it is.
    """
    prices = in_memory(matrix(adata, layer))
    prices = prices.toarray() if sp.issparse(prices) else prices
    if len(prices) < 2:
        raise ValueError("returns need at least 2 observations")
    bad = ((prices <= 0) | np.isinf(prices)).any(axis=0)
    if bad.any():
        raise ValueError(
            f"prices must be positive and finite, but those of {some(adata.var_names[bad])} are "
            "not; drop these features, or skip this step if the data holds returns already"
        )
    adata = writable(adata, copy=copy)
    adata._inplace_subset_obs(np.arange(1, len(prices)))
    set_matrix(adata, layer, np.diff(np.log(prices), axis=0))
    return adata if copy else None


def split_periods(
    adata: AnnData, n_periods: int, *, key_added: str = "period", copy: bool = False
) -> AnnData | None:
    """Label consecutive observations as periods "1", "2" and so on, of equal length.

    Parameters
    ----------
    n_periods
        How many periods. If they cannot be equal, the first ones are longer by one.
    key_added
        The `obs` column to write.
    copy
        Return a labelled copy, and leave `adata` as it is.
    """
    n_periods = _arguments.whole(n_periods, "n_periods", least=1)
    if adata.n_obs < 2 * n_periods:
        raise ValueError(
            f"{count(adata.n_obs, 'observation')} cannot fill {count(n_periods, 'period')} "
            "with 2 each; lower n_periods"
        )
    lengths = [len(part) for part in np.array_split(np.arange(adata.n_obs), n_periods)]
    adata = writable(adata, copy=copy, changes_data=False)
    adata.obs[key_added] = pd.Categorical.from_codes(
        np.repeat(np.arange(n_periods), lengths),
        pd.Index([str(k + 1) for k in range(n_periods)]),
        ordered=True,
    )
    return adata if copy else None
