"""Storing a run with the book: as its edition, or as what a quick run is expected to give."""

import json
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fogkit.comparison.recorded import FOLDER
from fogkit.editions.checks import Verdict, check_runs, stored_result
from fogkit.editions.processors import other_processors
from fogkit.editions.runner import run_chapter
from fogkit.editions.sources import default_parameters, edition_path, expected_path
from fogkit.editions.tolerances import kept_tolerances, steady_pins
from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.publishing.results import Result, differences, measure_tolerances, read_result

__all__ = [
    "Verdict",
    "check_runs",
    "record",
    "record_with_tolerances",
    "refuse_unrecordable",
    "stored_result",
]


def refuse_unrecordable(script: Path, parameters: Mapping[str, Any]) -> None:
    """The edition's notebook must equal its script, so it is recorded with the defaults."""
    free = ("data", "profile") if parameters["profile"] == "quick" else ()
    defaults = default_parameters(script)
    if changed := [k for k, v in parameters.items() if v != defaults[k] and k not in free]:
        raise FogkitError(
            f"{script.stem} is recorded with the parameters in its script; "
            f"to record another {', '.join(changed)}, change it there"
        )


def record(
    root: Path, script: Path, parameters: Mapping[str, Any], out: Path, jobs: int | None
) -> Result:
    """Run a chapter and store it: as the edition, or for ``quick`` as the expected result."""
    result = run_chapter(script, parameters, out, jobs)
    _refuse_absent_data(result)
    if parameters["profile"] == "quick":
        path = expected_path(root, script.stem, result.dataset)
        earlier, unsteady_pins = _earlier_measurements(path)
        # A pin is stored unless a measurement has shown that it depends on the processor.
        steady = result.pins.keys() - unsteady_pins
        result = _to_store(result, kept_tolerances(result, earlier), steady)
        result.write(path)
    else:
        executed = out / f"{script.stem}.ipynb"
        _refuse_false_findings(executed)
        write_text(script.with_suffix(".ipynb"), executed.read_text("utf-8"))
        result.write(edition_path(root, script.stem))
        for path in (out / script.stem / FOLDER).glob("*.json"):
            if path.stem in result.datasets:  # an earlier run there may have left others
                copy = edition_path(root, script.stem).parent / FOLDER / path.name
                write_text(copy, path.read_text("utf-8"))
    return result


def record_with_tolerances(
    root: Path, script: Path, parameters: Mapping[str, Any], out: Path, jobs: int | None
) -> tuple[Result, list[str]]:
    """Store a quick run with its spread over processors, each run from an empty cache.

    The list says where an honest run would still fail, because no tolerance may be that wide.
    """
    processors = {"this one": {}, **other_processors()}
    runs = {}
    for processor, variables in processors.items():
        print(f"{script.stem}: processor: {processor}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            environment = variables | {"FOGKIT_TASK_CACHE": str(Path(folder, "tasks"))}
            run_out = Path(folder, "runs") if variables else out
            runs[processor] = run_chapter(script, parameters, run_out, jobs, environment)
    results = list(runs.values())
    _refuse_absent_data(results[0])
    path = expected_path(root, script.stem, results[0].dataset)
    # A few runs can agree by luck, so they do not overrule what an earlier measurement saw.
    earlier, unsteady_pins = _earlier_measurements(path)
    measured = measure_tolerances(results)
    tolerances = {name: max(value, earlier.get(name, 0)) for name, value in measured.items()}
    stored = _to_store(results[0], tolerances, steady_pins(results).keys() - unsteady_pins)
    stored.write(path)
    unsteady = []
    for processor, run in runs.items():
        for fault in differences(run, stored):
            unsteady.append(f"{script.stem} ({processor}): {fault}")
    return stored, unsteady


def _earlier_measurements(path: Path) -> tuple[dict[str, float], list[str]]:
    """The tolerances and the unsteady pins of the result that is about to be replaced."""
    if not path.is_file():
        return {}, []
    earlier = read_result(path)
    return earlier.tolerances, earlier.unsteady_pins


def _to_store(run: Result, tolerances: Mapping[str, float], steady: Collection[str]) -> Result:
    pins = {name: value for name, value in run.pins.items() if name in steady}
    unsteady = [name for name in run.pins if name not in steady]
    changes = {"tolerances": tolerances, "pins": pins, "unsteady_pins": unsteady}
    return run.model_copy(update=changes)


def _refuse_absent_data(run: Result) -> None:
    """What is stored without a dataset would never again be checked on it."""
    if run.absent:
        raise FogkitError(
            f"{run.chapter} was not recorded, because it ran without {', '.join(run.absent)}. "
            f"Try `fogkit fetch {run.absent[0]}`"
        )


def _refuse_false_findings(executed: Path) -> None:
    from fogkit.publishing.display import WITHHELD

    cells = json.loads(executed.read_bytes())["cells"]
    notes = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", [])]
    withheld = [" ".join(note[WITHHELD].split()) for note in notes if WITHHELD in note]
    if withheld:
        listed = "".join(f"\n- {finding}" for finding in withheld)
        raise FogkitError(
            f"{executed.stem} was not recorded, because these findings do not hold:{listed}\n"
            f"Rewrite them to agree with the figures in {executed}"
        )
