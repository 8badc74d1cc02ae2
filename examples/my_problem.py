"""Spread jobs over machines so that the last one finishes early."""

from typing import NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat

from skerry.datasets import Factors, Instance, Problem, Solution, Verdict
from skerry.solvers.engines import Ant, Landscape, engine_solvers, implements, operators
from skerry.solvers.kernels import Floats, Ints, Rng, below, best_or_roulette, kernel


class Workload(Instance):
    problem: str = "makespan"
    machines: int = Field(ge=1)
    times: list[NonNegativeFloat] = Field(min_length=1)


class Assignment(Solution):
    machine_of: list[int]


class WorkloadFactors(Factors):
    n: int = Field(default=30, ge=1, description="jobs")
    machines: int = Field(default=4, ge=1, description="machines")


def check(instance: Workload, solution: Assignment) -> Verdict:
    machines = range(instance.machines)
    if len(solution.machine_of) != len(instance.times) or set(solution.machine_of) - {*machines}:
        return Verdict(None, violations=["assignment: each job needs one of the machines"])
    jobs = list(zip(instance.times, solution.machine_of, strict=True))
    makespan = max(sum(time for time, at in jobs if at == machine) for machine in machines)
    return Verdict(makespan, {"makespan": makespan})


def generate(factors: WorkloadFactors, rng: np.random.Generator) -> Workload:
    return Workload(machines=factors.machines, times=rng.integers(10, 100, factors.n).tolist())


PROBLEM = Problem(
    "makespan", "Balance jobs on machines", Workload, Assignment, check, WorkloadFactors, generate
)


# All below is only for the engines. Without it, the problem takes solvers of your own.
class Shop(NamedTuple):
    times: Floats
    machine_of: Ints
    loads: Floats
    weights: Floats


class ShopLandscape(Landscape):
    def __init__(self, instance: Workload) -> None:
        jobs, machines = len(instance.times), instance.machines
        times = np.array(instance.times, dtype=np.float64)
        self.space = Shop(times, np.zeros(jobs, np.int64), np.zeros(machines), np.zeros(machines))
        self.gene_count, self.trail_shape, self.block = jobs, (jobs, machines), 50 * jobs

    def encode(self, solution: Assignment) -> Ints:
        return np.array(solution.machine_of, dtype=np.int64)

    def decode(self, genes: Ints) -> Assignment:
        return Assignment(machine_of=genes.tolist())


@kernel
def assign(shop: Shop, job: int, machine: int) -> None:
    shop.loads[shop.machine_of[job]] -= shop.times[job]
    shop.loads[machine] += shop.times[job]
    shop.machine_of[job] = machine


@implements(operators.load)
def load(shop: Shop, genes: Ints) -> None:
    for machine in range(len(shop.loads)):
        shop.loads[machine] = 0.0
    for job in range(len(genes)):
        shop.machine_of[job] = genes[job]
        shop.loads[genes[job]] += shop.times[job]


@implements(operators.store)
@implements(operators.traits)
def store(shop: Shop, genes: Ints) -> None:
    for job in range(len(genes)):
        genes[job] = shop.machine_of[job]


@implements(operators.cost)
def makespan(shop: Shop) -> float:
    longest = 0.0
    for machine_load in shop.loads:
        longest = max(longest, machine_load)
    return longest


@implements(operators.typical_change)
def typical_change(shop: Shop) -> float:
    return 1.0 + makespan(shop) / len(shop.times)


@implements(operators.start)
def start(shop: Shop, rng: Rng, deadline: float) -> None:
    for job in range(len(shop.times)):
        shop.machine_of[job] = below(rng, len(shop.loads))
    load(shop, shop.machine_of)


@implements(operators.try_move)
def move_or_swap(shop: Shop, rng: Rng, slack: float) -> bool:
    job, other = below(rng, len(shop.times)), below(rng, len(shop.times))
    home, away, before = shop.machine_of[job], shop.machine_of[other], makespan(shop)
    assign(shop, other, home if below(rng, 2) else away)
    assign(shop, job, away if job != other else below(rng, len(shop.loads)))
    if makespan(shop) <= before + slack:
        return True
    assign(shop, job, home)
    assign(shop, other, away)
    return False


@implements(operators.descend)
def descend(shop: Shop, rng: Rng, deadline: float) -> None:
    for _ in range(10 * len(shop.times)):
        move_or_swap(shop, rng, 0.0)


@implements(operators.cross)
def cross(shop: Shop, rng: Rng, father: Ints) -> None:
    for job in range(below(rng, len(father))):
        assign(shop, job, father[job])


@implements(operators.walk)
def walk(shop: Shop, rng: Rng, ant: Ant) -> None:
    for _ in range(ant.rebuild):
        job = below(rng, len(shop.times))
        for machine in range(len(shop.loads)):
            shop.weights[machine] = (
                ant.pheromone[job, machine] / (1 + shop.loads[machine]) ** ant.beta
            )
        assign(shop, job, best_or_roulette(rng, shop.weights, len(shop.loads), ant.q0))


SOLVERS = engine_solvers(ShopLandscape)
