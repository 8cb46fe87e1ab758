"""The explorer magics open the real widgets, whose copied code gives the fit on screen."""

import pytest

import bivsurv_widgets as bs

WIDE = "df --time t1 t2 --event d1 d2"


@pytest.fixture
def opened(shell, run):
    """Open an explorer by a magic's line; give it, and the fit that its code makes."""

    def opened(line):
        run(f"explorer = {line}")
        explorer = shell.user_ns["explorer"]
        assert explorer.error == ""
        run(explorer.code or "fit = None")
        return explorer, shell.user_ns.get("fit")

    yield opened
    shell.user_ns["explorer"].close()


def test_explore(shell, opened):
    shell.user_ns["alias"] = shell.user_ns["df"]
    flags = "--knots 1 --view density --given 2 --censoring respect as_event --follow-up 9"
    explorer, fit = opened(f"%bivsurv_explore {WIDE.replace('df', 'alias')} {flags}")
    assert (explorer.knots, explorer.view, explorer.given) == (1, "density", 2)
    assert (explorer.censoring, explorer.follow_up) == (("respect", "as_event"), 9)
    assert "alias" in explorer.code
    assert fit.survival(2, 3) == explorer.fit.survival(2, 3)


def test_explore_by_group(opened):
    explorer, _ = opened(f"%bivsurv_explore {WIDE} --method dabrowska --by zyg")
    assert list(explorer.fits) == ["DZ", "MZ"]


def test_explore_pairs_with_an_option_that_no_control_holds(shell, opened):
    shell.user_ns["p"] = bs.datasets.pairs("geyser")
    flags = "--method spline_density --domain ((1, 6), (40, 100)) --smoothing-shift 1"
    explorer, fit = opened(f"%bivsurv_explore p {flags}")
    assert explorer.fit.options == {"domain": ((1, 6), (40, 100)), "smoothing_shift": 1}
    assert fit.options == explorer.fit.options


@pytest.mark.parametrize("table", ["", "df"])
def test_without_columns_the_pickers_open(opened, table):
    assert opened(f"%bivsurv_explore {table}")[0].fit is None


def test_explore_hazard(opened):
    line = "%bivsurv_explore_hazard heart --time time --event status --covariate age"
    explorer, fit = opened(f"{line} --no-interaction --given 50")
    assert (explorer.fit.options, explorer.given) == ({"interaction": False}, 50)
    assert fit.hazard(100, 50) == explorer.fit.hazard(100, 50)
