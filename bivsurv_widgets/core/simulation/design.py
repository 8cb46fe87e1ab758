"""A known distribution of two times, with the way in which they are censored."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import check_condition, check_sample_size, member_index
from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.copulas.laws import (
    LAWS,
    Dependence,
    dependence,
    parameter_for_tau,
)
from bivsurv_widgets.core.simulation import follow_up, laws
from bivsurv_widgets.core.simulation.covariates import (
    ProportionalHazards,
    check_covariates,
    given_values,
    hazard_ratios,
)
from bivsurv_widgets.core.simulation.presets import presets
from bivsurv_widgets.data.visits import as_visits
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.wording import counted

_DEFAULT_TAU = 1 / 3


def _check_range(value: Any, name: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise DataError(f"{name} must be a number from {low:.4g} to {high:.4g}, not {value!r}.")
    return float(value)


def _parameter_at(family: str, tau: Any) -> float:
    low, high = (dependence(family, end).kendall_tau() for end in LAWS[family].legal)
    return parameter_for_tau(family, _check_range(tau, f"The {family} family's tau", low, high))


def inside(u: ArrayLike) -> FloatArray:
    """Probabilities moved off 0 and 1, where the copulas' formulas are only limits."""
    return np.clip(u, 1e-150, 1 - 2.0**-53)


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The truth behind simulated pairs: S(t1, t2) = C(S1(t1), S2(t2)) for a copula C.

    It answers as a smooth fit does (`survival`, `density`, `cross_ratio`, `kendall_tau` and so
    on), so that one function can be put to a fit and to the truth.

    Parameters
    ----------
    family : {"clayton", "normal", "frank", "gumbel"}
    parameter : float, optional
        Clayton's cross ratio (1 is independence, and below 1 the dependence is negative), the
        normal correlation, or Frank's or Gumbel's theta. By default Kendall's tau is 1/3.
    margins : SciPy distribution, or two, optional
        Unit exponential by default.
    censoring : optional
        None; a number, at which follow-up ends; a SciPy distribution, from which each pair gets
        one time common to its members; or two of these, one for each member separately. A
        discrete distribution censors at visits.
    n : int
        The number of pairs in a sample.
    names, unit
        As in `Pairs`.
    censoring_dependence : float
        The parameter of a Clayton copula that joins the distribution functions of two separate
        censoring times. At 1 they are independent.
    covariates : dict, optional
        By name: a SciPy distribution, from which each pair gets one value; two distributions or
        numbers, one for each member; or a dict of the shares of a pair's categories.
    coefficients : dict, optional
        Log hazard ratios by name; for categories, a dict by level. ``margins`` are then the
        baselines, the dependence is that given the covariates, and `at` gives the distribution.
    visits : float or sequence, optional
        The time between visits, or their times. An event is known only to lie between two looks,
        and there is a last look at the censoring time. So ``inf`` gives current-status data.
    entry : optional
        Entry times, given as ``censoring`` is. Only pairs whose members outlast them are drawn.
    terminal : {1, 2}, optional
        That member's event censors the other, and is itself seen exactly, whatever the visits.
    gap_times : bool
        The second time starts when the first ends, and ``censoring`` ends their sum.
    lone : float
        The share of pairs that lack one member, chosen at random.

    Examples
    --------
    >>> truth = Design.preset("wang_zafra")
    >>> round(float(truth.survival(0.2231, 0.2231)), 4)
    0.7124
    >>> round(truth.with_options(family="normal", tau=1 / 3).parameter, 6)
    0.5
    """

    family: str = "clayton"
    parameter: Any = None
    margins: Any = None
    censoring: Any = None
    n: int = 200
    names: tuple[str, str] = ("T1", "T2")
    unit: str = ""
    censoring_dependence: float = 1.0
    covariates: Any = None
    coefficients: Any = None
    visits: Any = None
    entry: Any = None
    terminal: Member | None = None
    gap_times: bool = False
    lone: float = 0.0

    def __post_init__(self) -> None:
        from scipy.stats import expon

        if not isinstance(self.family, str) or self.family not in LAWS:
            hint = suggestion(self.family, LAWS)
            raise DataError(f"There is no family {self.family!r}. {hint}")
        check_sample_size(self.n)
        given = self.parameter
        given = _parameter_at(self.family, _DEFAULT_TAU) if given is None else given
        parameter = _check_range(given, f"The {self.family} parameter", *LAWS[self.family].legal)
        margins = laws.both(expon() if self.margins is None else self.margins, "margins")
        for margin, censoring in zip(margins, laws.both(self.censoring, "censoring"), strict=True):
            laws.check_margin(margin)
            laws.check_censoring(censoring, margin)
        _check_range(self.censoring_dependence, "censoring_dependence", *LAWS["clayton"].legal)
        censoring = tuple(self.censoring) if isinstance(self.censoring, list) else self.censoring
        if self.censoring_dependence != 1 and not isinstance(censoring, tuple):
            raise DataError("censoring_dependence needs two separate censoring distributions.")
        vars(self).update(parameter=parameter, margins=margins, censoring=censoring)
        check_covariates(self.covariates, self.coefficients)
        vars(self).update(
            visits=as_visits(self.visits),
            lone=_check_range(self.lone, "lone", 0, 1),
            covariates=dict(self.covariates or {}) or None,
            coefficients=dict(self.coefficients or {}) or None,
        )
        follow_up.check(self)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """A paper's design, with any ``changes`` that `with_options` takes.

        ========================  ==================================================  ====
        name                      design                                              n
        ========================  ==================================================  ====
        kooperberg                Clayton 2, gamma margins; Tables 1 and 2            500
        kooperberg_fixed          the same, censored at 4.5 and 1.7; Table 3          500
        wang_zafra                Clayton 5, separate censoring of mean 2; Table 1    100
        wang_zafra_common         Clayton 3, common censoring; Table 2                60
        wang_zafra_independent    independence, separate censoring; Table 3           60
        wang_zafra_pareto         Pareto times and censoring; Table 4                 100
        li_prentice_lin           normal 0.5, separate censoring of mean 0.5          120
        li_prentice_lin_common    the same, with common censoring                     120
        li_prentice_lin_first     the same, with only the first time censored         120
        twins_mz                  age at appendectomy, Clayton 2.5                    1218
        twins_dz                  age at appendectomy, Clayton 1.7                    735
        ========================  ==================================================  ====
        """
        if not isinstance(name, str) or name not in presets():
            raise DataError(f"There is no design {name!r}. {suggestion(name, presets())}")
        return cls(**presets()[name]).with_options(**changes)

    def with_options(self, **changes: Any) -> Self:
        """This design with some keywords changed. ``tau`` sets the parameter by Kendall's tau.

        A new ``family`` with neither ``parameter`` nor ``tau`` keeps the present tau.
        """
        known = [*(field.name for field in fields(self)), "tau"]
        for name in changes:
            if name not in known:
                raise DataError(f"A design has no option {name!r}. {suggestion(name, known)}")
        if not isinstance(changes.get("censoring", ()), tuple | list):
            changes.setdefault("censoring_dependence", 1.0)
        if "tau" in changes and "parameter" in changes:
            raise DataError("Give parameter or tau, not both.")
        if "tau" in changes or ("family" in changes and "parameter" not in changes):
            tau = changes.pop("tau", self.kendall_tau())
            changed = replace(self, **changes, parameter=None)
            return replace(changed, parameter=_parameter_at(changed.family, tau))
        return replace(self, **changes) if changes else self

    def at(self, **covariates: Any) -> Self:
        """The design of the pairs that have these covariates: one value, or one for each member.

        Examples
        --------
        >>> truth = Design(covariates={"dose": (0, 1)}, coefficients={"dose": np.log(2)})
        >>> round(float(truth.at(dose=(0, 1)).marginal_survival(np.log(2), 2)), 6)
        0.25
        """
        values, margins = given_values(self.covariates or {}, covariates), self.margins
        if self.coefficients:
            ratios = hazard_ratios(self.coefficients, values).tolist()
            margins = tuple(map(ProportionalHazards, margins, ratios))
        return replace(self, margins=margins, covariates=None, coefficients=None)

    @property
    def _copula(self) -> Dependence:
        return dependence(self.family, self.parameter)

    def _law(self, member: Member) -> laws.Law:
        if self.coefficients:
            raise DataError(
                "This design's distribution depends on its covariates: choose them with .at(). "
                "In a study, pass points=() and ask for what you need in statistics."
            )
        return laws.law(self.margins[member_index(member)])

    def _on_square(self, function: Any, u: FloatArray, v: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.asarray(function(inside(u), inside(v)))[()]

    def marginal_survival(self, t: ArrayLike, member: Member) -> FloatArray:
        """P(T > t) for one member."""
        return self._law(member).survival(np.asarray(t, dtype=float))

    def marginal_density(self, t: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time."""
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(np.isinf(times), 0.0, self._law(member).density(times))[()]

    def survival(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """P(T1 > t1, T2 > t2)."""
        u, v = self.marginal_survival(t1, 1), self.marginal_survival(t2, 2)
        edge = (np.maximum(u, v) == 1) | (np.minimum(u, v) == 0)
        return np.where(edge, u * v, self._on_square(self._copula.joint, u, v))[()]

    def cdf(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """P(T1 <= t1, T2 <= t2)."""
        either = self.marginal_survival(t1, 1) + self.marginal_survival(t2, 2)
        return 1 - either + self.survival(t1, t2)

    def density(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The joint density at (t1, t2)."""
        return self.marginal_density(t1, 1) * self.conditional_density(t2, t1, 2)

    def _given(self, given: ArrayLike, member: Member) -> FloatArray:
        return self.marginal_survival(given, 2 if member == 1 else 1)

    def conditional_density(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time, given that the other's equals ``given``."""
        u, v = self._given(given, member), self.marginal_survival(t, member)
        return self.marginal_density(t, member) * self._on_square(self._copula.density, u, v)

    def conditional_survival(
        self, t: ArrayLike, given: ArrayLike, member: Member, condition: Literal[">", "="] = ">"
    ) -> FloatArray:
        """P(T > t | the other time > given), or with ``condition="="``, given that it equals it."""
        u, v = self._given(given, member), self.marginal_survival(t, member)
        check_condition(condition)
        if condition == "=":
            return self._on_square(self._copula.given_first, u, v)
        return self._on_square(self._copula.joint, u, v) / np.where(u > 0, inside(u), np.nan)

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard."""
        copula = self._copula

        def on_square(u: FloatArray, v: FloatArray) -> FloatArray:
            slopes = copula.given_first(u, v) * copula.given_first(v, u)
            return copula.density(u, v) * copula.joint(u, v) / slopes

        u, v = self.marginal_survival(t1, 1), self.marginal_survival(t2, 2)
        return self._on_square(on_square, u, v)

    def kendall_tau(self) -> float:
        """Kendall's tau of the two times."""
        return self._copula.kendall_tau()

    def spearman_rho(self) -> float:
        """Spearman's rho of the two times."""
        return self._copula.spearman_rho()

    def __repr__(self) -> str:
        margins = " and ".join(dict.fromkeys(map(laws.describe, self.margins)))
        if isinstance(self.censoring, tuple):
            censoring = "separate censoring " + " and ".join(map(laws.describe, self.censoring))
        elif self.censoring is None:
            censoring = "no censoring"
        else:
            censoring = f"common censoring {laws.describe(self.censoring)}"
        return (
            f"{counted(self.n, 'simulated pair')}: {self.family} {self.parameter:g} "
            f"(tau {self.kendall_tau():.3f}), margins {margins}, {censoring}"
            + "".join(f", {words}" for words in follow_up.described(self))
            + (f", covariates {', '.join(map(str, self.covariates))}" if self.covariates else "")
        )
