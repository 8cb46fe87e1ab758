"""From the explorer's settings to its fits, and to the Python that gives the same."""

import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.explorer.methods import METHODS
from bivsurv_widgets.widgets.explorer.source import Groups, Source
from bivsurv_widgets.widgets.exports import call, literal, script
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.traits import changed_options

Fits = Mapping[Hashable, PairFit]

UNCHANGED = {
    "censoring": ("respect", "respect"),
    "patterns": (True,) * 4,
    "follow_up": None,
    "visits": None,
    "midpoints": False,
    "ignore_entry": False,
    "ignore_terminal": False,
}


def distortion_of(state: State) -> dict[str, Any]:
    """The keywords of `recensor` that change anything."""
    return {name: state[name] for name, plain in UNCHANGED.items() if state[name] != plain}


@dataclass
class Fitter:
    """Fits groups of pairs, starting from the last fits when only options have changed."""

    seconds: float = 0.0
    _last: dict[Hashable, tuple[Pairs, dict[str, Any], PairFit]] = field(default_factory=dict)

    def fit(self, groups: Groups, method: Method, options: dict[str, Any]) -> Fits:
        """The fit of each group."""
        start, found = time.perf_counter(), {}
        for label, pairs in groups.items():
            try:
                found[label] = pairs, options, self._one(label, pairs, method, options)
            except DataError as error:
                if label is None:
                    raise
                raise type(error)(f"Group {label}: {error}") from None
        if [fit for *_, fit in found.values()] != [fit for *_, fit in self._last.values()]:
            self.seconds = time.perf_counter() - start
        self._last = found
        return {label: fit for label, (*_, fit) in found.items()}

    def _one(
        self, label: Hashable, pairs: Pairs, method: Method, options: dict[str, Any]
    ) -> PairFit:
        if label in self._last:
            old_pairs, old, fit = self._last[label]
            if old_pairs is pairs and fit.method == method.name:
                defaults = {option.name: option.default for option in method.options}
                old, new = defaults | old, defaults | options
                changes = {name: value for name, value in new.items() if value != old[name]}
                return fit.with_options(**changes) if changes else fit
        return method.estimator(pairs, **options)


def python_for(source: Source, state: State, split: bool, at: str = "") -> str:
    """Code that leaves the explorer's fit in ``fit`` and, for groups, all of them in ``fits``.

    ``at`` is the call that takes a regression, which is left in ``model``, to its fit.
    """
    method = METHODS[state["method"]]
    options = changed_options(method.options, state)
    data, lines = source.python(state["by"]), source.upload.comment if source.upload else []
    if not data.isidentifier():
        name = "groups" if split else "pairs"
        name += "_" if name == source.expression else ""
        lines.append(f"{name} = {data}")
        data = name
    pairs = "group" if split else data
    if distortion := distortion_of(state):
        pairs = call("bs.recensor", pairs, **distortion)
    formula = options.pop("formula", None)
    terms = [literal(formula if isinstance(formula, str) else list(formula or ()))] if at else []
    fitted = call(f"bs.{method.name}", pairs, *terms, **options)
    if at and split:
        lines.append(f"models = {{label: {fitted} for label, group in {data}.items()}}")
        lines.append(f"fits = {{label: model.{at} for label, model in models.items()}}")
        return script(*lines, "fit = next(iter(fits.values()))")
    if at:
        return script(*lines, f"model = {fitted}", f"fit = model.{at}")
    if split:
        lines.append(f"fits = {{label: {fitted} for label, group in {data}.items()}}")
        fitted = "next(iter(fits.values()))"
    return script(*lines, f"fit = {fitted}")
