"""Formulas through formulaic. It evaluates Python, so only text that the user wrote comes here."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.regression_terms.coding import Groups, described
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.errors import DataError

# What formulaic hands to Python: a call's arguments, and whatever stands in braces or backticks.
_EVALUATED = re.compile(r"(?<=\w)\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|\{[^}]*\}|`[^`]*`")
_BARE_POWER = re.compile(r"(\w+)\s*(?:\*\*|\^)\s*(\d+)")
_AS_CATEGORY = re.compile(r"\bC\(\s*(?:`([^`]+)`|(\w+))\s*[,)]")
# Pairs hold numbers as floats, but a level is better called 3 than 3.0.
_WHOLE_LEVEL = re.compile(r"(\)\[(?:\w\.)?-?\d+)\.0\]")
_ADVICE = {
    "cluster": "The pair is always the cluster.",
    "frailty": "The dependence within a pair is the copula of regression.",
    "strata": "For a baseline for each member, use common_margin=False.",
    "factor": "For a category, write C(name).",
}


@dataclass(frozen=True)
class FormulaCoding:
    """A formula, with the levels, centres and knots that it learnt from the first table."""

    covariates: tuple[Covariate, ...]
    columns: tuple[str, ...]
    groups: Groups
    text: str
    specification: Any

    def __call__(self, table: pd.DataFrame) -> FloatArray:
        matrix, factors = _evaluated(self.specification, table, self.text)
        for factor, (_, state) in self.specification.encoder_state.items():
            # formulaic would code a new level as if it were the first.
            if "categories" in state and factor in factors:
                values = pd.unique(pd.Series(factors[factor].values.__wrapped__)).tolist()
                if new := [value for value in values if value not in state["categories"]]:
                    raise DataError(f"{factor} has no level {new[0]!r} in the fitted pairs.")
        return np.asarray(matrix, dtype=float)[:, 1:]


def formula_coding(text: str, table: pd.DataFrame) -> tuple[FormulaCoding, FloatArray]:
    """The coding that ``text`` describes, and the columns of ``table`` under it."""
    formula = _parsed(text)
    categories = [quoted or plain for quoted, plain in _AS_CATEGORY.findall(text)]
    by_name = {name: described(name, table, as_category=True) for name in categories}
    used = _named(formula, table)
    try:
        matrix, _ = _evaluated(formula, table, text)
    except DataError:
        for name in sorted(used):
            described(name, table)
        raise
    learnt = matrix.model_spec
    used |= {_column(name, table) for name in learnt.variables_by_source.get("data", ())}
    coding = FormulaCoding(
        tuple(by_name.get(n) or described(n, table) for n in table.columns if n in used),
        tuple(_WHOLE_LEVEL.sub(r"\1]", name) for name in learnt.column_names[1:]),
        {str(t): tuple(c - 1 for c in own) for t, own in list(learnt.term_indices.items())[1:]},
        text,
        learnt,
    )
    x = np.asarray(matrix, dtype=float)[:, 1:]
    _check_row_by_row(coding, table, x)
    return coding, x


def _parsed(text: str) -> Any:
    """The terms of ``text``, after an intercept, which stands for the baseline hazard."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    for word, advice in _ADVICE.items():
        if re.search(rf"\b{word}\(", text):
            raise DataError(f"A formula cannot hold {word}(). {advice}")
    if power := _BARE_POWER.search(_EVALUATED.sub("", text)):
        raise DataError(
            f"In a formula, {power[0]} is just {power[1]}, since a power there crosses terms. "
            f"For the number's power, write I({power[1]}**{power[2]})."
        )
    try:
        formula = Formula(text)
    except (FormulaicError, SyntaxError) as error:
        raise DataError(
            f"The formula {text!r} cannot be read: {_first_line(error)} Put a name with spaces or "
            "signs between backticks, or give a list of names in place of a formula."
        ) from None
    if not isinstance(formula, SimpleFormula):
        raise DataError(
            f'The formula {text!r} must hold the terms alone, as "age + dose" does, with no ~ or '
            "|. The times and events come from the pairs."
        )
    return SimpleFormula([*Formula("1"), *(term for term in formula if term.degree)])


def _named(formula: Any, table: pd.DataFrame) -> set[str]:
    """The covariates that ``formula`` appears to name, before it is evaluated."""
    names = set()
    for factor in (factor for term in formula for factor in term.factors):
        if factor.eval_method.value == "lookup":
            names.add(factor.expr)
        else:
            names |= {_column(v, table) for v in factor.required_variables if "value" in v.roles}
    return names


def _column(variable: Any, table: pd.DataFrame) -> str:
    """The column behind a variable. A method's call, as in age.round(), is listed with its dot."""
    return str(variable) if variable in table.columns else variable.split(".")[0]


def _evaluated(specification: Any, table: pd.DataFrame, text: str) -> tuple[Any, dict[str, Any]]:
    """formulaic's matrix, and the value of each factor. It sees none of the caller's variables."""
    from formulaic.errors import FormulaicError
    from formulaic.materializers import PandasMaterializer

    materializer = PandasMaterializer(table, context={})
    try:
        with np.errstate(all="ignore"):
            matrix = materializer.get_model_matrix(
                specification, output="numpy", na_action="ignore"
            )
    except (FormulaicError, ValueError, TypeError) as error:
        raise DataError(
            f"The formula {text!r} cannot be evaluated: {_first_line(error)}"
        ) from error
    return matrix, materializer.factor_cache


def _check_row_by_row(coding: FormulaCoding, table: pd.DataFrame, x: FloatArray) -> None:
    """Refuse a term such as I(age - age.mean()), which would mean something else in ``at``."""
    if not x.size or not np.isfinite(x).all():
        return
    for row in {*x.argmin(axis=0)[:4], *x.argmax(axis=0)[-4:]}:
        alone = coding(table.iloc[[row]].reset_index(drop=True))[0]
        same = np.isclose(alone, x[row], rtol=1e-6, atol=1e-8 * np.abs(x).max(axis=0))
        if not same.all():
            raise DataError(
                f"The term {coding.columns[same.argmin()]!r} depends on the other rows, so it has "
                "no value for a new pair. Use center() or scale(), or write the number itself."
            )


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(". ") + "."
