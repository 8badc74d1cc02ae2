"""Files with the same name in one set, and the rows of tables that refer to them."""

import pytest

from skerry.datasets import InputError
from skerry.runner.plan.planning import plan_experiment
from skerry.runner.store.results import load
from skerry.tuning.study import plan_study


@pytest.fixture
def setting(write):
    """Makes the files, each with its number as its content, and returns what runs on them."""

    def make(*names):
        for number, name in enumerate(names, start=1):
            write(name, f"{number}\n")
        return [{"files": name, "problem": "opaque"} for name in names]

    return make


def design(write, instances, **more):
    document = {"instances": instances, "solvers": [{"command": "cat {instance}"}]}
    return plan_experiment(write("e.json", document | more)).design


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("easy/p1.cnf hard/p2.cnf", "p1 p2"),
        ("s/easy/p1.cnf s/hard/p1.cnf s/hard/p2.cnf", "easy/p1 hard/p1 p2"),
        ("a/easy/p1.cnf b/easy/p1.cnf", "a/easy/p1 b/easy/p1"),
        ("s/p1.cnf s/p1.wcnf", "p1.cnf p1.wcnf"),
    ],
)
def test_only_names_that_clash_get_longer(files, names, setting, write):
    assert [case.name for case in design(write, setting(*files.split())).cases] == names.split()


def test_one_file_twice_is_refused(setting, write):
    with pytest.raises(InputError, match=r"instances\[1\]: two instances are called p1"):
        design(write, setting("a/p1.cnf", "a/../a/p1.cnf"))


def test_both_files_run(setting, write, skerry, tmp_path):
    setting("easy/p01.cnf", "hard/p01.cnf")
    instances = [{"files": "*/p01.cnf", "problem": "opaque"}]
    write("e.json", {"instances": instances, "solvers": [{"command": "cat {instance}"}]})
    assert skerry("run", "e.json", "--workers", 1, "--out", "out")[0] == 0
    rows = load(tmp_path / "out").runs.to_pylist()
    assert {row["instance"]: row["cost"] for row in rows} == {"easy/p01": 1, "hard/p01": 2}


def test_rows_fit_by_name_or_path_and_may_lack_a_cost(setting, write):
    instances = setting("easy/p1.cnf", "hard/p1.cnf", "a.cnf", "b.cnf", "c.cnf", "d.cnf")
    write("k.csv", "instance,cost\neasy/p1,5\nhard\\p1.cnf,8\na,\nb,-\nc,N/A\nd.cnf,3\n")
    write("p.csv", "solver,instance,cost\nold,hard/p1.cnf,9\nold,a,n/a\n")
    found = design(write, instances, best_known="k.csv", published="p.csv")
    assert [case.best_known for case in found.cases] == [5, 8, None, None, None, 3]
    assert [(row.instance, row.cost) for row in found.published] == [("hard/p1", 9)]


@pytest.mark.parametrize("key", ["best_known", "published"])
@pytest.mark.parametrize("files", [("easy/p1.cnf", "hard/p1.cnf"), ("p1.cnf", "p1.wcnf")])
def test_a_row_that_fits_two_is_refused(key, files, setting, write):
    write("k.csv", "solver,instance,cost\nold,p1,5\n")
    with pytest.raises(InputError, match=r"k.csv: line 2: p1 could be \S+ or"):
        design(write, setting(*files), **{key: "k.csv"})


def test_training_and_test_files_may_have_one_name(setting, write):
    train, test = setting("train/p1.cnf", "test/p1.cnf")
    document = {"instances": train, "test_instances": test, "best_known": "k.csv"}
    file = write("t.json", document | {"command": "cat {instance} {a}", "space": {"a": [1, 2]}})
    write("k.csv", "instance,cost\ntrain/p1,5\ntest/p1,8\n")
    study = plan_study(file)
    cases = [*study.plan.design.cases, *study.held_out]
    assert [(case.name, case.best_known) for case in cases] == [("p1", 5), ("test/p1", 8)]
    write("k.csv", "instance,cost\np1,5\n")
    with pytest.raises(InputError, match="p1 could be p1 or test/p1"):
        plan_study(file)
