"""A command's result has the format that its name promises, and destroys no file."""

import pytest

from skerry.datasets import InputError, check, outputs, read, read_solution, write_solution
from skerry.datasets import write as write_instance
from skerry.datasets.problem import Reading

VRP = (
    "DIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n"
    "3 3 4\nDEMAND_SECTION\n1 0\n2 1\n3 1\nEOF\n"
)
BEST, WORSE = "Route #1: 1 2\nCost 12\n", "Route #1: 1\nRoute #2: 2\nCost 16\n"
SOLVE = ("solve", "a.vrp", "--solver", "exact", "--workers", 1)


@pytest.fixture
def instance(write):
    return read(write("a.vrp", VRP))


@pytest.mark.parametrize("suffix", ["tsv", "XLSX", "ods", "xml", "html", "png", "parquet", "gz"])
def test_json_never_goes_under_another_formats_suffix(suffix, instance, write, tmp_path):
    solution, path = read_solution(instance, write("b.sol", BEST)), tmp_path / f"out.{suffix}"
    with pytest.raises(InputError, match="cannot write a solution as"):
        write_solution(instance, solution, path)
    with pytest.raises(InputError, match="cannot write a fleet-routing instance as"):
        write_instance(instance, path)
    assert not path.exists()


@pytest.mark.parametrize("name", ["out.txt", "out.dat", "out", "out.3"])
def test_a_suffix_that_names_no_format_gives_json(name, instance, tmp_path):
    write_instance(instance, tmp_path / name)
    assert read(tmp_path / name).digest() == instance.digest()


@pytest.mark.parametrize("name", ["routes.xlsx", "routes.vrp"])
def test_solve_refuses_another_format_before_it_searches(name, instance, skerry):
    status, output, messages = skerry(*SOLVE, "--out", name)
    assert (status, output) == (2, "")
    assert "cannot write a solution as" in messages


def test_a_better_solution_stays_and_the_new_one_goes_beside_it(instance, write, tmp_path):
    worse, best = read_solution(instance, write("w.sol", WORSE)), write("x.sol", BEST)
    for _ in range(2):
        outputs.save_solution(Reading(instance), worse, best)
    assert {file.name: file.read_text() for file in tmp_path.glob("x.*")} == {
        "x.sol": BEST,
        "x.new-1.sol": WORSE,
    }


def test_a_worse_solution_makes_way(instance, write, skerry, tmp_path):
    file = write("x.sol", WORSE)
    status, _, messages = skerry(*SOLVE, "--out", "x.sol")
    assert (status, check(instance, file).cost) == (0, 12)
    assert "x.old-1.sol" in messages
    assert (tmp_path / "x.old-1.sol").read_text() == WORSE


@pytest.mark.parametrize(
    "content", ["my notes\n", "Route #1: 1 2 3\n", "Route #1: 1\n", WORSE.replace("16", "99")]
)
def test_any_other_file_is_refused_before_the_search(content, instance, write, skerry):
    file = write("x.sol", content)
    status, output, messages = skerry(*SOLVE, "--out", "x.sol")
    assert (status, output, file.read_text()) == (2, "", content)
    assert "is no solution of this instance" in " ".join(messages.split())


def test_a_file_that_appears_during_the_search_stays(instance, write, tmp_path):
    solution, file = read_solution(instance, write("b.sol", BEST)), write("x.sol", "my notes")
    outputs.save_solution(Reading(instance), solution, file)
    assert (file.read_text(), (tmp_path / "x.new-1.sol").read_text()) == ("my notes", BEST)


@pytest.mark.parametrize("name", ["m.png", "m.svg", "m.pdf", "m.jpg"])
def test_a_picture_replaces_only_one_that_skerry_drew(name, instance, write, skerry):
    file, command = write(name, "a photograph"), ("check", "a.vrp", write("b.sol", BEST))
    assert (skerry(*command, "--plot", name)[0], file.read_text()) == (2, "a photograph")
    file.unlink()
    assert [skerry(*command, "--plot", name)[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("name", ["g.json", "g.yaml", "g.vrp"])
def test_generate_replaces_only_what_it_could_generate_again(name, skerry, tmp_path):
    command = ("generate", "fleet-routing", "--out", name, "--set", "layout=mixed", "--set")
    assert [skerry(*command, f"n={n}")[0] for n in (3, 4)] == [0, 0]
    file = tmp_path / name
    assert len(read(file).customers) == 4
    file.write_text(edited := file.read_text().replace("200", "250"))
    assert (skerry(*command, "n=5")[0], file.read_text()) == (2, edited)
