"""Several fits side by side: what ``--by`` and the cell magic return."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.wording import html_block, html_notes


class Comparison(Mapping[Hashable, Any]):
    """A read-only dict of fits that shows itself as one table.

    Its keys are the groups, the lines of the cell, or (group, line).
    """

    def __init__(self, fits: Mapping[Hashable, Any], levels: tuple[str, ...]) -> None:
        self._fits, self._levels = dict(fits), levels

    def __getitem__(self, key: Hashable) -> Any:
        if key not in self._fits:
            raise KeyError(f"There is no fit {key!r}. {suggestion(key, self._fits)}")
        return self._fits[key]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def summary(self) -> pd.DataFrame:
        """A row per fit: counts, Kendall's tau, joint survival at the same points, and notes.

        The points are the quartiles of the observed times. Survival is NaN where no pair of that
        fit is still at risk. Log-likelihoods are left out: those of two methods do not compare.
        """
        return self._table.copy()

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._tabulated()

    def _notes(self) -> Iterable[str]:
        return self._table["notes"]

    def _tabulated(self) -> pd.DataFrame:
        points = self._points()
        keys = list(self._fits)
        if len(self._levels) > 1:
            index: pd.Index = pd.MultiIndex.from_tuples(keys, names=self._levels)  # type: ignore[arg-type]
        else:
            index = pd.Index(keys, name=self._levels[0], tupleize_cols=False)
        return pd.DataFrame([_row(fit, points) for fit in self.values()], index)

    def _points(self) -> FloatArray:
        samples = {id(fit.pairs): fit.pairs for fit in self.values()}.values()
        time = np.concatenate([pairs.time for pairs in samples])
        weights = np.concatenate([pairs.weights for pairs in samples])
        # Each point is rounded as its heading shows it, so that the figure can be found again.
        quartiles = [[float(f"{t:.6g}") for t in equal_parts(x, weights, 4)[:3]] for x in time.T]
        return np.unique(np.transpose(quartiles), axis=0)

    def _shown(self) -> tuple[pd.DataFrame, list[str]]:
        notes = self._notes()
        labels = [", ".join(map(str, key if isinstance(key, tuple) else [key])) for key in self]
        sentences = [f"{label}: {note}" for label, note in zip(labels, notes, strict=True) if note]
        if any(fit.pairs.simulated for fit in self.values()):
            sentences.append("The pairs are simulated.")
        if dropped := max(fit.pairs.dropped for fit in self.values()):
            sentences.append(f"Incomplete pairs dropped: {dropped:,}.")
        return self._table.drop(columns="notes"), sentences

    def __repr__(self) -> str:
        table, notes = self._shown()
        return "\n".join([table.to_string(float_format="{:.3f}".format), *notes])

    def _repr_html_(self) -> str:
        table, notes = self._shown()
        html = table.to_html(float_format="{:.3f}".format, border=0)
        return html_block(html + html_notes(notes))


def _row(fit: PairFit, points: FloatArray) -> dict[str, Any]:
    seen, first, second, neither = fit.pairs.patterns
    row: dict[str, Any] = {"pairs": fit.pairs.total, "both seen": seen}
    row |= {"one censored": first + second, "both censored": neither}
    try:
        tau = fit.kendall_tau()
        row["Kendall's tau"], note = float(tau), tau.note
    except DataError as error:
        row["Kendall's tau"], note = np.nan, str(error)
    survival = np.where(fit.identified(*points.T), fit.survival(*points.T), np.nan)
    row |= {f"S({a:g}, {b:g})": value for (a, b), value in zip(points, survival, strict=True)}
    return row | {"notes": " ".join(filter(None, (*fit.notes, note)))}
