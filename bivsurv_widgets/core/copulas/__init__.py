"""The families of copulas, for simulation and for fitting alike."""

from bivsurv_widgets.core.copulas.archimedean import Clayton, Frank, Gumbel
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.copulas.normal import Normal

FAMILIES: dict[str, Family] = {f.name: f for f in (Normal(), Clayton(), Frank(), Gumbel())}
