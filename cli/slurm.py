"""The command slurm, and the one that its job runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from skerry.cli import experiments, options, studies
from skerry.cli.output import show
from skerry.datasets.documents import read_document
from skerry.datasets.errors import located


def submit(
    file: Annotated[Path, typer.Argument(help="An experiment file or a tuning file.")],
    nodes: Annotated[int, typer.Option(help="How many nodes to ask for.")],
    cpus_per_node: Annotated[int, typer.Option(help="How many cores on each.")],
    time: Annotated[str, typer.Option(metavar="HH:MM:SS", help="The limit of each turn.")],
    out: options.OutFolder = None,
    only_print: Annotated[
        bool, typer.Option("--print", help="Show the script; submit nothing.")
    ] = False,
    sbatch: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SBATCH OPTIONS]", show_default=False)
    ] = None,
) -> None:
    """Submit an experiment or a study as a Slurm job that requeues itself until it is done."""
    from skerry.runner.backends.slurm import script
    from skerry.runner.plan.planning import plan_experiment
    from skerry.runner.store.folder import Folder
    from skerry.runner.store.ownership import require_ours
    from skerry.runner.store.sources import Source
    from skerry.tuning.study import plan_study

    request = script.Request(nodes, cpus_per_node, time, sbatch or ())
    if _is_study(file):
        source = Source(file, plan_study(file).plan, "tuning")
    else:
        source = Source(file, plan_experiment(file), "experiment")
    for method in (methods := source.plan.design.methods):
        request.require_cores(method)
    name, folder = f"skerry-{source.folder_name}", out or source.default_folder()
    require_ours(Folder(folder), source.kind)
    if only_print:
        print(script.batch_script(request, methods, name, file, folder), end="")
        return
    options.require_writable(folder / "manifest.json")
    folder = out or source.reserve_default_folder()
    job = script.submit(script.batch_script(request, methods, name, file, folder))
    show(f"Submitted job {job}. Its results go to {folder}, where `skerry status` shows them.")


def job(file: Path, folder: Path) -> None:
    """One turn of the job that `skerry slurm` submits."""
    from skerry.cli.progress_bar import showing_progress
    from skerry.runner.requeuing import run_until_time_limit
    from skerry.runner.running import run
    from skerry.tuning import tune

    verb: Any
    finish: Any
    verb, finish = (tune, studies.finish) if _is_study(file) else (run, experiments.finish)

    def work(cores: int, retry_failed: bool) -> Any:
        with showing_progress() as progress:
            return verb(file, folder, workers=cores, progress=progress, retry_failed=retry_failed)

    if (result := run_until_time_limit(work, folder)) is not None:
        finish(result)


def _is_study(file: Path) -> bool:
    from skerry.tuning.irace.scenario import is_scenario

    if is_scenario(file):
        return True
    with located(file):
        document = read_document(file)
    keys = {str(key).lower() for key in document} if isinstance(document, dict) else set()
    return "solvers" not in keys and bool(keys & {"solver", "islands", "command", "space"})
