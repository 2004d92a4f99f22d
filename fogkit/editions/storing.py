"""Storing a run with the book: as its edition, or as what a quick run is expected to give."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fogkit.editions.runner import run_chapter
from fogkit.editions.sources import default_parameters, edition_path, expected_path
from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.publishing.results import Result, read_result


def refuse_unrecordable(script: Path, parameters: Mapping[str, Any]) -> None:
    """The edition's notebook must equal its script, so it is recorded with the defaults."""
    may_differ = ("data", "profile") if parameters["profile"] == "quick" else ()
    defaults = default_parameters(script)
    changed = [name for name in defaults if parameters[name] != defaults[name]]
    changed = [name for name in changed if name not in may_differ]
    if changed:
        raise FogkitError(
            f"{script.stem} is recorded with the parameters in its script; "
            f"to record another {', '.join(changed)}, change it there"
        )


def record(
    root: Path, script: Path, parameters: Mapping[str, Any], out: Path, jobs: int | None
) -> Result:
    """Run a chapter and store it: as the edition, or for ``quick`` as the expected result."""
    is_edition = parameters["profile"] != "quick"
    result = run_chapter(script, parameters, out, jobs, is_edition=is_edition)
    if result.absent:  # what is stored without a dataset would never again be checked on it
        raise FogkitError(
            f"{result.chapter} was not recorded, because it ran without "
            f"{', '.join(result.absent)}. Try `fogkit fetch {result.absent[0]}`"
        )
    if not is_edition:
        _store(result, expected_path(root, script.stem, result.dataset))
        return result

    from fogkit.comparison.recorded import FOLDER  # which is slow, as it imports every method

    executed = out / f"{script.stem}.ipynb"
    write_text(script.with_suffix(".ipynb"), executed.read_text("utf-8"))
    edition = edition_path(root, script.stem)
    _store(result, edition)
    for scores in (out / script.stem / FOLDER).glob("*.json"):
        if scores.stem in result.datasets:  # an earlier run there may have left others
            write_text(edition.parent / FOLDER / scores.name, scores.read_text("utf-8"))
    return result


def _store(result: Result, path: Path) -> None:
    """Write a result, with the tolerances and the unsteady pins of the one that it replaces."""
    if path.is_file():
        earlier = read_result(path)
        result.tolerances = {
            name: earlier.tolerances[name] for name in result.scores if name in earlier.tolerances
        }
        result.unsteady_pins = [name for name in result.pins if name in earlier.unsteady_pins]
        for name in result.unsteady_pins:
            del result.pins[name]
    result.write(path)
