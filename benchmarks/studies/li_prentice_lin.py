"""Tables 1 to 4 of Li, Prentice and Lin (2008), with the paper's figures in brackets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict

CENSORING = {
    "T1 only": "li_prentice_lin_first",
    "univariate": "li_prentice_lin_common",
    "bivariate": "li_prentice_lin",
}
A, B, C = TIMES = 0.1625, 0.3566, 0.5978
JOINT = [(A, A), (A, B), (B, B), (B, C), (C, C)]
MARGINS = [(t, -np.inf) for t in TIMES] + [(-np.inf, t) for t in TIMES]
# The paper's theta = 4 is a cross ratio of 5.
CLAYTON = {"family": "clayton", "parameter": 5}

# The paper's figures, a cell to each comma. Table 1 has the mean, and the others the bias in per
# cent; then the empirical standard error, and the model's where there is one.
TABLE_1 = {
    "T1 only": ".502 .109 .104, .842 .023 .023, .692 .035 .036, .546 .044 .046",
    "univariate": ".503 .122 .114, .842 .025 .026, .694 .035 .035, .546 .051 .053",
    "bivariate": ".493 .141 .138, .846 .027 .028, .697 .042 .040, .555 .055 .049",
}
TABLE_2 = {
    "T1 only": {
        "normal": "3.2 .035 .033, 4.4 .035 .030, 3.3 .043 .038, 2.9 .042 .044, 0.1 .055 .051",
        "Prentice-Cai": "0.1 .040, 0.1 .043, -0.1 .047, 0.6 .046, 0.2 .053",
    },
    "univariate": {
        "normal": "2.6 .032 .028, 3.3 .039 .037, 2.1 .042 .042, 0.8 .049 .049, -3.6 .064 .061",
        "Prentice-Cai": "0.1 .041, 0.3 .049, 0.0 .051, 0.8 .062, 0.4 .064",
    },
    "bivariate": {
        "normal": "2.2 .035 .033, 1.9 .042 .046, 0.1 .047 .048, 0.1 .056 .059, -5.7 .058 .059",
        "Prentice-Cai": "-0.1 .041, -0.1 .049, -0.3 .053, -0.8 .062, -0.8 .065",
    },
}
TABLE_3 = {
    "T1 only": {
        "normal": "0.8 .031 .036, 2.7 .047 .050, 3.4 .065 .062,"
        "0.6 .030 .034, 3.0 .040 .045, 4.0 .044 .048",
        "Kaplan-Meier": "0.0 .036, 0.1 .049, 0.4 .064, 0.1 .033, 0.1 .041, 0.6 .044",
    },
    "univariate": {
        "normal": "0.6 .030 .035, 2.4 .046 .050, 3.4 .061 .067,"
        "0.3 .034 .037, 2.2 .045 .052, 2.7 .061 .064",
        "Kaplan-Meier": "0.0 .036, 0.1 .049, 0.4 .064, 0.1 .036, 0.3 .049, 1.0 .064",
    },
    "bivariate": {
        "normal": "0.9 .031 .035, 1.9 .047 .051, 1.0 .063 .065,"
        "0.2 .030 .036, 1.1 .046 .048, 2.0 .063 .066",
        "Kaplan-Meier": "0.0 .035, 0.3 .051, 0.4 .064, 0.0 .034, 0.0 .050, -0.4 .063",
    },
}
TABLE_4 = {
    "normal": {
        "normal": "0.1 .040, 0.0 .049, 0.1 .050, 0.5 .059, 0.5 .056",
        "augmented IPCW": "-0.1 .043, -0.1 .052, 0.0 .055, 0.1 .061, 0.1 .062",
        "Lin-Ying": "",
    },
    "Clayton": {
        "normal": "2.6 .031, 3.3 .039, 2.1 .042, 0.8 .049, -3.6 .064",
        "augmented IPCW": "0.0 .041, 0.3 .051, 0.0 .053, -0.4 .062, -0.1 .066",
        "Lin-Ying": "",
    },
}
ESTIMATORS = {
    "normal": "copula",
    "common": ("copula", {"common_margin": True}),
    "Prentice-Cai": "prentice_cai",
    "Kaplan-Meier": "independence",
    "augmented IPCW": "augmented_ipcw",
    "Lin-Ying": "lin_ying",
}


def run(
    designs: dict[str, bs.Design], names: Sequence[str], points: Sequence[Any], options: Options
) -> pd.DataFrame:
    """One row for each design, estimator and point, and for rho: truth, mean, SD and model SE."""
    t1, t2 = np.transpose(points)

    def figures(fit: Any, truth: bs.Design) -> dict[str, float]:
        model = fit.method == "copula" and fit.converged
        values = [*fit.survival(t1, t2), getattr(fit, "parameter", np.nan)]
        errors = [*fit.survival_se(t1, t2), fit.parameter_se] if model else [np.nan] * len(values)
        both = {"value": values, "se": errors}
        return {f"{name} {i}": x for name, row in both.items() for i, x in enumerate(row)}

    found = bs.study(
        designs,
        {name: ESTIMATORS[name] for name in names},
        runs=options.runs(1000, quick=20),
        points=(),
        statistics={"figures": figures},
        n_jobs=options.jobs,
        progress=False,
    )
    for note in found.notes:
        print(f"Note: {note}")
    rows = []
    for (design, name), runs in found.runs.groupby(["design", "estimator"], sort=False):
        truths = [*designs[design].survival(t1, t2), designs[design].parameter]
        for i, (point, truth) in enumerate(zip([*points, "rho"], truths, strict=True)):
            values, errors = runs[f"value {i}"], runs[f"se {i}"]
            row = design, name, label(point), truth, values.mean(), values.std(), errors.mean()
            rows.append((*row, values.sem()))
    columns = ["design", "estimator", "at", "truth", "mean", "sd", "se", "noise"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:3]).sort_index()


def label(point: Any) -> str:
    """``S(0.16, 0.36)``, or ``S1(0.16)`` for a margin."""
    if isinstance(point, str):
        return point
    if np.isfinite(point).all():
        return f"S({point[0]:.2f}, {point[1]:.2f})"
    return f"S{np.argmax(point) + 1}({max(point):.2f})"


def beside(
    found: pd.DataFrame, paper: dict[str, dict[str, str]], points: Sequence[Any], first: str
) -> pd.DataFrame:
    """Our figures with the paper's in brackets: a row for each measure, a column for each point."""
    rows = []
    for design, by_estimator in paper.items():
        for name, text in by_estimator.items():
            ours = found.loc[(design, name)].loc[list(map(label, points))]
            measures = {
                "mean": ours["mean"].map("{:.3f}".format),
                "bias %": (100 * (ours["mean"] / ours["truth"] - 1)).map("{:z.1f}".format),
                "SD": ours["sd"].map("{:.3f}".format),
                "model SE": ours["se"].map("{:.3f}".format),
            }
            theirs = list(zip(*(cell.split() for cell in text.split(",")), strict=True))
            for i, measure in enumerate([first, "SD", "model SE"][: max(len(theirs), 2)]):
                cells = measures[measure]
                if theirs:
                    cells = cells + [f" ({'0' * x.startswith('.')}{x})" for x in theirs[i]]
                rows.append({"design": design, "estimator": name, "figure": measure, **cells})
    return pd.DataFrame(rows)


def true_model(options: Options) -> None:
    """Table 1."""
    designs = {name: bs.Design.preset(preset) for name, preset in CENSORING.items()}
    found = run(designs, ["common"], MARGINS[:3], options)
    paper = {design: {"common": text} for design, text in TABLE_1.items()}
    table = beside(found, paper, ["rho", *MARGINS[:3]], "mean")
    print_table("Table 1: the true model, with a common margin", table.drop(columns="estimator"))
    bias = (found.xs("rho", level="at")["mean"] - 0.5).abs().max()
    print_verdict("The mean rho is within 0.02 of 0.5", bias <= 0.02, f"at most {bias:.3f} off")
    off = (found["se"] / found["sd"] - 1).abs().max()
    print_verdict("Model SEs are within 15% of the SDs", off <= 0.15, f"at most {off:.1%} off")


def wrong_model(options: Options) -> None:
    """Tables 2 and 3."""
    designs = {name: bs.Design.preset(preset, **CLAYTON) for name, preset in CENSORING.items()}
    found = run(designs, ["normal", "Prentice-Cai", "Kaplan-Meier"], JOINT + MARGINS, options)
    print_table("Table 2: joint survival under Clayton", beside(found, TABLE_2, JOINT, "bias %"))
    print_table("Table 3: the margins under Clayton", beside(found, TABLE_3, MARGINS, "bias %"))


def doubly_robust(options: Options) -> None:
    """Table 4."""
    normal = bs.Design.preset(CENSORING["univariate"])
    designs = {"normal": normal, "Clayton": normal.with_options(**CLAYTON)}
    found = run(designs, list(TABLE_4["normal"]), JOINT, options)
    print_table("Table 4: one censoring time a pair", beside(found, TABLE_4, JOINT, "bias %"))
    robust = found.loc[("Clayton", "augmented IPCW")].drop("rho")
    worst = ((robust["mean"] - robust["truth"]).abs() / robust["noise"]).max()
    print_verdict(
        "Under Clayton, augmented IPCW is within 3 Monte Carlo errors of the truth",
        worst <= 3,
        f"at most {worst:.1f}",
    )


PARTS = {"table1": true_model, "tables2-3": wrong_model, "table4": doubly_robust}

if __name__ == "__main__":
    chosen = parse(__doc__, list(PARTS))
    for part in chosen.parts:
        PARTS[part](chosen)
