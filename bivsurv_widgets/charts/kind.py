"""What an entry in the table of charts says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bivsurv_widgets.charts.drawing.figure import Figure


@dataclass(frozen=True)
class Kind:
    """A chart that ``plot(subject, name, **options)`` draws for subjects of the type ``of``.

    ``draw(subject, **options)`` gives a figure, or several to stand side by side. Its keyword
    parameters are the chart's options. The first kind that fits a subject is that subject's
    default; kinds for different types may share a name.
    """

    name: str
    of: type | tuple[type, ...]
    draw: Callable[..., Figure | Sequence[Figure]]
