"""The results stored with the book: recording them, and checking a run against them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.publishing.book import chapter_scripts, default_parameters, edition_path, expected_path
from fogkit.publishing.results import Result, differences, read_result

_UNMEASURED_TOLERANCE = 0.03  # absolute up to a value of 1, and relative above it


class Verdict(NamedTuple):
    chapter: str
    faults: list[str]
    note: str = ""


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
    from fogkit.publishing.runner import run_chapter

    result = run_chapter(script, parameters, out, jobs)
    if parameters["profile"] == "quick":
        path = expected_path(root, script.stem, result.dataset)
        earlier = read_result(path).tolerances if path.is_file() else {}
        result = result.model_copy(update={"tolerances": _kept_tolerances(result, earlier)})
        result.write(path)
    else:
        executed = out / f"{script.stem}.ipynb"
        _refuse_false_findings(executed)
        write_text(script.with_suffix(".ipynb"), executed.read_text("utf-8"))
        result.write(edition_path(root, script.stem))
    return result


def _kept_tolerances(run: Result, earlier: Mapping[str, float]) -> dict[str, float]:
    """One run measures no spread, so each score keeps its tolerance, or gets a usual one."""
    tolerances = {}
    for name, value in run.metrics.items():
        if isinstance(value, float):
            usual = round(_UNMEASURED_TOLERANCE * max(1.0, abs(value)), 4)
            tolerances[name] = earlier.get(name, usual)
    return tolerances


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


def stored_result(root: Path, run: Result) -> Result | None:
    """The stored result for a run's chapter, dataset and profile, with its tolerances.

    The edition borrows the tolerances of the quick run on the same dataset: repeating it for its
    own spread would take hours, and more data seldom makes a score vary more.
    """
    paths = expected_path(root, run.chapter, run.dataset), edition_path(root, run.chapter)
    quick, edition = (read_result(path) if path.is_file() else None for path in paths)
    for stored in (quick, edition):
        if stored and (stored.dataset, stored.profile) == (run.dataset, run.profile):
            return stored.model_copy(update={"tolerances": (quick or stored).tolerances})
    return None


def check_runs(root: Path, out: Path, chapters: Sequence[str] = ()) -> Iterator[Verdict]:
    """Compare the named runs in ``out``, or all that were begun there, with the stored results."""
    names = [
        name
        for name in chapter_scripts(root, chapters)
        if chapters or any((out / f"{name}.{kind}").exists() for kind in ("json", "ipynb"))
    ]
    if not names:
        raise FogkitError(f"{out} holds no runs to check; use `fogkit run` first")
    for name in names:
        if not (out / f"{name}.json").is_file():
            yield Verdict(name, [f"{out} has no result for it: it failed or was not run"])
            continue
        run = read_result(out / f"{name}.json")
        stored = stored_result(root, run)
        if stored is None:
            yield Verdict(name, [f"no result is stored for {run.dataset}, profile {run.profile}"])
            continue
        compared = (stored.metrics.keys() - run.skipped.keys()) - stored.skipped.keys()
        note = f"{len(compared)} metrics, {'SIMULATED' if run.simulated else run.dataset}"
        note += "".join(f"; {metric} not measured: {why}" for metric, why in run.skipped.items())
        yield Verdict(name, differences(run, stored), note)
