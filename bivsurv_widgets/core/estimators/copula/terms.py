"""Each pair's log-likelihood to second order, in the ends of its rectangle and the strength.

``hazards`` has the shape of a box, (member, end, pair), and holds cumulative hazards: end 0 is the
far one, which is infinite for a censored or an exact time, and end 1 the near one. The five
variables are the logs of those four, and then the strength of the dependence.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.family import SIGN, Family

STRENGTH = 4
_ENDS = np.arange(4)
# Central differences with this step are good to about eight digits.
_STEP = 1e-4
# A far end with this much more hazard than both near ones leaves nothing beyond it to the last
# digit, and its derivatives would overflow.
_OUT_OF_REACH = 60.0


class PairTerms(NamedTuple):
    """By pair: the value, its 5 first derivatives, and minus its 5 x 5 second derivatives."""

    value: FloatArray
    score: FloatArray
    information: FloatArray

    @classmethod
    def of(cls, value: FloatArray) -> "PairTerms":
        """Terms whose derivatives are still to be filled in."""
        return cls(value, np.zeros((5, len(value))), np.zeros((5, 5, len(value))))


def independent_value(hazards: FloatArray) -> FloatArray:
    """Each pair's log-likelihood under independence."""
    far, near = hazards[:, 0], hazards[:, 1]
    return (np.log(-np.expm1(near - far)) - near).sum(axis=0)


def independent_terms(hazards: FloatArray) -> PairTerms:
    """The terms under independence, for a rectangle or an exact time."""
    far, near = hazards[:, 0], hazards[:, 1]
    terms = PairTerms.of(independent_value(hazards))
    odds, far = 1 / np.expm1(far - near), np.where(far < np.inf, far, 0.0)
    for member, (a, b, q) in enumerate(zip(far, near, odds, strict=True)):
        own, speed = slice(2 * member, 2 * member + 2), np.array([a, -b])
        terms.score[own] = a * q, -b * (1 + q)
        terms.information[own, own] = (speed * q)[:, None] * (speed * (1 + q))
    terms.information[_ENDS, _ENDS] -= terms.score[:4]
    return terms


def rectangle_terms(family: Family, strength: float, hazards: FloatArray, free: bool) -> PairTerms:
    """The terms of pairs with no exact time. Those of the strength are 0 unless it is ``free``."""
    box = np.exp(-hazards)
    box[:, 0][hazards[:, 0] > hazards[:, 1].max(axis=0) + _OUT_OF_REACH] = 0
    moves = (box > 0) & (box < 1)
    found, slopes = family.terms(strength, box, free)
    speed = np.where(moves, -SIGN * box * hazards, 0.0)
    score = np.zeros((5, len(found.log_p)))
    ends = score[:4].reshape(box.shape)
    ends[:] = np.where(moves, found.edge * speed, 0.0)
    if slopes is not None:
        score[STRENGTH] = slopes.first
    information = score[:, None] * score
    own = SIGN * found.edge_derivative * speed * speed + ends * (1 - hazards)
    information[_ENDS, _ENDS] -= np.where(moves, own, 0.0).reshape(4, -1)
    corners = found.corner * speed[0][:, None] * speed[1]
    information[:2, 2:4] -= np.where(moves[0][:, None] & moves[1], corners, 0.0)
    information[2:4, :2] = information[:2, 2:4].swapaxes(0, 1)
    if slopes is not None:
        information[:4, STRENGTH] -= np.where(moves, slopes.edge * speed, 0.0).reshape(4, -1)
        information[STRENGTH, :4] = information[:4, STRENGTH]
        information[STRENGTH, STRENGTH] -= slopes.second
    return PairTerms(found.log_p, score, information)


def _differences(
    function: Callable[..., FloatArray],
    family: Family,
    strength: float,
    arguments: dict[int, FloatArray],
    free: bool,
) -> PairTerms:
    """The terms of ``function(parameter, *arguments)``, whose keys are the variables' places."""
    places, count = list(arguments), len(arguments)
    # Strong dependence is a narrow ridge, which needs a shorter step across it.
    step, units = _STEP * np.exp(-abs(strength)), np.eye(count)
    couples = list(combinations(range(count), 2))
    moves = np.vstack([np.zeros(count), units, *(units[i] + units[j] for i, j in couples)])

    def at(shift: float, offsets: FloatArray) -> FloatArray:
        factors = np.exp(step * offsets.T)[:, :, None]
        moved = (factor * x for factor, x in zip(factors, arguments.values(), strict=True))
        return function(family.parameter(strength + shift), *moved)

    values = at(0.0, np.vstack([moves, -moves[1:]]))
    terms, (up, down) = PairTerms.of(values[0]), np.split(values[1:] - values[0], 2)
    falls = -(up + down)
    terms.score[places] = (up - down)[:count] / (2 * step)
    terms.information[places, places] = falls[:count] / step**2
    for (i, j), fall in zip(couples, falls[count:], strict=True):
        both = [places[i], places[j]]
        terms.information[both, both[::-1]] = (fall - falls[i] - falls[j]) / (2 * step**2)
    if free:
        up, down = (at(way * _STEP, way * moves[: count + 1]) - values[0] for way in (1, -1))
        fall = -(up + down)
        terms.score[STRENGTH] = (up[0] - down[0]) / (2 * _STEP)
        terms.information[STRENGTH, STRENGTH] = fall[0] / _STEP**2
        across = (fall[1:] - fall[0] - falls[:count]) / (2 * step * _STEP)
        terms.information[STRENGTH, places] = terms.information[places, STRENGTH] = across
    return terms


def _strip_terms(
    family: Family, strength: float, hazards: FloatArray, exact: int, free: bool
) -> PairTerms:
    """The terms of the chance of one member's interval, given the other's ``exact`` time."""
    (far, near), first = hazards[1 - exact], 2 - 2 * exact
    arguments = {2 * exact + 1: hazards[exact, 1], first + 1: near}
    if not (bounded := far < np.inf).any():
        return _differences(family.log_strip, family, strength, arguments, free)

    def strip(parameter: float, x: FloatArray, start: FloatArray, width: FloatArray) -> FloatArray:
        return family.log_strip(parameter, x, start, start + width)

    # The log of the width stands in for the far end, since the chance is smooth in it however
    # narrow the interval is. The chain rule then leads back to the ends.
    terms = _differences(strip, family, strength, {**arguments, first: far - near}, free)
    _, score, information = terms
    rates = np.where(bounded, np.array([far, -near]) / (far - near), 0.0)
    own, by_width = slice(first, first + 2), score[first].copy()
    for values in (score, information, information.swapaxes(0, 1)):
        values[first + 1] += rates[1] * values[first]
        values[first] *= rates[0]
    information[own, own] += by_width * rates[:, None] * (rates - np.eye(2)[:, :, None])
    return terms


def exact_terms(
    family: Family, strength: float, hazards: FloatArray, exact: tuple[int, ...], free: bool
) -> PairTerms:
    """The terms of pairs in which the members ``exact`` have exact times.

    Such a time contributes a density. Its factor that is the hazard rate is left to the margins.
    """
    if len(exact) == 2:
        arguments = {1: hazards[0, 1], 3: hazards[1, 1]}
        terms = _differences(family.log_density, family, strength, arguments, free)
    else:
        terms = _strip_terms(family, strength, hazards, exact[0], free)
    for member in exact:
        place, hazard = 2 * member + 1, hazards[member, 1]
        terms.score[place] -= hazard
        terms.information[place, place] += hazard
    return terms._replace(value=terms.value - hazards[list(exact), 1].sum(axis=0))
