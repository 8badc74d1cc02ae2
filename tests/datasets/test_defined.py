"""Reading, storing and checking a problem that is defined by a cost function."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from cost_functions import SMALL, instance_of
from samples import CVRP
from skerry.datasets import InputError, check, read
from skerry.datasets import write as write_instance
from skerry.datasets.costs import agrees, conflict_with_best_known
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.examples import knapsack, my_problem, qap
from skerry.solvers import Bits, Choices, Permutation, define_problem
from support import case

QAP_FILE = "2\n0 3\n1 0\n0 5\n7 0\n"


def test_a_named_problem_reads_its_own_files_whatever_they_look_like(write):
    lines = define_problem(
        "lines", read=lambda path: (Bits(len(path.read_bytes().splitlines())), ()), cost=sum
    )
    files = [write("a.vrp", CVRP), write("b.json", "{\n}"), write("c.bin", b"\xff\0\n\x80")]
    for file in (*files, case("milk-run-1")):
        instance = read(file, problem=lines)
        assert (instance.problem, instance.name) == ("lines", file.stem)
        assert len(instance.sizes) == len(file.read_bytes().splitlines())
    assert read(files[0]).problem == "fleet-routing"


def test_a_full_problem_reads_its_own_files_too(write):
    def workload(text):
        return my_problem.Workload(machines=2, times=[len(text)])

    own = InstanceFormat("any", lambda text: True, lambda text, *_: [Reading(workload(text))])
    for way in ({"read": lambda path: workload(path.read_text())}, {"instance_formats": [own]}):
        problem = replace(my_problem.PROBLEM, name="makespan", **way)
        assert read(write("a.vrp", CVRP), problem=problem).times == [len(CVRP)]


def test_a_file_of_another_problem_is_refused():
    with pytest.raises(InputError, match="a file of milk-run, not of fleet-routing"):
        read(case("milk-run-1"), problem="fleet-routing")


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_data_comes_back_from_a_stored_instance_exactly(suffix, tmp_path):
    matrix = np.array([[0.1, -math.inf], [1e-300, 2]]).T
    data = (matrix, np.uint8([200]), [[1], []], {(1, 2): {3}}, math.inf, "1e3", None, 2**70)
    instance = instance_of(sum, Choices([2, 3]), *data)
    write_instance(instance, file := tmp_path / f"{instance.name}{suffix}")
    for again in (read(file), read(file, problem="mine"), pickle.loads(pickle.dumps(instance))):
        assert again == instance
        assert again.data[0].tolist() == matrix.tolist()
        assert not again.data[0].flags.writeable
        assert (again.data[1] + again.data[1]).tolist() == [400]
        assert again.data[2:] == data[2:]


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (lambda: None, "read must return a space and the data.*it returned None"),
        (lambda: (Bits(2), 1, 2), r"it returned \(Bits, int, int\)"),
        (lambda: (Permutation(0), ()), r"Permutation\(n\): expected a whole number from 1"),
        (lambda: (Bits(2.5), ()), r"Bits\(n\): .* found 2.5"),
        (lambda: (Choices(3), ()), "expected a list such as"),
        (lambda: (Choices([2, 0]), ()), "size 1: expected a whole number"),
        (lambda: (Bits(2), (object(),)), "object, which skerry cannot store"),
        (lambda: int("x"), r"read raised ValueError.*test_defined\.py, line \d+"),
    ],
)
def test_a_faulty_reader_is_named_with_the_file(found, message, write):
    problem = define_problem("mine", read=lambda path: found(), cost=sum)
    with pytest.raises(InputError, match=rf"a\.txt: .*{message}"):
        read(write("a.txt", ""), problem=problem)


@pytest.mark.parametrize("name", ["milk-run", "Milk-Run", "opaque", "a:b", ""])
def test_a_name_must_be_free_and_plain(name):
    with pytest.raises(InputError, match=r"rename yours|expected a name"):
        define_problem(name, read=qap.read, cost=qap.cost)


def test_the_plain_function_is_the_checker(write):
    file = write("a.dat", QAP_FILE)
    assert check(file, {"values": [0, 1]}, problem=qap.QAP).cost == 3 * 5 + 1 * 7
    assert check(file, {"values": np.array([1, 0])}, problem=qap.QAP).cost == 3 * 7 + 1 * 5
    file = write("b.txt", "2 5\n10 4\n20 3\n")
    assert check(file, {"values": [0, 1]}, problem=knapsack.KNAPSACK).cost == -20
    assert not check(file, {"values": [1, 1]}, problem=knapsack.KNAPSACK).feasible


@pytest.mark.parametrize(
    ("name", "values", "violation"),
    [
        ("qap", [0, 1], "there are 2, but the instance needs 7"),
        ("qap", [0, 1, 2, 3, 4, 5, 5], "value 5 appears 2 times"),
        ("qap", [1, 2, 3, 4, 5, 6, 7], "values[6]: expected 0 to 6, found 7"),
        ("seats", [-1, 0, 1, 0, 1, 0, 1], "values[0]: expected 0 to 2, found -1"),
    ],
)
def test_values_outside_the_space_never_reach_the_function(name, values, violation):
    verdict = check(instance_of(*SMALL[name]), {"values": values})
    assert verdict.cost is None
    assert violation in verdict.violations[0]


def test_negative_costs_compare_with_written_ones_as_positive_ones_do():
    assert agrees(-12.344, -12.34)
    assert not agrees(-12.36, -12.34)
    assert "below the best known" in conflict_with_best_known("mine", "a", -13, False, -12)
    assert conflict_with_best_known("mine", "a", -11, False, -12) is None
