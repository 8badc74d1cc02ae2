"""Memory rules follow the job's or the control group's memory, and not the node's."""

import os
from types import SimpleNamespace

import psutil
import pytest

from skerry.runner.backends import ray_local
from skerry.runner.workers.machine import MemoryWatch, usable_memory

MIB, GIB = 2**20, 2**30
V1 = "memory.limit_in_bytes"


@pytest.fixture
def large_node(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=512 * GIB))


@pytest.mark.parametrize(
    ("groups", "files", "variables", "gibibytes"),
    [
        ("0::/", {}, {}, 512),
        ("0::/", {"memory.max": 2 * GIB}, {}, 2),
        ("0::/job/step", {"job/memory.max": 4 * GIB, "job/step/memory.max": "max"}, {}, 4),
        ("0::/job", {"job/memory.max": "max", "neighbour/memory.max": GIB}, {}, 512),
        ("4:memory:/job\n0::/", {f"memory/job/{V1}": 3 * GIB, f"memory/{V1}": 2**63}, {}, 3),
        ("4:memory:/docker/x", {f"memory/{V1}": GIB}, {}, 1),
        ("0::/", {}, {"SLURM_MEM_PER_NODE": "8192"}, 8),
        ("0::/", {}, {"SLURM_MEM_PER_NODE": "0"}, 512),
        ("0::/", {}, {"SLURM_MEM_PER_CPU": "2048", "SLURM_CPUS_ON_NODE": "3"}, 6),
        ("0::/", {"memory.max": 2 * GIB}, {"SLURM_MEM_PER_NODE": "8192"}, 2),
    ],
)
def test_usable_memory(groups, files, variables, gibibytes, large_node, write, monkeypatch):
    monkeypatch.setattr(os, "environ", variables)
    root = write("proc/self/cgroup", f"{groups}\n").parents[2]
    for name, content in files.items():
        write(f"sys/fs/cgroup/{name}", f"{content}\n")
    assert usable_memory(root) == gibibytes * GIB


@pytest.mark.parametrize(("grown", "excess"), [(90 * MIB, 0), (110 * MIB, 110 * MIB)])
def test_a_worker_may_grow_by_a_third_of_its_share_of_the_job(grown, excess, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1200")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    used = SimpleNamespace(rss=GIB)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: used)
    watch = MemoryWatch()
    assert watch.excess() == 0
    used.rss += grown
    assert watch.excess() == excess


def test_ray_divides_the_jobs_memory_and_kills_no_worker_when_the_node_is_full(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    # To Ray's memory monitor, the node is then always too full.
    monkeypatch.setenv("RAY_memory_usage_threshold", "0.0001")
    with ray_local.local_ray(1):
        import ray

        resources = ray.cluster_resources()
        assert resources["object_store_memory"] == 300 * MIB and resources["memory"] == 700 * MIB
        sleep = ray.remote(max_retries=0)(lambda: __import__("time").sleep(1) or "alive")
        assert ray.get(sleep.remote()) == "alive"


@pytest.mark.parametrize(
    ("seen", "ours", "is_on"), [(4, 4, True), (8, 4, False), (512, 512, False)]
)
def test_rays_monitor_stays_on_only_in_our_own_container(
    seen, ours, is_on, large_node, monkeypatch
):
    monkeypatch.setattr("ray._common.utils.get_system_memory", lambda: seen * GIB)
    monkeypatch.setattr(ray_local, "usable_memory", lambda: ours * GIB)
    assert (not ray_local._memory_monitor_settings()) == is_on
