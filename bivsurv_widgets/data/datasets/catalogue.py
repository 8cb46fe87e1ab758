"""What each bundled data set holds, and whose work it is."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal


@dataclass(frozen=True, repr=False)
class DataSet:
    """The description of a bundled table.

    ``columns`` holds the keywords that read it: those of `Pairs.from_wide` or `Pairs.from_long`
    if ``kind`` is "pairs", and those of `spline_hazard` if it is "hazard".
    """

    title: str
    description: str
    credit: str
    kind: Literal["pairs", "hazard"]
    columns: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"{self.title}\n{self.description}\nCredit: {self.credit}"


def _keywords(**keywords: Any) -> Mapping[str, Any]:
    return MappingProxyType(keywords)


CATALOGUE = {
    "retinopathy": DataSet(
        "Diabetic retinopathy",
        "Months to loss of vision in the 394 eyes of 197 patients. One eye of each had laser "
        "treatment (trt is 1). Both eyes share one censoring time. As in the source, the column "
        "laser is mislabelled: it is xenon for every age under 20 and argon for every other, so it "
        "marks juvenile and adult onset, and not the type of laser.",
        "Diabetic Retinopathy Study; Huster, Brookmeyer and Self (1989). "
        "Taken from the R package survival.",
        "pairs",
        _keywords(
            pair="id",
            member="trt",
            time="time",
            event="status",
            names=("untreated", "treated"),
            unit="months",
        ),
    ),
    "kidney": DataSet(
        "Kidney catheters",
        "Days to infection of a first and a second catheter in each of 38 patients.",
        "McGilchrist and Aisbett (1991). Taken from the R package survival.",
        "pairs",
        _keywords(
            pair="id",
            member="catheter",
            time="time",
            event="status",
            names=("first catheter", "second catheter"),
            unit="days",
        ),
    ),
    "chemo_tolerance": DataSet(
        "Tolerance of chemotherapy",
        "Cycles of two regimens, AV and CMF, tolerated by 109 patients. 6 stands for 6 or more. "
        "The column patients counts those who share a row.",
        "Hanley and Parnes (1983), Table 1.",
        "pairs",
        _keywords(
            time=("av_cycles", "cmf_cycles"),
            event=("av_event", "cmf_event"),
            weights="patients",
            names=("AV", "CMF"),
            unit="cycles",
        ),
    ),
    "geyser": DataSet(
        "Old Faithful geyser",
        "The length of 272 eruptions and the wait between eruptions, in minutes. "
        "Uncensored and bimodal.",
        "Härdle (1991). Taken from the R package datasets.",
        "pairs",
        _keywords(time=("eruptions", "waiting"), names=("eruption", "waiting"), unit="minutes"),
    ),
    "aids_transfusion": DataSet(
        "AIDS after transfusion",
        "Months from transfusion to AIDS (incubation) and to the end of data collection "
        "(observable) for 295 patients. The data are truncated: a patient was seen only if "
        "incubation <= observable, so a fit that ignores truncation is biased.",
        "Wang (1989). Taken from the R package gss.",
        "pairs",
        _keywords(time=("incubation", "observable"), unit="months"),
    ),
    "bmt": DataSet(
        "Bone marrow transplants",
        "Days from a transplant for acute leukaemia to relapse and to death in 137 patients. "
        "Death ends the watch for relapse. group is 1 for ALL, 2 for low-risk AML and 3 for "
        "high-risk AML. Patient 38 is last seen free of relapse on day 332 and dies on day 350, "
        "as in the source.",
        "Klein and Moeschberger (1997). Taken from the R package KMsurv.",
        "pairs",
        _keywords(
            time=("relapse_time", "death_time"),
            event=("relapse", "death"),
            terminal=2,
            names=("relapse", "death"),
            unit="days",
        ),
    ),
    "stanford_heart": DataSet(
        "Stanford heart transplants",
        "Days lived after a heart transplant by 184 patients, with their age. "
        "The shortest time is 0.",
        "Miller and Halpern (1982). Taken from the R package gss.",
        "hazard",
        _keywords(time="time", event="status", covariate="age"),
    ),
    "channing_house": DataSet(
        "Channing House",
        "Age in months at death or last contact of 462 residents of a retirement centre, "
        "left-truncated at ageentry. Four residents leave in the month they enter.",
        "Klein and Moeschberger (1997). Taken from the R package KMsurv.",
        "hazard",
        _keywords(time="age", event="death", covariate="gender", entry="ageentry"),
    ),
}
