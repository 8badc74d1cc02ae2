import subprocess
import sys

import pytest

from skerry.solvers.code_digest import code_digest

SOURCE = """
import numba, numpy as np
LIMITS, WORDS = np.array([1, 2]), {"a", "b", "c"}
class Rule:
    def fine(self): return 3
@numba.njit
def inner(x): return x + 4
def outer(x): return inner(x) if x else outer(5)
def make(shift):
    def cost(values, weight=6):
        return sum(outer(each) for each in LIMITS) * weight + shift + Rule().fine() + len(WORDS)
    return cost
cost = make(7)
"""


def digest_of(source):
    exec(source, scope := {"__name__": "__main__"})
    return code_digest(scope["cost"])


@pytest.mark.parametrize("edit", [*[(digit, "9") for digit in "234567"], ("* w", "/ w")])
def test_an_edit_to_anything_that_a_function_reaches_changes_its_digest(edit):
    assert digest_of(SOURCE.replace(*edit)) != digest_of(SOURCE)


def test_comments_other_code_and_the_process_do_not_count():
    assert digest_of(f"# A comment\nunused = 1\n{SOURCE}") == digest_of(SOURCE)
    script = f"{SOURCE}from skerry.solvers.code_digest import code_digest\nprint(code_digest(cost))"
    printed = subprocess.check_output([sys.executable, "-P", "-c", script], text=True)
    assert printed.strip() == digest_of(SOURCE)
