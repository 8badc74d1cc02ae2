"""A program's runs are made again when a file that they read or started has changed."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from skerry.datasets import InputError
from skerry.runner import load, merge, run
from skerry.runner.plugins.programs.process import Supervisor


def test_files_named_by_a_full_path(again, script, write, tmp_path):
    def make(cost):
        script("mine", f"echo {cost}")
        write("solver.cfg", f"{cost}\n")

    entries = [
        {"name": "program", "command": f"nice {tmp_path}/mine {{instance}}"},
        {"name": "settings", "command": f"cat {{instance}} {tmp_path}/solver.cfg"},
        {"name": "untouched", "command": "cat {instance}"},
    ]
    make(100)
    assert again(*entries) == (3, [100, 100, 1])
    assert again(*entries)[0] == 0
    make(50)
    assert again(*entries) == (2, [1, 50, 50])
    stored = pd.read_parquet(tmp_path / "out/runs")
    assert len(stored) == stored["run_id"].nunique() == 5
    assert set(pd.read_parquet(tmp_path / "out/traces")["run_id"]) == set(stored["run_id"])
    make(100)
    assert again(*entries) == (0, [100, 100, 1])
    assert sorted(load(tmp_path / "out").traces["cost"].to_pylist()) == [1, 100, 100]


def test_a_program_that_a_wrapper_finds_on_the_path(again, script, on_path, skerry):
    entry = {"command": "./wrap.sh mysolver {instance}"}
    script("wrap.sh", '"$@"; exit 0')
    script("one/mysolver", "echo 100")
    on_path("one")
    assert again(entry) == (1, [100])
    script("one/mysolver", "echo 50")
    _, output, messages = skerry("run", "e.yaml", "--out", "out", "--dry-run")
    assert "1 run is missing" in output and "one/mysolver" in messages
    assert again(entry) == (1, [50])
    script("same/mysolver", "echo 50")
    on_path("same")
    assert again(entry) == (0, [50])
    script("two/mysolver", "echo 20")
    on_path("two")
    assert again(entry) == (1, [20])


def test_a_module_that_a_python_program_imports_from_elsewhere(again, write, tmp_path):
    write("main.py", f"import sys; sys.path.append('{tmp_path}/lib')\nimport far\nprint(far.COST)")
    entry = {"command": [sys.executable, "-ES", "main.py"]}
    write("lib/far.py", "COST = 7")
    assert again(entry, seeds=2) == (2, [7, 7])
    assert again(entry, seeds=2)[0] == 0 and (tmp_path / "lib/__pycache__").exists()
    write("lib/far.py", "COST = 88")
    assert again(entry, seeds=2) == (2, [88, 88])


def test_only_the_runs_that_read_a_changed_file_are_repeated(again, script, write, tmp_path):
    script("mine", f"cat '{tmp_path}/start-'$(basename \"$1\")")
    for name, cost in (("a.txt", 3), ("b.txt", 4)):
        write(name, "1\n"), write(f"start-{name}", str(cost))
    more = {"instances": [{"files": "?.txt", "problem": "opaque"}]}
    assert again({"command": "./mine {instance}"}, **more) == (2, [3, 4])
    write("start-b.txt", "5")
    assert again({"command": "./mine {instance}"}, **more) == (1, [3, 5])


def test_logs_and_scratch_files_of_the_program_are_no_inputs(again, script, write, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    write("shared", "0")
    body = f"""cd '{tmp_path}'
        echo . >> "$1"; n=$(wc -l < "$1")
        echo $n > draft; mv draft moved; echo $n > link/alias; cat moved alias shared > /dev/null
        [ $n = 2 ] && echo 1 > shared
        echo 5"""
    script("mine", body)
    entry = {"command": f"./mine {write('log', '')}"}
    assert again(entry, seeds=4) == (4, [5] * 4)
    assert again(entry, seeds=5) == (1, [5] * 5)


def test_a_change_during_an_experiment_stops_it_and_mixes_nothing(again, script, tmp_path):
    solver = script("solver", "echo 100")
    script("wrap", f"'{solver}'")

    def recompile(progress):
        if progress.done and "100" in solver.read_text():
            script("solver", "echo 50")

    assert again({"command": "./wrap"})[0] == 1
    document = json.loads((tmp_path / "e.yaml").read_text()) | {"seeds": 5}
    (tmp_path / "e.yaml").write_text(json.dumps(document))
    with pytest.raises(InputError, match="solver has changed"):
        run(tmp_path / "e.yaml", tmp_path / "out", workers=1, progress=recompile)
    assert set(load(tmp_path / "out").runs["cost"].drop_null().to_pylist()) == {100}
    assert again({"command": "./wrap"}, seeds=5) == (5, [50] * 5)


def test_merge_refuses_runs_of_two_versions_of_a_wrapped_program(again, script, tmp_path):
    script("wrap", f"'{tmp_path}/solver'")
    for out, cost, seed in (("a", 100, 0), ("b", 100, 1), ("c", 50, 2)):
        script("solver", f"echo {cost}")
        again({"command": "./wrap"}, out=out, seeds=[seed])
    assert len(merge(tmp_path / "ab", [tmp_path / "a", tmp_path / "b"]).runs) == 2
    with pytest.raises(InputError, match="versions of solver"):
        merge(tmp_path / "ab", [tmp_path / "c"])
    assert again({"command": "./wrap"}, out="ab", seeds=2) == (2, [50, 50])


def test_without_the_watcher_long_programs_and_named_files_are_noticed(
    again, script, write, tmp_path, monkeypatch
):
    """A set-user-ID program, such as a container's starter, cannot run under the watcher."""
    if os.geteuid():
        pytest.skip("only root can give a file to another user")
    os.chown(starter := shutil.copy(shutil.which("id"), tmp_path / "starter"), 54321, -1)
    Path(starter).chmod(0o4755)
    shutil.copy(shutil.which("sleep"), solver := tmp_path / "solver")
    script("wrap", f"'{solver}' 0.5; echo . >> $2; echo $(($('{starter}' -u) + $(cat $1)))")
    entry = {"command": f"./wrap {write('settings', '1')} {write('log', '')}"}
    user = int(subprocess.check_output([starter, "-u"]))
    assert again(entry) == (1, [user + 1])
    assert again(entry)[0] == 0
    write("settings", "2")
    assert again(entry) == (1, [user + 2])
    solver.write_bytes(solver.read_bytes() + b"\0")
    assert again(entry)[0] == 1


def test_this_machine_can_watch_programs(tmp_path):
    supervisor = Supervisor(tmp_path / "runs")
    assert supervisor.can_watch
    supervisor.close()


def test_a_file_that_is_opened_for_writing_but_only_read(again, script, write):
    script("mine", f"read cost <> '{write('base', '100 ')}'; echo $cost")
    assert (again({"command": "./mine"}), again({"command": "./mine"})[0]) == ((1, [100]), 0)
    write("base", "50 ")
    assert again({"command": "./mine"}) == (1, [50])


@pytest.mark.parametrize("is_built_before", [False, True])
def test_a_wrapper_that_builds_its_solver(is_built_before, again, script, tmp_path):
    source, built = script("source", "echo 100"), tmp_path / "built"
    script("wrap", f"[ '{built}' -nt '{source}' ] || cp '{source}' '{built}'; '{built}'")
    if is_built_before:
        shutil.copy(source, built)
    os.utime(source, (1, 1))
    assert again({"command": "./wrap"}, seeds=3) == (3, [100] * 3)
    script("source", "echo 50"), os.utime(built, (1, 1)), os.utime(source, (2, 2))
    with pytest.raises(InputError, match="built has changed"):
        again({"command": "./wrap"}, seeds=4)
    assert again({"command": "./wrap"}, seeds=4)[1] == [50] * 4


@pytest.mark.parametrize("mode", [0o644, 0o777])
def test_a_cache_and_a_record_that_runs_share_are_no_inputs(mode, again, script, write, tmp_path):
    write("best", "9"), (tmp_path / "best").chmod(mode)
    body = f"""cd '{tmp_path}'
        [ -e cache ] && cat cache > /dev/null || echo made > cache
        if mkdir first 2> /dev/null; then echo 8 > best; sleep 1; else cat best > /dev/null; fi
        echo 5"""
    script(
        "mine", f"cat '{tmp_path}/best' > /dev/null\n[ -e '{tmp_path}/go' ] || exec echo 5\n{body}"
    )
    assert again({"command": "./mine"})[0] == 1
    write("go", "")
    assert again({"command": "./mine"}, seeds=6, workers=2) == (5, [5] * 6)
    (tmp_path / "cache").unlink()
    assert again({"command": "./mine"}, seeds=6)[0] == 0


def test_a_scratch_file_that_each_run_writes_and_reads_is_no_input(again, script, tmp_path):
    script("mine", f"echo $1 > '{tmp_path}/scratch'; cat '{tmp_path}/scratch'")
    assert again({"command": "./mine {seed}"}, seeds=3)[0] == 3
    assert load(tmp_path / "out").runs["inputs"].null_count == 3


def test_a_file_that_a_wrapper_links_into_its_folder(again, script, write):
    script("mine", f"ln -s '{write('cfg', '100')}' settings; cat settings")
    assert again({"command": "./mine"}) == (1, [100])
    write("cfg", "50")
    assert again({"command": "./mine"}) == (1, [50])


def test_a_cache_stands_for_its_source_in_later_commands(again, script, write, tmp_path):
    raw, cache = write("raw", "100"), tmp_path / "cache"
    script("mine", f"[ -e '{cache}' ] || cp '{raw}' '{cache}'; cat '{cache}'")
    assert [again({"command": "./mine"}, seeds=count)[0] for count in (2, 4)] == [2, 2]
    write("raw", "50"), cache.unlink()
    assert again({"command": "./mine"}, seeds=4) == (4, [50] * 4)


def test_a_signal_does_not_make_a_watched_programs_open_fail(again, script, write):
    body = f"""use Time::HiRes qw(setitimer ITIMER_REAL);
        $SIG{{ALRM}} = sub {{}}; setitimer(ITIMER_REAL, 0.001, 0.0002);
        for (1..20000) {{ open(F, "<", "{write("data", "1")}") ? close F : $failures++ }}
        setitimer(ITIMER_REAL, 0); print $failures + 0"""
    if subprocess.run("perl -MTime::HiRes -e 1", shell=True, capture_output=True).returncode:
        pytest.skip("it needs Perl, whose signal handlers do not restart calls")
    script("mine", body, f"#!{shutil.which('perl')}\n")
    assert again({"command": "./mine"}, seeds=2) == (2, [0, 0])
    write("data", "2")
    assert again({"command": "./mine"}, seeds=2)[0] == 2
