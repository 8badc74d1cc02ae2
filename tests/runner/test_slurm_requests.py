"""A Slurm job asks for the whole cores and the memory that its entries need."""

import re

import pytest

TIMED, WHOLE_CORES = {"budget": {"cpu_seconds": 60}}, "--threads-per-core=1"
# With 4 cores, a node needs 2048 MiB and 4 times 256 MiB beside the memory of its runs.
OWN_MIB = 3072


@pytest.mark.parametrize(
    ("entries", "options", "expected"),
    [
        ([{}], [], []),
        ([{}, TIMED], [], [WHOLE_CORES]),
        ([{"budget": {"seconds": 1}}], ["--mem-bind=local"], [WHOLE_CORES]),
        ([TIMED], ["--hint=multithread"], []),
        ([{"memory": "1GiB"}, {"memory": "3GiB"}], [], [f"--mem={OWN_MIB + 4 * 3072}M"]),
        ([{"memory": "6GiB", "cores": 2}], ["--mem-bind=local"], [f"--mem={OWN_MIB + 4 * 3072}M"]),
        ([{"memory": "1GiB"}, {}], [], [f"--mem={OWN_MIB + 4 * 2048}M"]),
        ([{"memory": "1GiB"} | TIMED], ["--mem-per-cpu", "1G"], [WHOLE_CORES]),
    ],
)
def test_what_a_job_asks_for(entries, options, expected, skerry, write):
    write("a.cnf", "")
    solvers = [{"name": f"n{at}", "command": "true"} | entry for at, entry in enumerate(entries)]
    write("e.yaml", {"instances": [{"files": "a.cnf", "problem": "opaque"}], "solvers": solvers})
    size = ("--nodes", 2, "--cpus-per-node", 4, "--time", "01:00:00")
    status, script, _ = skerry("slurm", "e.yaml", *size, "--print", "--", *options)
    assert status == 0
    assert re.findall(r"^#SBATCH (--(?:mem|threads-per-core)=.*)", script, re.M) == expected
