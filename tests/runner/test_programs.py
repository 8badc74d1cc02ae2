import json
import os
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest

from samples import CVRP
from skerry.datasets import InputError, read
from skerry.runner import load, run
from skerry.runner.plan.planning import plan_experiment
from support import case, is_alive, start_skerry, wait_until

# It costs 2902 on the first batch-delivery case.
ONE_BATCH = '{"batches": [[0, 1, 2, 3]]}'
BATCHES = [str(case("batch-delivery-1"))]
OPAQUE = [{"files": "a.cnf", "problem": "opaque"}]


@pytest.fixture
def script(script, write):
    write("a.cnf", "p cnf 1 1\n")
    return script


@pytest.fixture
def rows(write, tmp_path):
    def run_entries(*solvers, instances=BATCHES, workers=1, **more):
        file = write("e.yaml", {"instances": instances, "solvers": list(solvers)} | more)
        return run(file, tmp_path / "out", workers=workers).runs.to_pylist()

    return run_entries


def test_each_value_is_one_argument_and_no_shell_sees_it(script, rows, tmp_path):
    script("mine", f"printf '%s\\n' \"$@\" > '{tmp_path}/seen'; echo '{ONE_BATCH}'")
    params = {"note": "a b; $(false) {seed}", "on": True, "sizes": [1, 2.5], "off": None}
    command = "./mine {seed} 'in {seconds} s' --note={note} {params} {{seed}} {sizes}"
    [row] = rows({"command": command, "params": params}, budget={"seconds": 10})
    assert (tmp_path / "seen").read_text().splitlines() == [
        *(str(row["program_seed"]), "in 10 s", f"--note={params['note']}"),
        *("--note", params["note"], "--on", "true", "--sizes", "1", "2.5", "{seed}", "1", "2.5"),
    ]
    assert 0 <= row["program_seed"] < 2**31
    assert (row["solver"], row["algorithm"], row["status"]) == ("mine", "command", "ok")
    assert (row["cost"], row["overrun_seconds"], json.loads(row["params"])) == (2902, 0, params)


def test_a_list_in_yaml_needs_no_quotes(script, write):
    script("mine", "")
    text = f"instances: {BATCHES}\nsolvers:\n- command: [./mine, {{seed}}, 5]\n"
    [method] = plan_experiment(write("e.yaml", text)).design.methods
    assert method.program.keys.command == ("./mine", "{seed}", "5")


def test_the_instance_is_the_users_file_or_is_written_for_it(script, rows, write, tmp_path):
    content = b"\xef\xbb\xbf" + CVRP.replace("\n", "\r\n").encode()
    write("set/my tiny.vrp", content)
    script("mine", f'cp "$1" \'{tmp_path}/got/\'; echo spoilt > "$1"; echo 1')
    (tmp_path / "got").mkdir()
    entry = {"command": "./mine {instance}", "cost": "(.+)"}
    generated = {"generate": "fleet-routing", "factors": {"n": 5}}
    entries = (entry, entry | {"name": "other", "instance_format": "vrplib"})
    assert len(rows(*entries, instances=["set/*.vrp", generated])) == 4
    assert (tmp_path / "got/my tiny.vrp").read_bytes() == content
    assert (tmp_path / "set/my tiny.vrp").read_bytes() == content
    for name in ("instance.json", "instance.vrp"):
        assert len(read(tmp_path / "got" / name).customers) == 5


@pytest.mark.parametrize(
    ("body", "keys"),
    [
        (f"echo '{ONE_BATCH}' > \"$1\"", {}),
        ("echo 'batches: [[0, 1, 2, 3]]' > \"$1\"", {}),
        (f"mkdir out; echo '{ONE_BATCH}' > out/seed-1.best", {"solution": "out/*.best"}),
        (f"echo start; echo '{{\"batches\": []}}'; echo '{ONE_BATCH}'; echo took 3 s", {}),
    ],
)
def test_where_a_solution_may_come_from(body, keys, script, rows):
    script("mine", body)
    [row] = rows({"command": "./mine {solution}"} | keys)
    assert (row["status"], row["cost"], row["error"]) == ("ok", 2902, None)


def test_the_checker_has_the_last_word(script, rows, write, tmp_path):
    write("tiny.vrp", CVRP)
    count = len(read(tmp_path / "tiny.vrp").customers)
    routes = "".join(f"Route #{at}: {at}\n" for at in range(1, count + 1))
    script("boasts", f"echo best 9000; echo best 1; echo '{routes}Cost 1'")
    script("wrong", "echo 'Route #1: 1'")
    script("mute", "echo hello")
    entries = [
        {"command": f"./{name}", "trace": r"best (\S+)"} for name in ("boasts", "wrong", "mute")
    ]
    boasts, wrong, mute = rows(*entries, instances=["tiny.vrp"])
    assert boasts["status"] == "ok" and boasts["cost"] > 1 and "gives the cost 1" in boasts["error"]
    assert load(tmp_path / "out").traces["cost"].to_pylist() == [9000, boasts["cost"]]
    assert (wrong["status"], wrong["cost"]) == ("invalid", None)
    assert mute["status"] == "failed" and "no solution" in mute["error"]


def test_trace_lines_are_timed_as_they_come_even_from_a_buffered_program(write, rows, tmp_path):
    lines = ["import time", "print('best 5000 at 3')", "time.sleep(0.7)", "print('best 6000 at 4')"]
    write("mine.py", "\n".join([*lines, "print('best 2902 at 9')", f"print({ONE_BATCH!r})"]))
    trace = r"best (?P<cost>\S+) at (?P<iteration>\d+)"
    [row] = rows({"command": [sys.executable, "-E", "mine.py"], "trace": trace})
    first, last = load(tmp_path / "out").traces.to_pylist()
    assert [(each["iteration"], each["cost"]) for each in (first, last)] == [(3, 5000), (9, 2902)]
    assert last["seconds"] - first["seconds"] > 0.3 and row["solver"] == "mine.py"


def test_editing_what_a_program_needs_makes_new_runs(script, write, tmp_path, monkeypatch):
    def run_ids():
        solvers = [
            {"command": "./mine", "depends": ["data"]},
            {"command": "installed"},
            {"command": "sh helper.sh"},
        ]
        plan = plan_experiment(write("e.yaml", {"instances": OPAQUE, "solvers": solvers}))
        return [job.run_id for job in plan.design.jobs()]

    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    edits = {"mine": 0, "data/deep/w.bin": 0, "bin/installed": 1, "helper.sh": 2}
    for name in edits:
        script(name, "echo 1")
    for name, entry in edits.items():
        before = run_ids()
        script(name, "echo 2")
        assert [at for at in range(3) if run_ids()[at] != before[at]] == [entry]
    before = run_ids()
    write("a.cnf", "c edited")
    assert not set(before) & set(run_ids())


def test_a_run_cannot_spoil_the_next_ones_folder(script, write, tmp_path):
    write("large.bin", bytes(2**21))
    write("project/data/small.txt", "5")
    body = "n=$(($(wc -c < large.bin) + $(cat data/small.txt) + $(ls | wc -l)))"
    script("project/mine", f"{body}; chmod +w *; echo 1 | tee -a large.bin data/* new; echo $n")
    solvers = [{"command": "./mine", "depends": ["../large.bin", "data/*.txt"]}]
    instances = [{"files": "../a.cnf", "problem": "opaque"}]
    file = write("project/e.yaml", {"instances": instances, "solvers": solvers, "seeds": 3})
    assert run(file, tmp_path / "out", workers=1).runs["cost"].to_pylist() == [2**21 + 5 + 4] * 3


def marked_processes():
    found = psutil.process_iter(["cmdline"])
    return [
        each
        for each in found
        if each.info["cmdline"] == ["sleep", f"9{os.getpid()}"] and is_alive(each)
    ]


@pytest.mark.parametrize("on_ray", [False, True])
def test_bad_programs_are_told_apart_and_harm_no_other_run(
    on_ray, script, rows, write, tmp_path, request
):
    if on_ray:
        request.getfixturevalue("two_cores")
    nap, solve = f"sleep 9{os.getpid()}", f"echo '{ONE_BATCH}'"
    write("eat.py", "import time\nkept = b'x' * 300_000_000\ntime.sleep(100)")
    bodies = {
        "hangs": (nap, "timeout", "timeout"),
        "deaf": (f"trap '' TERM; {solve} > $1; {nap}", "ok", "timeout"),
        "polite": (
            f"trap 'sleep 0.2; cp kept $1; exit' TERM; {solve} > kept; {nap} & wait",
            "ok",
            "timeout",
        ),
        "forks": (f"(env -i setsid {nap} &); {nap} & {solve}", "ok", None),
        "floods": ("yes", "timeout", "timeout"),
        "talks": (f"head -c 50000000 /dev/zero; echo; {solve}", "ok", None),
        "eats": (f"{sys.executable} eat.py", "failed", "memory limit"),
        "exits": ("echo no licence >&2; exit 3", "failed", "exit status 3: no licence"),
        "crashes": ("kill -SEGV $$", "failed", "signal 11 (SIGSEGV)"),
        "rebels": (f"kill -9 $PPID; {nap}", "failed", "parent process"),
        "sound": (solve, "ok", None),
    }
    entries = []
    for name, (body, _, error) in bodies.items():
        script(name, body)
        budget = {"seconds": 0.5 if error == "timeout" else 100}
        keys = {"memory": "100MB", "depends": "eat.py", "budget": budget}
        entries.append({"command": f"./{name} {{solution}}"} | keys)
    found = {row["solver"]: row for row in rows(*entries, workers=2)}
    for name, (_, status, error) in bodies.items():
        assert found[name]["status"] == status, found[name]
        assert error in found[name]["error"] if error else not found[name]["error"], found[name]
    assert found["deaf"]["overrun_seconds"] >= 3 and found["deaf"]["cost"] == 2902
    assert found["eats"]["peak_memory"] > 100e6 > 30e6 > found["sound"]["peak_memory"] > 0
    assert not marked_processes()
    logs = {name: tmp_path / "out" / "logs" / f"{row['run_id']}.log" for name, row in found.items()}
    assert "no licence" in logs["exits"].read_text() and not logs["sound"].exists()
    assert 10_000 < logs["floods"].stat().st_size < 100_000


def test_cpu_time_counts_children_that_nobody_waits_for(script, rows, write):
    write("spin.py", "import time\nwhile time.process_time() < 0.3: pass\nopen('done', 'w')")
    script(
        "mine",
        f"({sys.executable} spin.py &); until [ -e done ]; do sleep 0.05; done\n"
        "echo $OMP_NUM_THREADS",
    )
    [row] = rows(
        {"command": "./mine", "depends": "spin.py", "cores": 2}, instances=OPAQUE, workers=2
    )
    assert row["cpu_seconds"] >= 0.3 and row["cost"] == row["cores"] == 2


@pytest.mark.parametrize(("workers", "number"), [(1, signal.SIGKILL), (2, signal.SIGINT)])
def test_no_program_and_no_folder_outlives_the_command(workers, number, script, write, tmp_path):
    script("mine", f"pwd > '{tmp_path}/where'; env -i setsid sleep 9{os.getpid()}")
    file = write("e.yaml", {"instances": OPAQUE, "solvers": [{"command": "./mine"}], "seeds": 2})
    process = start_skerry("run", file, "--out", tmp_path / "out", "--workers", workers)
    wait_until(lambda: len(marked_processes()) == workers)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    folder = Path((tmp_path / "where").read_text().strip())
    wait_until(lambda: not marked_processes() and not folder.parent.exists(), 20)
    assert load(tmp_path / "out").counts() == {}


@pytest.mark.parametrize(
    ("printed", "keys", "status", "cost"),
    [
        ("step 1\nfinal x86 cost=-1.5e3.", {}, "claimed", -1500),
        ("0", {}, "claimed", 0),
        ("o 7\no 5\nc took 3 s", {"cost": r"^o (\S+)"}, "claimed", 5),
        ("1\nInf", {}, "infeasible", None),
        ("1\nnan", {}, "invalid", None),
        ("1,234.5", {}, "failed", None),
        ("nothing", {}, "failed", None),
        ("o many", {"cost": r"o (\S+)"}, "failed", None),
    ],
)
def test_an_opaque_files_cost_is_what_is_printed(printed, keys, status, cost, script, rows):
    script("mine", f"echo '{printed}'; echo 99 >&2")
    [row] = rows({"command": "./mine"} | keys, instances=OPAQUE)
    assert (row["status"], row["cost"], row["problem"]) == (status, cost, "opaque")


def test_a_program_that_is_cut_off_claims_only_what_is_plainly_a_cost(script, rows, write):
    script("chatty", "echo read 5 clauses; sleep 100")
    script("traced", "echo o 8; echo o 6; sleep 100")
    write("best.csv", "instance,cost\na,6\n")
    traced = {"command": "./traced", "trace": r"o (\d+)"}
    aiming = traced | {"name": "aiming", "budget": {"target": "best_known"}}
    entries = ({"command": "./chatty"}, traced, aiming)
    found = rows(*entries, instances=OPAQUE, budget={"timeout": 1}, best_known="best.csv")
    assert [row["cost"] for row in found] == [None, 6, 6]
    assert [row["error"] and row["error"][:7] for row in found] == ["timeout", "timeout", None]


def test_a_function_gets_an_opaque_file_as_a_path(script, write, skerry, two_cores):
    write("mine.py", "def size(path, params, seed, budget):\n    return -len(path.read_bytes())\n")
    write("e.yaml", {"instances": OPAQUE, "solvers": ["mine:size"]})
    status, output, _ = skerry("run", "e.yaml", "--out", "out")
    assert status == 0 and "Nobody has checked the 1 claimed cost" in output
    assert load("out").runs["cost"].to_pylist() == [-10]


def test_a_claimed_cost_refutes_no_proof(script, rows):
    script("mine", "echo cost 1")
    exact, mine = rows("exact", {"command": "./mine", "cost": r"cost (\d+)"})
    assert (exact["status"], mine["status"]) == ("optimal", "claimed")
    assert mine["best_known"] == exact["cost"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"command": "./absent"}, r"solvers\[0\]: command: found no program './absent'"),
        ({"command": "absent"}, "nor on the PATH"),
        ({"command": "./a.cnf"}, "chmod"),
        ({"command": ""}, "names no program"),
        ({"command": "./mine 'a"}, "no closing quotation"),
        ({"command": "./mine > out"}, "no shell"),
        ({"command": "./mine {instnace}"}, "did you mean 'instance'"),
        ({"command": "./mine {seconds}"}, "needs a budget"),
        ({"command": "./mine -x{params}"}, "stand alone"),
        ({"command": "./mine", "params": {"size": 1}}, "'size' would not reach"),
        ({"command": "./mine {params}", "params": {"seed": 1}}, "name of a placeholder"),
        ({"command": "./mine {a}", "params": {"a": "\0"}}, "null character"),
        ({"command": "./mine", "depends": "*.bin"}, "depends: no file matches"),
        ({"command": "./mine", "trace": "("}, "trace: not a valid"),
        ({"command": "./mine", "cost": "(a)(b)"}, "several groups"),
        ({"command": "./mine", "memory": 4}, "with its unit"),
        ({"command": "./mine", "solution": "../*"}, "within the run's folder"),
        ({"command": "./mine", "solution": "*.sol"}, "nobody could check"),
        ({"command": "./mine", "solver": "auto"}, "either solver"),
        ({"solver": "auto", "memory": "1GB"}, "memory goes with a command"),
        ({"solver": "auto"}, "cannot take an opaque file"),
    ],
)
def test_faults_are_found_when_planning(entry, message, script, write):
    script("mine", "")
    with pytest.raises(InputError, match=message):
        plan_experiment(write("e.yaml", {"instances": OPAQUE, "solvers": [entry]}))


def test_a_program_from_the_path_is_shipped_to_a_node_that_lacks_it(script, rows, tmp_path):
    program = script("bin/mine", f"rm -f '{tmp_path}/bin/mine'; echo 4")
    found = rows({"command": [str(program)]}, instances=OPAQUE, seeds=2)
    assert [row["cost"] for row in found] == [4, 4] and not shutil.which(program)


def test_the_example_program_runs_where_it_is_copied_to(skerry):
    assert skerry("init", "own-program")[0] == 0
    assert skerry("run", "own-program.yaml", "--out", "out", "--workers", 1)[0] == 0
    ours = load("out").runs.to_pandas().query("algorithm == 'command'")
    assert len(ours) == 6 and (ours["cost"] < 0).all() and ours["error"].isna().all()
    assert skerry("report", "out")[0] == 0
