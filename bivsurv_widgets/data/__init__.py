"""Tables and arrays in, checked `Pairs` out."""

from bivsurv_widgets.data import datasets
from bivsurv_widgets.data.files import read_table
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.data.tables import groups_from_table

__all__ = ["Pairs", "datasets", "groups_from_table", "read_table", "recensor"]
