"""Tables 1 to 4 of Wang and Zafra (2009): the step estimators on simulated pairs."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.stats import expon

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict

# The times at which the unit exponential margins are 1, 0.8, 0.6 and 0.4.
GRID = list(product((0, 0.2231, 0.5108, 0.9163), repeat=2))[1:]
PARETO_POINTS = [
    *[(0.1, 0.1), (0.25, 0.25), (0.25, 0.5), (0.25, 0.75), (0.5, 0.5)],
    *[(0.5, 0.75), (0.75, 0.75), (0.1, 0.9), (0.8, 0.8), (0.9, 0.9)],
]
RUNS = 2_000
NEAR = 0.01


@dataclass(frozen=True)
class Table:
    """A design, with the paper's share of doubly observed pairs and its SDs in units of 0.0001."""

    title: str
    design: bs.Design | str
    both_seen: str
    points: list[tuple[float, float]]
    printed: dict[str, str]
    sds_are_a_target: bool = True


TABLES = {
    "1": Table(
        "Table 1: Clayton, cross ratio 5, a censoring time for each member, 100 pairs",
        "wang_zafra",
        "51.13%",
        GRID,
        {
            "volterra": "421 550 590 423 468 532 577 552 554 550 569 583 582 577 608",
            "dabrowska": "421 552 592 430 488 549 581 557 568 550 563 582 583 568 544",
        },
    ),
    "2": Table(
        "Table 2: Clayton, cross ratio 3, one censoring time a pair, 60 pairs",
        "wang_zafra_common",
        "61.11%",
        GRID,
        {
            "volterra": "524 666 758 544 625 671 741 684 689 680 729 749 741 711 712",
            "lin_ying": "536 700 790 557 646 715 786 701 734 719 779 786 790 758 734",
            "dabrowska": "523 666 757 546 629 679 745 686 696 696 736 751 744 711 705",
        },
    ),
    "3": Table(
        "Table 3: independent members, a censoring time for each, 60 pairs",
        "wang_zafra_independent",
        "54.08%",
        GRID,
        {
            "independence": "558 682 690 561 663 658 590 697 669 594 493 689 605 490 383",
            "volterra": "557 683 692 561 687 716 676 697 710 687 629 686 679 626 611",
            "dabrowska": "558 681 691 561 688 717 669 696 705 684 611 689 676 619 553",
        },
    ),
    "4": Table(
        "Table 4: Pareto times and Pareto censoring, 100 pairs",
        "wang_zafra_pareto",
        "about 30%",
        PARETO_POINTS,
        {
            "volterra": "415 540 579 775 604 764 1132 789 799 1704",
            "dabrowska": "2629 1972 1473 1036 1183 943 949 780 471 511",
        },
        sds_are_a_target=False,
    ),
}
# The censoring that the text gives for Table 3 leaves 4/9 of the pairs doubly observed, not the 54%
# of its caption. One censoring time a pair leaves 8/15.
TABLES["3b"] = replace(
    TABLES["3"],
    title="Table 3 again, with one censoring time a pair",
    design=bs.Design.preset("wang_zafra_independent", censoring=expon(scale=2)),
)


def reproduce(table: Table, options: Options) -> None:
    """Print our means and SDs beside the truth and the paper's SDs."""
    runs = options.runs(RUNS, quick=50)
    found = bs.study(
        table.design,
        list(table.printed),
        runs=runs,
        points=table.points,
        statistics={
            "both_seen": lambda fit, truth: fit.pairs.event.all(axis=1).mean(),
            "identified": lambda fit, truth: fit.identified(*np.transpose(table.points)),
        },
        n_jobs=options.jobs,
    )
    rows = found.table
    rows["printed"] = np.array(" ".join(table.printed.values()).split(), dtype=float) / 1e4
    rows["cell"] = [f"{r.mean:.4f} ({r.sd:.4f} / {r.printed:.4f})" for r in rows.itertuples()]
    cells = {name: part["cell"].to_numpy() for name, part in rows.groupby("estimator", sort=False)}
    where = rows[["t1", "t2", "truth"]].head(len(table.points)).copy()
    where["identified"] = found.runs.filter(like="identified").astype(float).mean().to_numpy()
    heading = f"{table.title}, {runs:,} runs: mean (SD / the paper's SD)"
    print_table(heading, where.assign(**cells), {"truth": ".4f", "identified": ".0%"})
    print(f"- Doubly observed: {found.runs['both_seen'].mean():.1%} (the paper: {table.both_seen})")
    print_verdict("No run fails", found.failures.empty)
    for name, part in rows.groupby("estimator", sort=False):
        worst = part.loc[part["bias"].abs().idxmax()]
        near = int((part["bias"].abs() <= NEAR).sum())
        detail = (
            f"{near} of {len(part)}; largest bias {worst.bias:+.4f} at ({worst.t1:g}, {worst.t2:g})"
        )
        print_verdict(f"{name}: means within {NEAR} of the truth", near == len(part), detail)
        if table.sds_are_a_target:
            ratio = part["sd"] / part["printed"]
            detail = f"ratios from {ratio.min():.2f} to {ratio.max():.2f}"
            close = bool(ratio.between(0.85, 1.15).all())
            print_verdict(f"{name}: SDs within 15% of the paper's", close, detail)


if __name__ == "__main__":
    chosen = parse(__doc__, sorted(TABLES))
    for number in chosen.parts:
        reproduce(TABLES[number], chosen)
