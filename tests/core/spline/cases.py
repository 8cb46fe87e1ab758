"""The paper's examples."""

import bivsurv_widgets as bs


def elderly(**options):
    table = bs.datasets.load("aids_transfusion").query("age >= 60")
    pairs = bs.Pairs.from_wide(table, time=("incubation", "observable"))
    paper = {"domain": ((0, 100), (0, 100)), "truncation": "t1<=t2"}
    return bs.spline_density(pairs, **paper | options)


def stanford(**options):
    paper = {"time": "time", "event": "status", "covariate": "age", "time_scale": "sqrt"}
    return bs.spline_hazard(bs.datasets.load("stanford_heart"), **paper | options)


def channing(**options):
    columns = bs.datasets.describe("channing_house").columns
    return bs.spline_hazard(bs.datasets.load("channing_house"), **columns, **options)
