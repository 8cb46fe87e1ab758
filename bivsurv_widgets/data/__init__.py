"""Tables and arrays in, checked `Pairs` out."""

from bivsurv_widgets.data import datasets
from bivsurv_widgets.data.files import read_table
from bivsurv_widgets.data.pairs import Pairs

__all__ = ["Pairs", "datasets", "read_table"]
