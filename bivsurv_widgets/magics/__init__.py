"""The IPython extension: words -> flags -> request -> command."""

from bivsurv_widgets.magics.extension import register

__all__ = ["register"]
