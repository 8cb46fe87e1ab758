"""The IPython extension: words -> flags -> request -> command."""

from bivsurv_widgets.magics.extension import register, unregister

__all__ = ["register", "unregister"]
