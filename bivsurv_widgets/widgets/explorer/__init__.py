"""The explorer of pairs."""

from bivsurv_widgets.widgets.explorer.widget import Explorer, explore

__all__ = ["Explorer", "explore"]
