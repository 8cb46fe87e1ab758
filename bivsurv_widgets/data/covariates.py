"""The covariates of checked pairs, as tables."""

import numpy as np
import pandas as pd

from bivsurv_widgets.data.covariate_columns import decoded
from bivsurv_widgets.data.pairs import Pairs


def covariate_frames(pairs: Pairs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A new table for each member, with the same columns, and a row for each row of ``pairs``.

    Numbers are floats. A category is a Categorical, with the levels that either member has.
    """
    first, second = {}, {}
    for covariate, values in pairs._covariate_values():
        first[covariate.name], second[covariate.name] = (decoded(covariate, v) for v in values.T)
        if covariate.levels is not None:
            used = [covariate.levels[code] for code in np.unique(values).astype(int)]
            for member in (first, second):
                member[covariate.name] = member[covariate.name].set_categories(used)
    rows = pd.RangeIndex(len(pairs))
    return pd.DataFrame(first, index=rows), pd.DataFrame(second, index=rows)
