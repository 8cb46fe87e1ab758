"""The bundled data sets."""

from importlib.resources import files

import pandas as pd


def load(name: str) -> pd.DataFrame:
    """A fresh copy of the bundled table called ``name``."""
    with files(__name__).joinpath(f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)
