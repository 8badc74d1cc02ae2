"""The workers of one run, taking turns in one thread on a clock that the test moves."""

import itertools
import math
import pickle

import pytest

from skerry.runner.backends.mailboxes import LocalMailbox, Mailboxes
from skerry.runner.islands.counted import CountedGroup
from skerry.runner.islands.history import Checkpoint
from skerry.runner.islands.island import Island
from skerry.runner.islands.outcome import Outcome, merged
from skerry.runner.islands.timed import TimedGroup
from skerry.runner.islands.topology import Part
from skerry.runner.plan.planning import plan_experiment
from skerry.solvers import Search
from skerry.solvers.search import Copying
from support import CASES, OPTIMA, case

NAME = "batch-delivery-2"


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Descent(Search):
    """A solution is its cost. It falls by `pace` in every `period`th step, which takes 1 ms."""

    def __init__(self, clock, pace, period=1):
        self.clock, self.pace, self.period, self.value, self.steps = clock, pace, period, 1e6, 0

    cost = property(lambda self: self.value)

    def best(self):
        return self.value

    def step(self, allowance):
        self.clock.now += 0.001
        self.steps += 1
        self.value -= self.pace * (self.steps % self.period == 0)

    def receive(self, migrant):
        self.value, before = min(self.value, migrant), self.value
        return migrant < before

    def save(self):
        return self.value, self.steps

    def restore(self, state):
        self.value, self.steps = state


class Divider(Descent):
    """Its share is the time at which it was made. Taking one in costs `merge_seconds`."""

    merge_seconds = 0.0

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.made, self.ages, self.allowed = [], [], []

    def step(self, allowance):
        self.allowed.append(allowance.deadline - self.clock.now)
        super().step(allowance)

    def share(self):
        return self.clock.now

    def merge(self, share):
        self.made.append(share)
        self.ages.append(self.clock.now - share)
        self.clock.now += self.merge_seconds
        return True


class Slow(LocalMailbox):
    """Sending takes time, and waiting ends at once, since nobody else runs meanwhile."""

    def __init__(self, boxes, own, clock, seconds):
        super().__init__(boxes, own)
        self.clock, self.seconds, self.sent = clock, seconds, []

    def send(self, address, message):
        self.sent += message.migrants
        self.clock.now += self.seconds
        super().send(address, message)

    def receive(self, count=0, timeout=0.0):
        messages = super().receive()
        self.clock.now += 0 if messages else timeout
        return messages


def groups_of(workers, paces, budget, call_seconds=0.0, period=1, search=Descent, **migration):
    entry = {"islands": ["annealing"] * len(paces), "migration": migration}
    known = str(CASES / "optima.csv")
    experiment = {"instances": str(case(NAME)), "best_known": known, "solvers": [entry]}
    [job] = plan_experiment(experiment | {"budget": budget}).design.jobs()
    boxes, groups = Mailboxes(), []
    for rank in range(workers):
        clock, part = Clock(), Part(rank, workers)
        searches = {at: search(clock, paces[at], period) for at in part.islands(len(paces))}
        islands = [
            Island(job, at, each, each if search is Divider else Copying(each))
            for at, each in searches.items()
        ]
        kind = TimedGroup if "seconds" in budget else CountedGroup
        groups.append(kind(job, islands, part, Slow(boxes, rank, clock, call_seconds), clock))
    return groups


def take_turns(groups, turns=(0.05,), until=lambda group: group.ended):
    turns = itertools.cycle(turns)
    while waiting := [group for group in groups if not until(group)]:
        for group in waiting:
            group.advance(group._clock() + next(turns))
            group.inbox += LocalMailbox.receive(group._mailbox)


def rows(groups):
    histories = [group.take_history() for group in groups]
    traces = [(island, at, cost) for each in histories for island, at, _, cost in each.traces]
    return sorted(traces), sorted(row for each in histories for row in each.migrations)


@pytest.mark.parametrize("topology", ["none", "ring", "star", "hypercube", "complete"])
def test_counted_islands_do_the_same_however_they_are_spread_paused_and_resumed(topology):
    def groups(workers):
        return groups_of(
            workers, [1, 5, 2, 7, 3], {"iterations": 50}, 0, 4, topology=topology, every=7
        )

    take_turns(alone := groups(1))
    expected = rows(alone)
    for workers, save_at in itertools.product((1, 2, 3, 5), (0.003, 0.014, 0.031)):
        before = groups(workers)
        before[-1].save_at = save_at
        take_turns(before, (0.002, 0.005, 0.011), lambda group: group.must_save)
        assert len({(group.round, group.epoch) for group in before}) == 1
        checkpoint = Checkpoint.joined([group.save() for group in before])
        after = groups(1 + workers % 5)
        for group in after:
            group.restore(checkpoint.only(group.part.islands(5)))
        take_turns(after, (0.003, 0.02))
        assert rows(before + after) == expected, (workers, save_at)


def test_a_checkpoint_does_not_grow_with_the_epochs():
    sizes = []
    for iterations in (300, 30_000):
        [group] = groups = groups_of(1, [1, 2], {"iterations": iterations}, every=1)
        take_turns(groups)
        assert len(group.take_history().migrations) == 2 * (iterations - 1)
        sizes.append(len(pickle.dumps(group.save())))
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("budget", [{"iterations": 2000}, {"seconds": 2}])
def test_a_solution_travels_only_when_it_is_new(budget):
    groups = groups_of(2, [0, 9], budget, period=500, every=10)
    take_turns(groups)
    sent = [migrant.cost for migrant in groups[1]._mailbox.sent]
    assert len(set(sent)) == len(sent) >= 4
    assert groups[0].leader.cost <= 1e6 - 27


@pytest.mark.parametrize(("call_seconds", "exchanges"), [(0, 200), (0.0015, 50), (0.0075, 10)])
def test_timed_exchanges_are_spaced_by_what_they_cost(call_seconds, exchanges):
    groups = groups_of(2, [1, 2], {"seconds": 10}, call_seconds)
    take_turns(groups)
    assert len(groups[1]._mailbox.sent) == pytest.approx(exchanges, rel=0.1)
    assert groups[1].islands[0].iterations >= 0.98 * 10_000


def test_a_migrant_that_is_dear_to_take_in_is_taken_in_rarely(monkeypatch):
    slow, quick = groups = groups_of(2, [1, 2], {"seconds": 10})
    search = slow.islands[0].search

    def receive(migrant):
        search.clock.now += 0.003
        return True

    monkeypatch.setattr(search, "receive", receive)
    take_turns(groups)
    assert len(quick._mailbox.sent) > 150
    assert len(slow.take_history().migrations) == pytest.approx(25, abs=2)
    assert search.steps >= 0.99 * 10_000


def test_no_island_gets_a_migrant_before_its_first_step(monkeypatch):
    steps_before = []
    monkeypatch.setattr(Descent, "receive", lambda self, _: steps_before.append(self.steps))
    take_turns(groups_of(1, [1, 2, 3], {"seconds": 0.2}))
    assert min(steps_before) >= 1


def test_a_share_is_taken_in_soon_after_it_is_sent():
    groups = groups_of(2, [1, 2], {"seconds": 2}, call_seconds=0.005, search=Divider)
    take_turns(groups, (0.002,))
    for group in groups:
        search = group.islands[0].search
        assert 10 <= len(search.ages) <= 20
        assert max(search.ages) < 0.06
        assert search.allowed[0] == pytest.approx(2)
        assert max(search.allowed[1:]) == pytest.approx(0.01)


def test_dividing_islands_exchange_once_more_just_before_the_end(monkeypatch):
    monkeypatch.setattr(Divider, "merge_seconds", 0.02)
    groups = groups_of(2, [1, 2], {"seconds": 10}, call_seconds=0.02, search=Divider)
    take_turns(groups, (0.002,))
    for group in groups:
        search = group.islands[0].search
        assert search.made[-1] > group._began + 9.85
        assert search.steps >= 0.93 * 10_000


def test_a_timed_worker_waits_for_no_other_once_all_have_started():
    ours, theirs = groups_of(2, [1, 2], {"seconds": 1})
    ours.advance(5)
    assert (ours.seconds, ours.islands[0].iterations) == (0, 0)
    theirs.advance(0)
    take_turns([ours])
    assert ours.islands[0].iterations == pytest.approx(1000, abs=1)


@pytest.mark.parametrize("topology", ["none", "ring"])
def test_an_island_that_reaches_the_target_ends_the_run_for_all(topology):
    budget = {"seconds": 1000, "target": "best_known"}
    idle, winner = groups = groups_of(2, [0, 1000], budget, topology=topology)
    take_turns(groups)
    assert winner.leader.cost <= OPTIMA[NAME]
    assert idle.seconds < winner.seconds + 0.2 < 2


def test_a_proof_counts_for_the_whole_run_unless_another_part_undercuts_it():
    found = Outcome("ok", None, 90.0, None, node="a")
    assert merged([found, Outcome("optimal", None, 90.0, 90.0)])[:4] == ("optimal", None, 90, 90)
    assert merged([found, Outcome("ok", None, 99.0, 80.0)])[:4] == ("ok", None, 90, 80)
    for boast in (Outcome("optimal", None, 99.0, 99.0), Outcome("ok", None, math.inf, 95.0)):
        whole = merged([found, boast])
        assert (whole.status, whole.lower_bound, whole.error[:9]) == ("ok", None, "withdrawn")
