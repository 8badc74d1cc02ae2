"""The pool's demand, as an autoscaler would see it on a cluster of two cores."""

import math
from contextlib import closing

import ray

from skerry.runner.backends import ray_pool
from skerry.runner.backends.ray_members import Members
from skerry.runner.backends.ray_survey import Survey
from skerry.runner.plugins.bundle import Bundle
from support import wait_until


def actors_alive_or_waiting():
    actors = ray._private.state.actors().values()
    return [each["ActorClassName"] for each in actors if each["State"] != "DEAD"]


def workers_alive_or_waiting():
    return actors_alive_or_waiting().count("Actor")


def test_the_pool_asks_for_more_than_exists_and_gives_back_what_idles(two_cores, monkeypatch):
    with closing(ray_pool.RayPool(None, Bundle(), elastic=True)) as pool:
        pool.request(7, ())
        assert len(wait_until(pool.receive)) == len(pool.nodes) == 2
        wait_until(lambda: workers_alive_or_waiting() == 7)

        monkeypatch.setattr(ray_pool, "_IDLE_SECONDS", 1000)
        assert not pool.request(1, set(pool.nodes))
        assert (len(pool.nodes), workers_alive_or_waiting()) == (2, 7)

        monkeypatch.setattr(ray_pool, "_IDLE_SECONDS", 0)
        assert len(pool.request(1, set(pool.nodes))) == len(pool.nodes) == 1
        wait_until(lambda: ray.available_resources().get("CPU") == workers_alive_or_waiting() == 1)

        pool.request(0, set(pool.nodes))
        wait_until(lambda: not pool.receive() and not actors_alive_or_waiting())


def test_waiting_requests_are_made_again_without_a_lost_node_and_keep_their_deadlines(two_cores):
    own, lost = ray.get_runtime_context().get_node_id(), ray.NodeID.from_random().hex()
    with closing(Members(Bundle(), Survey())) as members:
        members.start()
        members.start(on=own)
        before = dict(members.starting)

        members.ask_again_without(lost)

        anywhere, here = members.starting.values()
        assert before.keys().isdisjoint(members.starting)
        assert (anywhere.on, anywhere.not_on, anywhere.deadline) == (None, {lost}, math.inf)
        assert (here.on, here.deadline) == (own, before[1].deadline)
        wait_until(lambda: members.admit() and anywhere in members.ready.values())
