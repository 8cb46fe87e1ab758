"""The bundled data sets: published figures, each with its credit.

Examples
--------
>>> from bivsurv_widgets import datasets
>>> datasets.load("retinopathy").shape
(394, 8)
>>> print(datasets.pairs("retinopathy"))
197 pairs: 38 both seen, 79 one censored, 80 both censored
"""

from importlib.resources import files

import pandas as pd

from bivsurv_widgets.data.datasets.catalogue import CATALOGUE, DataSet
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.tables import pairs_from_table
from bivsurv_widgets.errors import DataError, suggestion

__all__ = ["describe", "load", "names", "pairs"]


def names() -> list[str]:
    """The names of the bundled data sets."""
    return list(CATALOGUE)


def describe(name: str) -> DataSet:
    """The ``title``, ``description``, ``credit``, ``kind`` and ``columns`` of a data set."""
    if not isinstance(name, str) or name not in CATALOGUE:
        raise DataError(f"There is no data set {name!r}. {suggestion(name, CATALOGUE)}")
    return CATALOGUE[name]


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled table, with ``title``, ``description`` and ``credit`` in attrs."""
    about = describe(name)
    with files(__name__).joinpath(f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file)
    table.attrs.update(title=about.title, description=about.description, credit=about.credit)
    return table


def pairs(name: str) -> Pairs:
    """A bundled data set as `Pairs`, with its members' names and its unit."""
    about = describe(name)
    if about.kind != "pairs":
        keywords = ", ".join(f"{key}={value!r}" for key, value in about.columns.items())
        raise DataError(
            f"{name} holds one time and a covariate, not pairs. "
            f"Use spline_hazard(datasets.load({name!r}), {keywords})."
        )
    return pairs_from_table(load(name), **about.columns)
