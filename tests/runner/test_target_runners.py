"""Studies whose runs go through a target runner of irace's."""

import os
import shutil

import pandas as pd
import pytest

from skerry.datasets import InputError
from skerry.tuning import tune


@pytest.fixture
def scenario(write, script):
    def with_runner(body, first_line="#!/bin/sh\n"):
        for number in (1, 2, 3):
            write(f"Instances/x{number}", f"{number}\n")
        script("target-runner", body, first_line)
        write("parameters.txt", 'x "--x " i (1, 5)')
        return write("scenario.txt", 'maxExperiments = 60\ntrainInstancesDir = "Instances"')

    return with_runner


def test_a_study_notices_the_program_that_its_runner_starts(scenario, script, tmp_path):
    file = scenario('exec ./algo "$6"')
    for best in (2, 4, 2):
        script("algo", f"echo $(( ($1 - {best}) * ($1 - {best}) + 10 ))")
        assert tune(file, tmp_path / "out", workers=1).best_params == {"x": best}


def test_a_scenario_is_the_same_study_from_any_working_folder(scenario, tmp_path, monkeypatch):
    file, calls = scenario("echo . >> calls; echo $6"), []
    for folder in (tmp_path, tmp_path.parent, tmp_path / "Instances"):
        monkeypatch.chdir(folder)
        tune(os.path.relpath(file), tmp_path / "out", workers=1)
        calls.append((tmp_path / "calls").read_text())
    assert len(set(calls)) == 1
    assert not (tmp_path / "out/earlier").exists()


def test_a_scenario_makes_the_same_calls_wherever_its_folder_lies(scenario, tmp_path_factory):
    file = scenario('echo $2 $3 "${4##*/}" $6 >> calls; echo $(($3 % 100))')
    moved = shutil.copytree(file.parent, tmp_path_factory.mktemp("other") / "copy")
    for folder in (file.parent, moved):
        tune(folder / file.name, folder / "out", workers=1)
    assert (file.parent / "calls").read_text() == (moved / "calls").read_text()


def test_an_instance_that_changes_during_a_study_stops_it(scenario, write, tmp_path):
    change = "[ $(wc -l < calls) -eq 8 ] && echo 5000 > Instances/x1"
    file = scenario(f'echo . >> calls; {change}; cat "$4"')
    with pytest.raises(InputError, match="x1 has changed"):
        tune(file, tmp_path / "out", workers=1)
    write("Instances/x1", "1\n")
    tune(file, tmp_path / "out", workers=1)
    assert set(pd.read_parquet(tmp_path / "out/runs")["cost"]) == {1, 2, 3}


@pytest.mark.parametrize(("body", "first_line"), [("echo $6 >&2", "#!/bin/sh\n"), ("echo $6", "")])
def test_a_runner_is_started_and_read_as_in_irace(body, first_line, scenario, tmp_path):
    assert tune(scenario(body, first_line), tmp_path / "out", workers=1).best_params == {"x": 1}


@pytest.mark.parametrize("best", [3, 17])
def test_a_small_study_takes_the_last_step_to_the_best_integer(best, scenario, write, tmp_path):
    file = scenario(f"echo $(( ($6 - {best}) * ($6 - {best}) + 10 ))")
    write("parameters.txt", 'x "--x " i (1, 20)')
    assert tune(file, tmp_path / "out", workers=1).best_params == {"x": best}


def test_a_tiny_study_keeps_the_candidate_with_the_lowest_costs(scenario, write, tmp_path):
    file = scenario("echo $6")
    (tmp_path / "Instances/x3").unlink()
    write("parameters.txt", 'x "--x " i (1, 9)')
    write("scenario.txt", 'maxExperiments = 30\ntrainInstancesDir = "Instances"')
    assert tune(file, tmp_path / "out", workers=1).best_params == {"x": 1}
