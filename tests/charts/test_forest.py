"""The forest plot."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import chart, figures

TABLE = bs.datasets.load("retinopathy")
TABLE["spared"] = TABLE.groupby("id").status.transform("sum") == 0
TABLE["share"] = TABLE.risk / 1000
EYES = bs.Pairs.from_long(
    TABLE, pair="id", member="trt", time="time", event="status",
    covariates=["trt", "age", "spared", "share"],
)  # fmt: skip
FIT = bs.marginal_cox(EYES, "trt + age", common_margin=True)


def test_the_rows_are_the_hazard_ratios():
    (figure,) = figures(FIT, level=0.9)
    rows = figure.data["ratios"]
    assert_allclose(
        np.transpose([rows[end] for end in ("x", "low", "high")]), FIT.hazard_ratios(0.9)
    )
    # R survival 3.5-3: summary(coxph(Surv(time, status) ~ trt + age, cluster = id), conf.int = 0.9)
    assert list(rows["text"]) == ["0.46 (0.36 to 0.58)", "1.004 (0.994 to 1.014)"]
    assert figure.subtitle.startswith("90% intervals")


def test_two_regressions_side_by_side():
    other = bs.marginal_cox(EYES, "age")
    assert figures(FIT, beside=other)[0].tables()["ratios"]["term"] == ["trt", "age", "age"]
    assert "yOffset" in chart(FIT, "forest", beside=other).to_json()
    with pytest.raises(bs.DataError, match="another regression"):
        chart(FIT, beside=EYES)


def test_what_cannot_be_drawn_is_said():
    with pytest.warns(bs.ConvergenceWarning):
        (figure,) = figures(bs.marginal_cox(EYES, "spared + share"))
    rows = figure.tables()["ratios"]
    assert (rows["x"][0], rows["text"][0]) == (None, "no estimate")
    assert "Cut off at the edge: 'share'" in figure.subtitle
    with pytest.raises(bs.DataError, match="no terms"):
        chart(bs.marginal_cox(EYES, []))
