"""Simulated tables that are odd but legal, for every estimator to answer or refuse."""

import numpy as np
import pandas as pd


def _zeros(time, event, rng):
    return np.where(rng.random(time.shape) < 0.3, 0, time), event


def _no_events_in_one(time, event, rng):
    return time, event & (np.arange(2) == rng.integers(2))


def _one_event_each(time, event, rng):
    return time, np.arange(len(time))[:, None] == rng.integers(len(time), size=2)


def _outlier(time, event, rng):
    time = time.copy()
    time[rng.integers(len(time)), rng.integers(2)] = rng.choice([1e-12, 1e9])
    return time, event


def _one_end_of_study(time, event, rng):
    end = np.median(time)
    return np.minimum(time, end), time < end


def _events_and_censorings_apart(time, event, rng):
    return time, (time > np.median(time, axis=0)) ^ (rng.random() < 0.5)


ODDITIES = {
    "plain": lambda time, event, rng: (time, event),
    "one pair": lambda time, event, rng: (time[:1], event[:1] | (rng.random() < 0.7)),
    "two pairs": lambda time, event, rng: (time[:2], event[:2] | (rng.random() < 0.7)),
    "five pairs": lambda time, event, rng: (time[:5], event[:5]),
    "uncensored": lambda time, event, rng: (time, event | True),
    "no events": lambda time, event, rng: (time, event & False),
    "no events in one member": _no_events_in_one,
    "one event each": _one_event_each,
    "never both seen": lambda time, event, rng: (time, event[:, :1] ^ np.array([True, False])),
    "events and censorings apart": _events_and_censorings_apart,
    "one end of study": _one_end_of_study,
    "all times equal": lambda time, event, rng: (time * 0 + 3, event),
    "all times zero": lambda time, event, rng: (time * 0, event),
    "one member constant": lambda time, event, rng: (time * [1, 0] + [0, 2], event),
    "two values": lambda time, event, rng: (1.0 + (time > 0.5), event),
    "heavy ties": lambda time, event, rng: (np.floor(2 * time), event),
    "zeros": _zeros,
    "equal members": lambda time, event, rng: (time[:, [0, 0]], event[:, [0, 0]]),
    "opposed members": lambda time, event, rng: (time[:, :1] ** [1, -1], event | True),
    "an outlier": _outlier,
    "over twenty powers of ten": lambda time, event, rng: (time**8, event),
    "close and far from zero": lambda time, event, rng: (1e9 + time, event),
    "members on far scales": lambda time, event, rng: (time * [1e-9, 1e12], event),
    "negative": lambda time, event, rng: (np.log(time), event),
}
INDEXES = (lambda n: np.arange(n)[::-1], lambda n: np.zeros(n), lambda n: np.arange(n).astype(str))


def plain_sample(rng, n):
    """Dependent times and their events, with one censoring time for both members."""
    times = rng.exponential(size=(n, 2)) / rng.gamma(3, 1 / 3, (n, 1))
    limit = rng.exponential(3, (n, 1))
    return np.minimum(times, limit), times <= limit


def odd_table(oddity, seed):
    """Columns t1, t2, d1, d2 and n, with one oddity and a random size, unit, weights and index."""
    rng = np.random.default_rng([seed, list(ODDITIES).index(oddity)])
    time, event = ODDITIES[oddity](*plain_sample(rng, rng.choice([12, 30, 60])), rng)
    time = time * rng.choice([1, 1, 1e-9, 1e12])
    weights = rng.integers(1, rng.choice([2, 2, 4, 10**6]), len(time))
    columns = {"t1": time[:, 0], "t2": time[:, 1], "d1": event[:, 0], "d2": event[:, 1]}
    return pd.DataFrame({**columns, "n": weights}, INDEXES[rng.integers(3)](len(time)))
