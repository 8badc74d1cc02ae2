"""An entry's cores, and workers that leak."""

import pytest

from skerry.datasets import InputError
from skerry.runner import run
from support import case

SLEEPER = """
import time
from skerry.solvers import Search
class Idle(Search):
    cost = 2902
    def __init__(self, instance, params, seed): pass
    def best(self): return {"batches": [[0, 1, 2, 3]]}
    def step(self, allowance): time.sleep(0.01)

KEPT = []
def leak(instance, params, seed, budget):
    assert len(KEPT) < 4, "out of memory"
    KEPT.append(b"x" * 300_000_000)
    return {"batches": [[0, 1, 2, 3]]}
"""
TEAM = {"islands": [{"solver": "mine:Idle", "count": 4}], "migration": {"topology": "none"}}


@pytest.fixture
def cores(write, tmp_path, two_cores):
    def run_entry(entry, workers, seeds=2):
        write("mine.py", SLEEPER)
        experiment = {"instances": [str(case("batch-delivery-1"))], "solvers": [entry]}
        file = write("e.yaml", experiment | {"seeds": seeds, "budget": {"seconds": 0.1}})
        results = run(file, tmp_path / "out", workers=workers)
        assert results.counts() == {"ok": seeds}
        return results.runs["cores"].to_pylist()

    return run_entry


def test_a_resume_on_a_larger_machine_keeps_the_number(cores):
    assert cores(TEAM, workers=1) == [1, 1]
    assert cores(TEAM, workers=2, seeds=4) == [1] * 4


def test_a_resume_on_a_smaller_machine_says_why_it_cannot(cores):
    assert cores(TEAM, workers=2) == [2, 2]
    assert cores(TEAM, workers=1) == [2, 2]
    with pytest.raises(InputError, match=r"stored runs that had 2 cores.*allows 1.*`cores: 1`"):
        cores(TEAM, workers=1, seeds=3)
    assert cores(TEAM | {"cores": 1}, workers=2, seeds=3) == [1] * 3


def test_more_cores_than_there_are_or_than_the_islands_can_use(cores):
    with pytest.raises(InputError, match="asks for 3 cores"):
        cores(TEAM | {"cores": 3}, workers=2)
    with pytest.raises(InputError, match="4 islands can use at most 4"):
        cores(TEAM | {"cores": 5}, workers=2)


def test_a_worker_that_has_grown_is_replaced(cores, caplog):
    assert cores("mine:leak", workers=2, seeds=9) == [1] * 9
    assert caplog.text.count("may leak memory") == 1
