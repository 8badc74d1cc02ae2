"""A nurse roster: staff every shift within the rules, and grant as many wishes as possible."""

import json
from pathlib import Path

import numpy as np

from skerry import Choices, define_problem

SHIFTS = ("-", "early", "late", "night")


def read(path, most_shifts=20):
    """`cover` is the staff that each shift needs. `wish` marks the days that a nurse wants off."""
    ward = json.loads(Path(path).read_text())
    wish = np.array(ward["wish"])
    return Choices(np.full(wish.shape, len(SHIFTS))), (ward["cover"], wish, most_shifts)


def wishes(shift, cover, wish, most_shifts):
    return np.sum((shift > 0) * wish)


def split_weekends(shift, cover, wish, most_shifts):
    split = 0
    for row in shift:
        for sunday in range(6, len(row), 7):
            split += (row[sunday - 1] > 0) != (row[sunday] > 0)
    return 2 * split


def understaffed(shift, cover, wish, most_shifts):
    staff, missing = np.zeros((shift.shape[1], len(cover)), np.int64), 0
    for (_, day), kind in np.ndenumerate(shift):
        staff[day, kind] += 1
    for (_, kind), count in np.ndenumerate(staff):
        missing += max(0, cover[kind] - count)
    return missing


def overwork(shift, cover, wish, most_shifts):
    """At most five days in a row and `most_shifts` in all, and never earlier than yesterday."""
    excess = 0
    for row in shift:
        in_a_row = total = yesterday = 0
        for kind in row:
            in_a_row, total = (in_a_row + 1) * (kind > 0), total + (kind > 0)
            excess += int(in_a_row > 5) + int(0 < kind < yesterday)
            yesterday = kind
        excess += max(0, total - most_shifts)
    return excess


def plan(shift, *_):
    for nurse, row in enumerate(shift, start=1):
        yield {"nurse": nurse} | {day: SHIFTS[kind][0] for day, kind in enumerate(row, start=1)}


COSTS, RULES = [wishes, split_weekends], [understaffed, overwork]
ROSTER = define_problem("roster", read=read, cost=COSTS, constraints=RULES, table=plan)
