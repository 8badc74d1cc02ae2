import dataclasses

import pytest

from skerry.datasets import read
from skerry.datasets.batch_delivery import PROBLEM, BatchSolution
from skerry.runner.islands import verification
from skerry.runner.scheduling.backlog import Backlog
from support import case


def judged(verifier, solution, cost, proven=False):
    return verifier.judge(solution, cost, None, proven)


def test_a_repeated_claim_is_checked_once_and_any_other_afresh(monkeypatch):
    instance, checked = read(case("batch-delivery-3")), []
    jobs = range(len(instance.jobs))
    together, apart = BatchSolution(batches=[jobs]), BatchSolution(batches=[[job] for job in jobs])
    cost, other_cost = (PROBLEM.check(instance, each).cost for each in (together, apart))

    def check(instance, solution):
        checked.append(solution)
        return PROBLEM.check(instance, solution)

    counting = dataclasses.replace(PROBLEM, check=check)
    monkeypatch.setattr(verification, "find_problem", lambda _: counting)
    verifier = verification.Verifier(instance)
    claims = [(together, cost), (together, cost - 1), (together, cost, True), (apart, other_cost)]
    claims += [(together, other_cost), (apart, cost)]
    outcomes = [judged(verifier, *claim) for claim in claims * 2]
    assert [(each.status, each.cost) for each in outcomes] == 2 * [
        ("ok", cost),
        ("invalid", None),
        ("optimal", cost),
        ("ok", other_cost),
        ("invalid", None),
        ("invalid", None),
    ]
    assert checked == [claim[0] for claim in claims]


@pytest.mark.parametrize("most", [1, 2, 3, 100])
def test_the_backlog_gives_each_job_once_and_in_order(most):
    backlog, taken = Backlog(), []
    for stream in (range(2, 5), range(0), range(5, 9)):
        backlog.extend(stream, len(stream))
    backlog.put_back([0, 1])
    while backlog:
        batch = backlog.take_while(lambda job: job != 6, most)
        assert 6 not in batch
        assert len(batch) <= most
        taken += batch or [backlog.take()]
    assert taken == list(range(9))


def test_the_backlog_draws_no_more_than_it_is_asked_for():
    backlog, stream = Backlog(), iter(range(1000))
    backlog.extend(stream, 1000)
    assert backlog.take_while(lambda _: True, 3) == [0, 1, 2]
    assert (next(stream), len(backlog)) == (3, 997)
