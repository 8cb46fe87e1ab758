"""The values behind the explorer's main view, as a table."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from bivsurv_widgets.charts.nonparametric import mass_grid
from bivsurv_widgets.widgets.explorer.views import SECTIONS, Display


def _table(display: Display, label: Hashable) -> pd.DataFrame:
    if display.view == "forest":
        table = display.regressions.models[label].table.reset_index()
        return table if label is None else table.assign(group=str(label))
    fit, member = display.fits[label], display.state["member"]
    view = display.surface if display.view == "perspective" else display.view
    view = "survival" if view == "diagnostic" else view
    t1, t2 = (axis.centres() for axis in display.axes)
    if view == "margins":
        unbounded = np.full(len(t1), -np.inf)
        t1, t2 = np.append(t1, unbounded), np.append(unbounded, t2)
        view, values = "survival", fit.survival(t1, t2)
    elif view in ("conditional_density", "conditional_survival"):
        given = np.full(len(t1), display.given)
        values = SECTIONS[view].values(fit, (t1, t2)[member - 1], display.given, member)
        t1, t2 = (t1, given) if member == 1 else (given, t2)
    else:
        surface = (
            mass_grid(fit, display.axes)
            if view == "signed_mass"
            else display.values(view)[1][label]
        )
        centres = (axis.centres(len(surface)) for axis in display.axes)
        t1, t2, values = (a.ravel() for a in (*np.meshgrid(*centres, indexing="ij"), surface))
    times = [np.where(np.isinf(t), np.nan, t) for t in (t1, t2)]
    table = pd.DataFrame(dict(enumerate([*times, values, fit.identified(t1, t2)])))
    table = table.set_axis([*fit.pairs.names, view, "identified"], axis=1)
    if label is not None:
        table.insert(0, "group", str(label), allow_duplicates=True)
    return table


def grid(display: Display) -> pd.DataFrame:
    """One row for each point of the main view, group after group."""
    return pd.concat([_table(display, label) for label in display.fits], ignore_index=True)
