"""Running several chapters, and saying how far that has come."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from fogkit.compute.tasks import default_jobs
from fogkit.compute.worker import work_for
from fogkit.editions import storing
from fogkit.editions.runner import run_chapter
from fogkit.editions.sources import expected_path
from fogkit.publishing.results import Result, read_result

Parameters = Mapping[str, Any]


def run_chapters(
    root: Path, plans: Mapping[Path, Parameters], out: Path, jobs: int | None, *, record: bool
) -> None:
    """Run each script with its parameters, until one fails.

    Much of a quick run is on one core, so quick chapters run side by side. A longer run is nearly
    all folds, which fill the cores by themselves.
    """
    scripts = list(plans)
    at_once = 1
    if all(parameters["profile"] == "quick" for parameters in plans.values()):
        cores = jobs or default_jobs()
        at_once = min(cores, len(scripts))
        jobs = cores // at_once
    if at_once > 1:  # the longest go first, so that no core is left waiting at the end
        scripts.sort(key=lambda script: -_usual_seconds(root, script))

    def run(script: Path) -> tuple[Path, Result]:
        parameters = plans[script]
        if at_once > 1:
            os.environ["FOGKIT_PROGRESS"] = "lines"  # two chapters cannot share one bar
        number = scripts.index(script) + 1
        place = f" (chapter {number} of {len(scripts)})" if len(scripts) > 1 else ""
        settings = f"{parameters['data']}, profile {parameters['profile']}"
        print(f"{script.stem}: {settings}{place}", flush=True)
        if record:
            return script, storing.record(root, script, parameters, out, jobs)
        return script, run_chapter(script, parameters, out, jobs)

    began = time.monotonic()
    left = [script.stem for script in scripts]
    parallel = Parallel(
        at_once,
        return_as="generator_unordered",
        batch_size=1,
        initializer=work_for,
        initargs=(os.getpid(),),
    )
    for script, result in parallel(delayed(run)(script) for script in scripts):
        if record:
            from fogkit.editions.page_tables import refresh_pages  # slow, like the plots it needs

            refresh_pages(root)
        mark = " (SIMULATED)" if result.simulated else ""
        print(f"{script.stem}: wrote {out / script.stem}.ipynb in {result.seconds:.0f} s{mark}")
        left.remove(script.stem)
        if left:
            minutes = (time.monotonic() - began) / 60
            print(f"After {minutes:.1f} min, {len(left)} left: {', '.join(left)}", flush=True)


def _usual_seconds(root: Path, script: Path) -> float:
    """The time of a chapter's folds in its stored quick run."""
    path = expected_path(root, script.stem, "simulated")
    return read_result(path).task_seconds if path.is_file() else 0
