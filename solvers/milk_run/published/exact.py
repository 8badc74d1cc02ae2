"""The shortest cycle through a set of suppliers also collects the least."""

from collections.abc import Iterator

import numpy as np

from skerry.datasets.milk_run import MilkRunInstance, MilkRunSolution
from skerry.solvers.methods.exact import ExactSearch
from skerry.solvers.methods.subsets import Partition, ShortestCycles, subset_sums
from skerry.solvers.milk_run.landscape import MilkRunLandscape


class CyclesAndPartition(ExactSearch):
    def __init__(self, instance: MilkRunInstance) -> None:
        landscape = MilkRunLandscape(instance)
        super().__init__(landscape)
        self._network = landscape.space.network
        self._cycles, self._partition = ShortestCycles(self._network.travel), Partition()

    def prove(self) -> Iterator[None]:
        yield from self._cycles.compute()
        network, suppliers = self._network, self._network.suppliers[1:]
        time = self._cycles.lengths + subset_sums(suppliers["handling"])
        sets, costs, volume = np.arange(len(time)), np.full(len(time), network.vehicle_weight), 0.0
        for bit, supplier in enumerate(suppliers):
            containers = (sets >> bit & 1) * np.maximum(1, np.ceil(supplier["rate"] * time - 1e-9))
            costs += containers
            volume += containers * supplier["volume"]
            yield
        yield from self._partition.compute(np.where(volume <= network.capacity, costs, np.inf))
        if self._partition.cost < np.inf:
            routes = [self._cycles.cycle(mask) for _, mask in self._partition.routes()]
            self.consider(MilkRunSolution(routes=routes))
        self.conclude(self._partition.cost)
