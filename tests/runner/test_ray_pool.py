"""The pool's demand, as an autoscaler would see it on a cluster of two cores."""

import math
from contextlib import closing

import pytest
import ray
from ray.core.generated.autoscaler_pb2 import GetClusterStatusReply

from skerry.runner.backends import ray_pool, ray_state
from skerry.runner.backends.ray_members import Members
from skerry.runner.backends.ray_state import ClusterState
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
    with closing(Members(Bundle(), ClusterState())) as members:
        members.start()
        members.start(on=own)
        before = dict(members.starting)

        members.ask_again(not_on=[lost])

        anywhere, here = members.starting.values()
        assert before.keys().isdisjoint(members.starting)
        assert (anywhere.on, anywhere.not_on, anywhere.deadline) == (None, {lost}, math.inf)
        assert (here.on, here.deadline) == (own, before[1].deadline)
        wait_until(lambda: members.admit() and anywhere in members.ready.values())


@pytest.mark.parametrize("free", [0, 3])
def test_waiting_requests_are_made_again_once_if_a_new_node_stays_idle(
    free, two_cores, monkeypatch
):
    monkeypatch.setattr(ray_state, "_PLACING_SECONDS", 0)
    monkeypatch.setattr(ray_state, "_REFRESH_SECONDS", 0)
    cluster, status = ClusterState(), GetClusterStatusReply()
    monkeypatch.setattr(GetClusterStatusReply, "FromString", lambda _: status)
    add_node = status.cluster_resource_state.node_states.add
    add_node(node_id=b"old", total_resources={"CPU": 2}, available_resources={"CPU": 2})
    with closing(Members(Bundle(), cluster)) as members:
        members.start(not_on=[ray.get_runtime_context().get_node_id()])
        members.admit()
        assert list(members.starting) == [0]
        add_node(node_id=b"new", total_resources={"CPU": 4}, available_resources={"CPU": free})
        members.admit()
        members.admit()
        assert list(members.starting) == [1 if free else 0]
