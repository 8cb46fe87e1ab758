"""Slow extras follow the first paint, stale ones are dropped, and the still picture waits too."""

import gc
import threading
import weakref
from unittest.mock import patch

import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference.parallel import run_tasks
from bivsurv_widgets.core.inference.resampling import Resampler
from bivsurv_widgets.widgets import still
from bivsurv_widgets.widgets.extras import Extras
from tests.widgets.page import controls, fill_in, scene, use

EYES = bs.datasets.pairs("retinopathy")


def drawing(later, *calls):
    later.begin()
    found = [later(*call) for call in calls]
    later.end(drawn=True)
    return found


def test_nothing_is_resampled_until_the_page_asks():
    with patch.object(Resampler, "__call__", side_effect=AssertionError):
        explorer = bs.explore(EYES, method="volterra", intervals=True)
        use(explorer, follow_up=50)
    assert explorer.error == ""
    assert scene(explorer)["pending"]
    assert not scene(explorer)["panels"][1]["tables"]["bands"]
    assert controls(explorer)["tau"]["detail"] == "(interval to come)"
    fill_in(explorer)
    low, high = explorer.fit.kendall_tau().interval
    assert controls(explorer)["tau"]["detail"] == f"({low:.2f} to {high:.2f})"
    assert scene(explorer)["panels"][1]["tables"]["bands"]


@pytest.mark.parametrize(("view", "panel"), [("survival", 1), ("conditional_survival", 0)])
def test_the_curves_that_follow_the_line_come_after_the_first_paint(view, panel):
    def preview():
        return scene(explorer)["panels"][panel]["preview"]

    explorer = bs.explore(EYES, method="dabrowska", view=view)
    assert preview() is None
    fill_in(explorer)
    first = preview()["curves"]
    # The same fit needs no second wait.
    use(explorer, given=20)
    assert preview()["curves"] == first
    use(explorer, follow_up=50)
    assert preview() is None
    fill_in(explorer)
    assert preview()["curves"] != first


def test_an_interval_never_outlasts_its_fit():
    explorer = fill_in(bs.explore(EYES, method="copula"))
    before = controls(explorer)["tau"]["detail"]
    use(explorer, view="margins")
    assert (controls(explorer)["tau"]["detail"], scene(explorer)["pending"]) == (before, False)
    use(explorer, censoring_0="as_event")
    assert controls(explorer)["tau"]["detail"] == "(interval to come)"
    assert controls(fill_in(explorer))["tau"]["detail"] != before


def test_work_that_a_change_has_made_stale_is_dropped():
    started, changed, done = threading.Event(), threading.Event(), []

    def slow(name):
        def task(number):
            started.set()
            assert changed.wait(60)
            done.append(name)

        return len(run_tasks(task, 50, ""))

    later = Extras()
    assert drawing(later, (slow, "old")) == [None]
    later.work()
    assert started.wait(60)
    drawing(later, (slow, "new"))
    changed.set()
    while not later.fresh:
        later.work()
        later._thread.join(60)
    assert done == ["old"] + ["new"] * 50
    assert drawing(later, (slow, "new")) == [50]
    assert not later.pending


def test_a_failed_extra_becomes_a_notice_and_is_not_tried_again():
    def refuse():
        raise bs.FitError("Too few pairs.")

    later = Extras()
    drawing(later, (refuse,))
    later.finish()
    with alerts.held() as caught:
        assert drawing(later, (refuse,)) == [None]
    assert ([str(warning) for warning in caught], later.pending) == (["Too few pairs."], False)


def test_a_chart_asked_for_in_python_has_its_bands():
    explorer = bs.explore(EYES, method="dabrowska", view="margins", intervals=True)
    explorer.chart()
    assert scene(explorer)["panels"][0]["tables"]["bands"]


def test_the_profile_follows_the_fit_and_outlasts_a_held_parameter():
    def title():
        return scene(explorer)["panels"][0]["title"]

    explorer = bs.explore(EYES, method="copula", view="diagnostic")
    assert "to come" in title()
    fill_in(explorer)
    use(explorer, parameter=0.1)
    assert title() == "Profile likelihood of the normal copula"


def test_closing_stops_the_work_and_frees_the_fit():
    explorer = bs.explore(EYES)
    explorer._receive(explorer, {"extras": True}, [])
    thread, fit = explorer._later._thread, weakref.ref(explorer.fit)
    explorer.close()
    thread.join(60)
    del explorer
    gc.collect()
    assert (thread.is_alive(), fit()) == (False, None)


@pytest.mark.parametrize("batch", [False, True])
def test_the_kernel_draws_the_still_only_where_no_page_will(batch):
    explorer = bs.explore(EYES, method="dabrowska")
    with (
        patch("bivsurv_widgets.widgets.host.unattended", return_value=batch),
        patch.object(still, "png_url", return_value=("data:drawn", 700)) as rendered,
    ):
        html = explorer._stand_in()
    assert rendered.called == batch
    assert "<img" in html
    assert "Kendall" in html


def test_only_a_png_is_taken_as_the_pages_picture():
    explorer = bs.explore(EYES, method="dabrowska")
    with patch("IPython.display.display"), patch("IPython.display.update_display") as update:
        explorer._ipython_display_()
        for url in ('data:image/png;base64,AA" alt="', None, "data:image/png;base64,AAAA"):
            explorer._serve(explorer, {"still": url}, [])
    update.assert_called_once()
    assert 'src="data:image/png;base64,AAAA"' in update.call_args.args[0]["text/html"]
