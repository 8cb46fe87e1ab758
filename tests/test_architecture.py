"""The seams that docs/architecture.md describes."""

import ast
import inspect
import pickle
from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.inference.resampling import Resampler
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.data.derived import concatenated, take_rows, with_fields
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.tables import TABLE_KEYWORDS
from bivsurv_widgets.magics.flags import PAIR_TABLE

PACKAGE = Path(bs.__file__).parent
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text(encoding="utf-8"))
    )
    for path in PACKAGE.rglob("*.py")
}


def test_no_modules_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in TREES else node.module for name in inner}
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_layer_reads_a_private_name_of_another():
    defined, read = defaultdict(set), []
    for module, tree in TREES.items():
        layer = (*module.split("."), "")[1]
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                defined[node.name].add(layer)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[node.id].add(layer)
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[node.attr].add(layer)
            elif isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
                read.append((module, layer, node.attr))
    assert len(read) > 100
    assert not [
        (m, name) for m, layer, name in read if defined[name] and layer not in defined[name]
    ]


def test_the_table_of_roles_is_behind_the_keywords_and_the_flags():
    long, wide = (
        set(inspect.signature(form).parameters) - {"table"}
        for form in (bs.Pairs.from_long, bs.Pairs.from_wide)
    )
    assert long == set(TABLE_KEYWORDS) == {flag.name for flag in PAIR_TABLE}
    assert long - wide == {"members", *(role.name for role in ROLES.values() if role.long_only)}


def with_a_new_field():
    """Forty rows that differ in that field alone."""
    return with_fields(bs.Pairs([1] * 40, [2] * 40), colour=np.arange(40))


def test_a_new_field_follows_its_rows_and_tells_them_apart():
    pairs = with_a_new_field()
    assert take_rows(pairs, np.array([7, 3])).colour.tolist() == [7, 3]
    assert concatenated([pairs, pairs]).colour.tolist() == [*range(40)] * 2
    resample = Resampler(pairs, 0)(0)
    assert len(resample) > 10
    assert resample.colour.tolist() == resample.to_frame().index.tolist()
    with pytest.raises(ValueError, match="one entry for each row"):
        with_fields(pairs, time=pairs.time[:3])


@pytest.mark.parametrize(
    "taker",
    [
        *(method.estimator for method in METHODS.values()),
        bs.independence_test,
        bs.compare_copulas,
        bs.recensor,
        bs.plot,
        bs.em_stepper,
        lambda pairs: bs.compare_groups({"a": pairs, "b": pairs}),
    ],
)
def test_a_kind_of_data_that_is_not_listed_is_refused(taker):
    with pytest.raises(bs.FitError, match="cannot take pairs with colour"):
        taker(with_a_new_field())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ToyFit(bs.PairFit):
    rates: np.ndarray

    def _survival_points(self, t1, t2):
        return np.exp(-self.rates[0] * np.maximum(t1, 0) - self.rates[1] * np.maximum(t2, 0))

    def _survival_grid(self, t1, t2):
        return self._survival_points(t1[:, None], t2)


def toy(pairs, factor=1.0):
    options = TOY.check(pairs, factor=factor)
    rates = factor * (pairs.weights @ pairs.event) / (pairs.weights @ pairs.time)
    return ToyFit(pairs=pairs, _method=TOY, _options=options, rates=rates)


TOY = Method("toy", "Two exponentials", "", toy, (Option("factor", "float", "", "", 1.0),))


def test_an_estimator_from_outside_the_table_prints_resamples_and_charts():
    fit = toy(bs.simulate(n=400, tau=0, seed=1))
    assert "toy" not in METHODS
    assert repr(fit).startswith("Two exponentials fit to 400 simulated pairs")
    assert fit.with_options(factor=2).survival(1, 1) == pytest.approx(fit.survival(1, 1) ** 2)
    # By the delta method, the SE of exp(-a - b) is S sqrt((a^2 + b^2) / n).
    expected = fit.survival(1, 1) * np.hypot(*fit.rates) / 20
    assert fit.survival_se(1, 1) == pytest.approx(expected, rel=0.25)
    assert "Two exponentials" in str(bs.plot(fit).to_dict()["title"])


def test_a_fit_carries_its_method_through_a_pickle():
    fit = pickle.loads(pickle.dumps(bs.copula(bs.simulate(n=50, seed=1))))
    assert fit.with_options(family="frank").method == "copula"
