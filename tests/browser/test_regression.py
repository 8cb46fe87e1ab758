"""Choosing covariates and moving their sliders, in a real JupyterLab."""

from playwright.sync_api import expect

from tests.browser.gestures import slide
from tests.browser.harness import pixels, settle

EYES = """
eyes = bs.datasets.load('retinopathy')
ex = bs.explore(eyes, pair='id', member='trt', time='time', event='status')
ex
"""


def test_the_surface_follows_a_covariate_and_the_forest_stays(lab):
    widget = lab.run(EYES)
    widget.get_by_label("Method", exact=True).select_option(label="Regression")
    for name in ("trt", "risk", "age"):
        settle(widget).get_by_role("checkbox", name=name, exact=True).check()
    expect(settle(widget).get_by_role("tab", name="Hazard ratios")).to_have_attribute(
        "aria-selected", "true"
    )
    assert lab.python("model = ex.regression\nmodel.formula, ex.error") == ["age + trt + risk", ""]
    forest, surface = pixels(widget, 0), pixels(widget, 1)
    slide(widget.get_by_role("slider", name="age", exact=True), 0.95)
    widget.get_by_label("trt, trt 0", exact=True).select_option(label="1")
    settle(widget)
    assert (pixels(widget, 0) == forest, pixels(widget, 1) == surface) == (True, False)
    same, values = lab.python("ex.regression is model, ex.covariate_values")
    assert same
    assert values["age"] > 50
    assert values["trt"] == [1, 1]
