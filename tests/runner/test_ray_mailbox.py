"""Two workers' mailboxes on one Ray node."""

import pytest
import ray

from skerry.runner.backends.ray_actor import Address, RayMailbox
from skerry.runner.backends.ray_node import NodeMailboxes
from skerry.runner.islands.mailbox import MailboxError
from support import wait_until


@pytest.fixture
def addresses(two_cores):
    node = ray.remote(num_cpus=0)(NodeMailboxes).options(max_concurrency=4).remote()
    yield [Address("node", node, worker) for worker in range(2)]
    ray.kill(node)


def test_polling_sends_and_brings_every_message_once(addresses):
    ours, theirs = map(RayMailbox, addresses)
    arrived = []
    for number in range(20):
        ours.send(addresses[1], number)
        assert ours.poll() == []
        arrived += theirs.poll() if number % 3 else theirs.receive()
    wait_until(lambda: arrived.extend(theirs.poll()) or len(arrived) >= 20)
    assert sorted(arrived) == list(range(20))


def test_receiving_gets_what_an_earlier_poll_was_waiting_for(addresses):
    ours, theirs = map(RayMailbox, addresses)
    ours.receive()
    assert theirs.poll() == []
    ours.send(addresses[1], "late")
    ours.receive()
    assert theirs.receive(1, timeout=60) == ["late"]


def test_polling_notices_that_the_mailboxes_are_gone(addresses):
    mailbox = RayMailbox(addresses[0])
    mailbox.receive()
    ray.kill(addresses[0].mailboxes)
    with pytest.raises(MailboxError):
        wait_until(mailbox.poll)
