import pytest

from skerry.tuning import tune


@pytest.fixture
def tuned(write, tmp_path):
    """Tunes `cost(number, params, seed)` on opaque files that hold their own number."""

    def run_study(cost, count=10, out="out", **keys):
        for number in range(count):
            write(f"instances/{number}.txt", str(number))

        def solver(file, params, seed, budget):
            return cost(int(file.read_text()), params, seed)

        instances = {"files": tmp_path / "instances" / "*.txt", "problem": "opaque"}
        return tune({"instances": instances, "solver": solver} | keys, tmp_path / out, workers=1)

    return run_study
