"""The command that compares detectors on a cohort."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.commands.detecting import print_differences
from fogkit.commands.options import (
    By,
    Gyroscopes,
    Jobs,
    Overwrite,
    Scheduler,
    Seed,
    Sites,
    Subset,
    TrainingProfile,
    use_scheduler,
    warn,
)
from fogkit.errors import FogkitError


def compare(
    data: Annotated[str, typer.Option(help="A manifest with labels, or a dataset's name.")],
    method: Annotated[
        list[str] | None,
        typer.Option(
            help="A method from the list below, a .fogkit file, or your own as module:function. "
            "Repeat it for several."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report.")] = Path("comparison"),
    site: Sites = "auto",
    gyroscopes: Gyroscopes = False,
    only: Annotated[
        bool, typer.Option("--only", help="Leave out the shipped detector and the recorded rivals.")
    ] = False,
    folds: Annotated[int | None, typer.Option(min=2, help="How many folds; 4 by default.")] = None,
    by: By = None,
    profile: TrainingProfile = "book",
    subset: Subset = "book",
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Reuse the finished folds of your own methods too.")
    ] = False,
    overwrite: Overwrite = False,
    live: Annotated[
        bool, typer.Option("--live", help="Score on past samples only, as a wearer would meet it.")
    ] = False,
) -> None:
    """Compare detectors on labelled recordings, leaving people out."""
    from fogkit import comparison
    from fogkit.comparison.live import LIVE_FILE_NAMES, LIVE_OWNER
    from fogkit.comparison.report import FILE_NAMES
    from fogkit.detection.conditions import condition_key
    from fogkit.io import load_dataset, manifest_path
    from fogkit.outputs import Outputs

    if live and by:
        raise FogkitError("--by compares time frozen, which --live does not measure; leave one out")
    owner, file_names = (LIVE_OWNER, LIVE_FILE_NAMES) if live else ("compare", FILE_NAMES)
    Outputs(out, overwrite, owner=owner).check(file_names, is_whole=True)
    dataset = load_dataset(data, subset)
    if by:
        condition_key(by, [recording.metadata for recording in dataset])
    use_scheduler(scheduler)
    if jobs:
        os.environ["FOGKIT_JOBS"] = str(jobs)
    names = [name for given in method for name in given.split(",")] if method else None
    options: dict[str, Any] = {
        "site": site,
        "gyroscopes": gyroscopes,
        "folds": folds,
        "profile": profile,
        "seed": seed,
        "resume": resume,
    }
    if live:
        scored = comparison.compare_live(dataset, names, **options)
        scored.inputs.add(manifest_path(data))
        _, plot = scored.write(out, overwrite)
        warn(scored.warnings)
        print(scored)
        print(f"Open {plot}. Give an edge CNN's threshold to export's --threshold as it is.")
        return
    result = comparison.compare(dataset, names, only=only, **options)
    result.inputs.add(manifest_path(data))
    report = comparison.write_comparison(result, out, overwrite, by)
    warn(result.warnings, listed_by="the report")
    mark = "SIMULATED: " if result.simulated else ""
    print(mark + "\n".join(comparison.advice(result)))
    if by:
        print_differences(result.by(by)[1].query("source == 'labelled'"), by, mark)
    print(f"Open {report}")
