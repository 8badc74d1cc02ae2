"""Generates the formulas of the example `sat`, and the table that describes them."""

import random
from collections.abc import Iterator
from itertools import combinations

Clauses = list[list[int]]
# Random formulas with this many clauses for each variable are the hardest.
_THRESHOLD = 4.26


def files() -> dict[str, str]:
    """The text of each file, by its path."""
    texts, rows = {}, ["instance,family,variables,answer"]
    for family, number, clauses, answer in _formulas():
        name, variables = f"{family}-{number}", max(abs(at) for each in clauses for at in each)
        lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
        texts[f"formulas/{name}.cnf"] = "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])
        rows.append(f"{name},{family},{variables},{answer}")
    return texts | {"formulas/about.csv": "\n".join([*rows, ""])}


def _formulas() -> Iterator[tuple[str, int, Clauses, str]]:
    """The family, the number, the clauses and the answer, where that is known."""
    for size in range(150, 270, 10):
        yield "random", size, _random(size, random.Random(size)), ""
    for size in range(200, 440, 30):
        yield "planted", size, _random(size, random.Random(size), is_planted=True), "SAT"
    for holes in range(6, 11):
        yield "pigeons", holes, _pigeons(holes), "UNSAT"


def _random(variables: int, rng: random.Random, is_planted: bool = False) -> Clauses:
    """Random 3-SAT. A planted formula keeps only clauses that a hidden assignment satisfies."""
    hidden = {rng.choice([at, -at]) for at in range(1, variables + 1)}
    clauses: Clauses = []
    while len(clauses) < _THRESHOLD * variables:
        clause = [rng.choice([at, -at]) for at in rng.sample(range(1, variables + 1), 3)]
        # Clauses that are true three times over would give the assignment away.
        if not is_planted or 0 < len(hidden.intersection(clause)) < 3:
            clauses.append(clause)
    return clauses


def _pigeons(holes: int) -> Clauses:
    """One pigeon more than there are holes, and no two pigeons in one hole."""
    places = [[pigeon * holes + at + 1 for at in range(holes)] for pigeon in range(holes + 1)]
    pairs = (pair for hole in zip(*places, strict=True) for pair in combinations(hole, 2))
    return [*places, *([-one, -other] for one, other in pairs)]
