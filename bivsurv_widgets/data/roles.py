"""The parts that a table's columns can play. Keywords, flags and pickers are made from them."""

from typing import NamedTuple


class Role(NamedTuple):
    """A keyword that names columns.

    With ``per_member`` a wide table has a column for each member; with ``shareable`` too, one
    column may serve both. ``several`` takes any number of columns. ``instead`` names the
    estimators for pairs that carry this role.
    """

    name: str
    label: str
    help: str
    per_member: bool = False
    shareable: bool = False
    long_only: bool = False
    several: bool = False
    instead: str = ""


ROLES = {
    role.name: role
    for role in (
        Role(
            "pair", "Pair", "With one row per member: the id that two rows share.", long_only=True
        ),
        Role("member", "Member", "Tells the two rows apart: the lower is first.", long_only=True),
        Role("time", "Time", "The time to the event or the censoring.", per_member=True),
        Role("event", "Event", "The code that says event, or censored.", per_member=True),
        Role("weights", "Weights", "How many pairs a row stands for."),
        Role(
            "start",
            "Start",
            "A date or a number, which is taken from the time.",
            per_member=True,
            shareable=True,
        ),
        Role(
            "last_seen",
            "Last seen",
            "Where the time is blank there was no event, and it is censored here.",
            per_member=True,
            shareable=True,
        ),
        Role(
            "upper",
            "Upper end",
            "The event came after the time, and by this one. Blank if it had not come.",
            per_member=True,
            instead="For interval-censored times, use npmle, copula or regression.",
        ),
        Role(
            "entry",
            "Entry",
            "The pair is in the table only because both members outlasted this time.",
            per_member=True,
            shareable=True,
            instead="Ignoring late entry overstates survival: use copula or regression.",
        ),
        Role("covariates", "Covariates", "Numbers or categories, for regression.", several=True),
    )
}
