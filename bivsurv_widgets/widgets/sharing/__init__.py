"""A widget as one HTML file, whose chosen controls work with no kernel."""

from bivsurv_widgets.widgets.sharing.shareable import Shareable

__all__ = ["Shareable"]
