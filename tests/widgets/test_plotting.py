"""`plot` and `offline`."""

import json
import pickle
import re
import subprocess
import sys

import altair as alt
import ipywidgets
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.widgets import chart_output
from bivsurv_widgets.widgets.still import still

FIT = bs.logspline(bs.datasets.pairs("retinopathy"))


def test_a_plot_is_an_altair_chart_that_stays_offline_when_combined():
    chart = bs.plot(FIT)
    own = alt.Chart(pd.DataFrame({"x": [1.0]})).mark_rule().encode(x="x:Q")
    assert isinstance(chart, alt.LayerChart)
    for made in (
        chart,
        chart.properties(width=200),
        chart | bs.plot(FIT, "data"),
        chart & own,
        chart + own,
        bs.offline(own),
        pickle.loads(pickle.dumps(chart)),
    ):
        assert made._repr_mimebundle_.__module__ == "bivsurv_widgets.widgets.plotting"
    assert type(own) is alt.Chart


def test_a_shown_chart_is_a_picture_and_its_specification_but_no_widget():
    title = "</script><!-- <b>"
    output, _ = bs.plot(FIT).properties(title=title)._repr_mimebundle_()
    assert set(output) == {"text/html", "text/plain"}
    html = output["text/html"]
    assert 'src="data:image/png' in html
    assert "<b>" not in html
    assert json.loads(re.search("<script[^>]*>(.*?)</script>", html)[1])["title"] == title


def test_showing_charts_leaves_no_widgets_behind(monkeypatch):
    opened = []
    monkeypatch.setattr(ipywidgets.Widget, "_widget_construction_callback", opened.append)
    chart = bs.plot(FIT, "path")
    chart._repr_mimebundle_()
    opened.clear()
    chart._repr_mimebundle_()
    assert opened == []
    chart_output._Painter.current.close()
    chart._repr_mimebundle_()
    assert any(hasattr(widget, "_esm") for widget in opened)


def test_plotting_changes_nothing_global():
    before = alt.renderers.active, alt.data_transformers.active, alt.theme.active
    bs.plot(FIT)._repr_mimebundle_()
    assert (alt.renderers.active, alt.data_transformers.active, alt.theme.active) == before


def test_offline_takes_only_charts():
    with pytest.raises(bs.DataError, match="Altair chart"):
        bs.offline(FIT)


def test_without_vl_convert_the_still_is_the_bare_surface(monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    html = bs.explore(FIT.pairs)._stand_in()
    assert "data:image/png" in html
    assert "Across: untreated (months)" in html
    assert "&lt;b&gt;" in still(None, words=["<b>"])


def test_importing_the_package_loads_no_display_library():
    code = "import sys, bivsurv_widgets; print({'altair', 'anywidget', 'IPython'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
