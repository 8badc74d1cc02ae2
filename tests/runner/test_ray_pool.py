"""The pool's demand, as an autoscaler would see it on a cluster of two cores."""

from contextlib import closing

import ray

from skerry.runner import ray_pool
from skerry.runner.plugins import Bundle
from support import wait_until


def actors_alive_or_waiting():
    return sum(each["State"] != "DEAD" for each in ray._private.state.actors().values())


def test_the_pool_asks_for_more_than_exists_and_gives_back_what_idles(two_cores, monkeypatch):
    with closing(ray_pool.RayPool(None, Bundle(), elastic=True)) as pool:
        pool.request(7, set())
        assert len(pool.nodes) == 2
        wait_until(lambda: actors_alive_or_waiting() == 7)

        monkeypatch.setattr(ray_pool, "_IDLE_SECONDS", 1000)
        pool.request(1, set(pool.nodes))
        assert (len(pool.nodes), actors_alive_or_waiting()) == (2, 7)

        monkeypatch.setattr(ray_pool, "_IDLE_SECONDS", 0)
        pool.request(1, set(pool.nodes))
        assert len(pool.nodes) == 1
        wait_until(lambda: ray.available_resources().get("CPU") == actors_alive_or_waiting() == 1)
