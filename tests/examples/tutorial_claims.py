"""What each tutorial's prose says, "something to try" included, in the order that it says it.

Parameters name the notebook's variables. If a claim fails after a change to an estimator, the
prose is now wrong: mend the estimator or the prose, and only then the claim.
"""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import bivsurv_widgets as bs

MONTHS = np.arange(61.0)


def after(widget, **settings):
    """The widget's fit once its controls are set so."""
    for name, value in settings.items():
        setattr(widget, name, value)
        assert not widget.error
    return getattr(widget, "fit", None)


def apart(one, other, t=MONTHS):
    """The largest difference between two fits' survivor functions."""
    return np.abs(one.survival(t[:, None], t) - other.survival(t[:, None], t)).max()


def peaks(values):
    """The number of local maxima of a curve that reach a tenth of its greatest."""
    inner = values[1:-1]
    return np.sum((inner > values[:-2]) & (inner > values[2:]) & (inner > values.max() / 10))


def first_look(eyes, explorer, fit, untreated, treated, both, independence):
    assert len(eyes) == 197
    outlook = explorer.fit.conditional_survival([[12], [36], [60]], MONTHS[1:], 2)
    assert (outlook[:, -1] > outlook[:, 0]).all()
    assert (np.diff(outlook) > -1e-9).all()
    careless = after(explorer, view="margins", censoring="as_event")
    for member in (1, 2):
        assert careless.marginal_survival(72, member) < 0.05
        assert fit.marginal_survival(72, member) > 0.3
    steps = after(explorer, censoring="respect", view="survival", method="dabrowska")
    assert apart(steps, fit) < 0.06
    assert round(after(explorer, at=(48, 48)).survival(48, 48), 1) == 0.4
    assert (round(treated, 1), round(untreated, 1)) == (0.7, 0.5)
    assert both > treated * untreated + 0.03
    assert independence.p_value < 0.001
    assert 0.5 < fit.conditional_survival(48, 6, 2, "=") < 0.58


def censoring(eyes, answers, explorer, errors):
    assert (len(eyes), eyes.patterns.both_seen) == (197, 38)
    assert np.array_equal(*eyes.time[~eyes.event.any(axis=1)].T)
    as_events, both_seen, no_arrows, product, proper = answers
    assert (round(both_seen, 2), round(no_arrows, 2)) == (0.05, 0.68)
    assert both_seen < as_events < product < proper < no_arrows
    whole = explorer.fit
    assert round(whole.kendall_tau(), 1) == 0.3
    assert 0.85 < after(explorer, patterns=(True, False, False, True)).kendall_tau() < 0.9
    assert len(after(explorer, patterns=[True] * 4, censoring="drop").pairs) == 38
    short = after(explorer, censoring="respect", follow_up=40)
    assert apart(short, whole, np.linspace(0, 39.99, 200)) < 1e-12
    assert not short.identified([41, 0], [0, 41]).any()
    assert abs(errors["Dabrowska"]) < 0.01
    assert errors.drop("Dabrowska").abs().min() > 0.03
    assert errors["leave out half-censored pairs"] < 0


def survivor_estimators(eyes, methods, plenty, kidney, sparse, repaired, moved, bench):
    assert (np.ptp(plenty[methods].to_numpy(), axis=1) < plenty["standard error"]).all()
    with pytest.raises(bs.FitError, match="one censoring time"):
        bs.lin_ying(kidney)
    assert len(kidney) == 38
    assert (sparse["dabrowska"] - sparse["prentice_cai"]).abs().max() < 0.01
    last = sparse.loc[200]
    assert last["pairs at risk"] == 1
    assert round(last["volterra"] / last["dabrowska"]) == 3
    assert last["volterra"] > sparse.loc[150, "volterra"]
    assert all(bs.fit(eyes, method).defects().largest_rise > 0 for method in methods)
    assert repaired.defects().proper
    assert moved < 0.01

    def errors(**settings):
        after(bench, **settings, draws=50)
        return bench.table()["error"]

    assert abs(errors().mean()) < 0.02
    assert errors(method="independence").mean() < -0.1
    assert abs(errors(tau=0).mean()) < 0.02
    assert 0.35 < errors(n=400).std() / errors(n=100).std() < 0.65


def npmle_and_em(toy, stepper, cycles, fit, masses, rival, shortfall, eyes, yearly):
    def shares(step):
        mass = bs.npmle(stepper.pairs).em_iterates(step).shares(step)[-1]
        return mass[mass > 0]

    assert (toy.total, cycles.total) == (8, 109)
    assert shares(0) == approx([1 / 2, 1 / 2])
    heights = [after(stepper, step=step) or stepper.log_likelihood for step in range(5)]
    assert (np.diff(heights) > 0).all()
    assert shares(50) == approx([1 / 4, 3 / 4])
    after(stepper, pairs=bs.Pairs(*toy.time.T, *toy.event.T, weights=[1, 3, 3, 1, 2]))
    assert shares(50) == approx([1 / 2, 1 / 2])
    assert masses.stack().idxmax() == (1, 6)
    assert round(masses.loc[1, 6], 2) == 0.14
    assert fit.defects().proper
    assert not rival.defects().proper
    assert apart(fit, rival, np.arange(7.0)) < 0.02
    assert shortfall[5] < shortfall[0] / 100
    assert shortfall[50] > 1e-4
    assert fit.gap < 1e-6
    with pytest.warns(bs.DataWarning, match="continuous"):
        bs.npmle(eyes)
    assert round(yearly.survival(36, 36), 2) == 0.47
    assert round(bs.dabrowska(eyes).survival(36, 36), 2) == 0.47


def logspline_and_twins(geyser, explorer, groups, comparison, risks, guided, opinions):
    chosen, waits = explorer.fit, np.arange(40.0, 100)
    modes = waits[chosen.conditional_density(waits, [[2], [4.5]], 2).argmax(axis=1)]
    assert modes == approx([50, 80], abs=4)
    assert [len(k) for k in (*chosen.offered_knots, *chosen.knots)] == [4, 4, 1, 1]
    full = after(explorer, penalty=0)
    assert [len(knots) for knots in full.knots] == [4, 4]
    for fit in (chosen, full):
        short, between, long = fit.density([2, 3, 4.4], [53, 67, 80])
        assert between < min(short, long) / 5
    stiff = after(explorer, knots=0)
    for eruption in (2, 4.2):
        assert peaks(stiff.density(eruption, waits)) == 2
    ghosts = [2, 4.2], [78, 54]
    assert (stiff.density(*ghosts) > 10 * chosen.density(*ghosts)).all()
    assert np.mean((geyser.time[:, 0] > 3) != (geyser.time[:, 1] > 67)) < 0.03

    assert all(pairs.simulated for pairs in groups.values())
    assert all(pairs.patterns.both_censored > len(pairs) / 2 for pairs in groups.values())
    table = comparison.table
    assert (table["coefficient"] > 4 * table["se"]).all()
    assert table["coefficient"]["MZ"] > table["coefficient"]["DZ"]
    assert comparison.p_value < 0.01
    plain, told, truth = risks[["DZ", "MZ"]].to_numpy()
    assert plain == approx(0.25, abs=0.03)
    assert 1 / 3 < told[0] < 0.42
    assert told[1] == approx(0.5, abs=0.03)
    assert told == approx(truth, abs=0.05)
    ages = np.linspace(5, 40, 36)
    ratios = {name: fit.cross_ratio(ages, ages) for name, fit in comparison.fits.items()}
    for name, true_ratio in (("MZ", 2.5), ("DZ", 1.7)):
        assert bs.Design.preset(f"twins_{name.lower()}").parameter == true_ratio
        assert ratios[name] == approx(true_ratio, abs=0.5)
        assert ratios[name][-1] < ratios[name][0]
        assert not any(map(len, comparison.fits[name].knots))
    assert (ratios["MZ"] > ratios["DZ"]).all()

    starts = guided["MZ"].starts.query("part == 'dependence'").set_index("start")["weight"]
    assert starts.idxmax() == "Clayton"
    assert starts["Frank"] > starts["Clayton"] / 2
    assert (opinions["logspline"] - opinions["guided density"]).abs().max() < 0.03
    assert all(fit.cross_ratio(5, 5) > 3 for fit in guided.values())
    second = after(explorer, method="guided_density")
    short, between, long = second.density([2, 3, 4.4], [53, 67, 80])
    assert between < min(short, long) / 5
    assert second.density(*ghosts).max() < min(short, long) / 5


def copulas(eyes, fit, low, explorer, ranking, answers):
    assert 0.1 < low < fit.parameter < 0.5
    assert (np.diff(explorer.fit.cross_ratio([3, 12, 48], [3, 12, 48])) < -0.2).all()
    flat = after(explorer, family="clayton").cross_ratio(MONTHS[:, None], MONTHS)
    assert flat == approx(flat[0, 0])
    assert flat[0, 0] == approx(2, abs=0.1)
    for rho in (0.6, 0):
        assert after(explorer, family="normal", parameter=rho).log_likelihood < fit.log_likelihood
    assert explorer.fit.cross_ratio(MONTHS[:, None], MONTHS) == approx(1)
    behind = ranking.table["delta_aic"]
    assert behind["frank"] == 0 < behind["clayton"] < 2 < behind["normal"] < 3
    assert np.ptp(answers.loc["both see at 48 months"]) < 0.02
    assert answers.loc["Kendall's tau"].agg(["min", "max"]).round(2).tolist() == [0.18, 0.32]
    assert eyes.event.mean() < 0.5
    assert "extrapolates" in fit.kendall_tau().note
    plain = bs.dabrowska(eyes)
    assert apart(ranking.best, plain, np.linspace(0, 60, 601)) < 0.03 < plain.survival_se(36, 36)


def smoothing_splines(patients, correlation, fit, long_incubation, heart, explorer, one_year):
    assert (len(patients), len(heart), round(correlation, 1)) == (141, 184, 0.8)
    assert (np.diff(patients.time) >= 0).all()
    months = np.arange(100.0)
    assert fit.marginal_density(months, 1).argmax() == approx(24, abs=3)
    assert (np.diff(fit.before_truncation().marginal_density(months, 1)) > 0).all()
    counted, fitted, independent, dependent = long_incubation
    assert [counted, fitted] == approx([0.2, 0.2], abs=0.02)
    assert 0.85 < independent < 0.9
    assert 2 * counted < dependent < 0.5

    fit, days = explorer.fit, np.linspace(1, 1800, 300)
    at_30, at_40, at_55 = fit.survival(days, [[30], [40], [55]])
    assert np.abs(at_30 - at_40).max() < 0.1
    assert (at_40 - at_55).max() > 0.25
    low, high = fit.hazard_interval(365, [45, 60])
    assert (high - low)[1] > 2 * (high - low)[0]
    assert (high / low)[1] > 1.5 * (high / low)[0]
    oldest = heart[heart["age"] >= 60]
    assert ((oldest["time"] < 365) & (oldest["status"] == 1)).tolist() == [True, True]
    assert (fit.hazard(days, [[20], [40], [60]]).argmax(axis=1) == 0).all()
    hazards = after(explorer, intervals=True, given=60, interaction=False).hazard(
        days, [[30], [55]]
    )
    assert hazards[1] / hazards[0] == approx(hazards[1, 0] / hazards[0, 0])
    rough = after(explorer, penalty=-3)
    assert peaks(rough.hazard(days, 45)) > peaks(fit.hazard(days, 45))
    free, proportional, relative = (one_year[column] for column in one_year)
    assert (free - proportional).abs().max() < 0.05
    assert relative[[20, 40]].tolist() == approx([1, 1], abs=0.2)
    assert relative[50] == approx(2, abs=0.25)
    assert bs.datasets.describe("channing_house").columns["entry"]


def your_own_data(table, columns, pairs, explorer, report, test, fit, path):
    with pytest.raises(bs.DataError, match="event_value"):
        bs.Pairs.from_long(table, **columns)
    assert np.array_equal(pairs.time, bs.datasets.pairs("retinopathy").time)
    assert len(pairs) == 197
    assert pairs.event.sum(axis=0).tolist() == [101, 54]
    assert not explorer.grid()["identified"].all()
    pasted = {"pairs": pairs}
    shown = after(explorer, method="copula")
    exec(explorer.code, pasted)
    assert apart(pasted["fit"], shown) < 1e-9
    assert "upload" in str(bs.explore().get_state())
    assert report["within follow-up"].all()
    assert report.loc[36].iloc[:3].tolist() == approx([0.47, 0.40, 0.55], abs=0.005)
    assert test.statistic > 0
    assert test.p_value < 0.001
    assert path.with_name("eyes-report.csv").read_text().startswith("months,")
    assert path.with_name("eyes-figure.pdf").read_bytes().startswith(b"%PDF")
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        bs.save_figure(fit, path.with_suffix(f".{suffix}"))
        assert path.with_suffix(f".{suffix}").read_bytes().startswith(start)


def regression(overall, by_onset, cox, difference, joint, risks, explorer):
    # R survival 3.5.3: coxph(Surv(futime, status) ~ trt * type, retinopathy, cluster = id) gives
    # trt -0.4250, trt:typeadult -0.8459 and, for the latter, p = 0.00534.
    ratios = by_onset.table.loc[["trt:onset[adult]", "trt:onset[juvenile]"]]
    assert ratios["estimate"].tolist() == approx([-0.4250 - 0.8459, -0.4250], abs=1e-4)
    assert difference.p_value == approx(0.00534, abs=5e-6)
    row = overall.table.loc["trt", ["hazard_ratio", "low", "high"]]
    assert row.round(2).tolist() == [0.46, 0.34, 0.61]
    assert overall.standard_errors["trt"] < overall.naive_standard_errors["trt"]
    assert ratios["hazard_ratio"].round(2).tolist() == [0.28, 0.65]
    assert (ratios["high"] < 1).all()
    assert cox.proportional_hazards_test().p_value > 0.2
    assert cox.log_likelihood == approx(by_onset.log_likelihood)
    assert ((joint.coefficients - by_onset.coefficients).abs() < joint.standard_errors / 4).all()
    assert round(joint.parameter) == 2
    assert risks.iloc[:2].round(2).to_numpy().tolist() == [[0.47, 0.60], [0.34, 0.23]]
    assert risks.loc["both eyes"].round(1).tolist() == [0.2, 0.2]
    assert (risks.loc["both eyes"] > risks.iloc[-1]).all()

    def benefit(fit):
        return fit.marginal_survival(48, 2) - fit.marginal_survival(48, 1)

    juvenile = benefit(explorer.fit)
    assert benefit(after(explorer, covariate_values={"onset": "adult"})) > 2 * juvenile > 0
    assert benefit(after(explorer, covariate_values={"trt": (0, 0)})) == approx(0)
    for family in ("frank", "normal"):
        after(explorer, view="forest", family=family)
        moved = explorer.regression.table["hazard_ratio"] - joint.table["hazard_ratio"]
        assert 0 < moved.abs().max() < 0.02


def relapse_and_death(patients, two_years, fit, chances, explorer):
    (relapse, death), (relapsed, died) = patients.time.T, patients.event.T
    assert len(patients) == 137
    assert (relapse <= death).all()
    assert [(relapsed & died).sum(), (~relapsed & died).sum(), relapsed.sum()] == [40, 41, 42]
    assert np.median((death - relapse)[relapsed & died]) <= 70
    assert two_years["share"].round(2).tolist() == [0.42, 0.04, 0.54]
    assert round(fit.parameter) == 9
    assert chances.round(2).tolist() == [0.30, 0.36, 0.53]
    assert (~died & (death < 730)).sum() == 2
    assert explorer.fit.identified([200, 600], [600, 200]).tolist() == [True, False]
    for family in ("frank", "normal", "clayton"):
        assert (
            0.47 < after(explorer, view="margins", family=family).marginal_survival(730, 1) < 0.51
        )
    careless = after(explorer, ignore_terminal=True)
    assert careless.method == "dabrowska"
    assert round(careless.marginal_survival(730, 1), 2) == 0.64
    assert careless.marginal_survival(730, 2) == approx(fit.marginal_survival(730, 2), abs=0.01)


def visits_and_late_entry(design, visited, by_visits, explorer, twins, fit, counted, late):
    assert design.kendall_tau() == approx(0.5)
    assert np.unique(visited.upper).tolist() == [6, 12, 18, np.inf]
    low, high = by_visits.loc[["95% low", "95% high"]].to_numpy()
    assert 1 < (high - low)[1] / (high - low)[0] < 1.2
    assert low[1] < 3 < high[1]
    modelled = by_visits.loc["both last 6", "every six years"]
    assert bs.npmle(visited).survival(6, 6) == approx(modelled, abs=0.01)
    assert round(explorer.fit.kendall_tau(), 2) == 0.49
    shortcut = after(explorer, midpoints=True).kendall_tau()
    assert round(shortcut, 2) == 0.43
    assert shortcut.interval[1] < 0.5
    assert round(after(explorer, visits=2).kendall_tau(), 2) == 0.49

    assert twins.entry.min() < 0.1
    assert counted > 0.5
    assert round(design.survival(8, 8), 2) == round(fit.survival(8, 8), 2) == 0.37
    assert late.fit.survival(8, 8) == approx(fit.survival(8, 8))
    careless, years = after(late, ignore_entry=True), np.arange(1.0, 18)
    assert round(careless.survival(8, 8), 2) == 0.54
    for member in (1, 2):
        assert (
            careless.marginal_survival(years, member) > fit.marginal_survival(years, member)
        ).all()
    flexible = after(late, ignore_entry=False, margins="spline")
    assert 0 < abs(flexible.survival(8, 8) - fit.survival(8, 8)) < 0.03
