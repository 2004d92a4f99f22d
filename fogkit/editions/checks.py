"""Checking a run against the result that is stored with the book."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from fogkit.editions.sources import chapter_scripts, edition_path, expected_path
from fogkit.errors import FogkitError
from fogkit.publishing.results import (
    Result,
    by_other_programs,
    differences,
    lacked_datasets,
    measured_in_both,
    metric_fault,
    read_result,
    shared_pins,
)


class Verdict(NamedTuple):
    """The check of one chapter. It has passed if there are no faults."""

    chapter: str
    faults: list[str]
    note: str = ""
    table: Sequence[str] = ()


def check_runs(root: Path, out: Path, chapters: Sequence[str] = ()) -> Iterator[Verdict]:
    """Compare the named runs in ``out``, or all that were begun there, with the stored results."""
    names = list(chapter_scripts(root, chapters))
    if not chapters:
        begun = {path.stem for path in [*out.glob("*.json"), *out.glob("*.ipynb")]}
        names = [name for name in names if name in begun]
    if not names:
        raise FogkitError(f"{out} holds no runs to check; use `fogkit run` first")
    for name in names:
        if not (out / f"{name}.json").is_file():
            yield Verdict(name, [f"{out} has no result for it: it failed or was not run"])
            continue
        run = read_result(out / f"{name}.json")
        if run.chapter != name:
            yield Verdict(name, [f"{out / name}.json is a result of {run.chapter}"])
            continue
        stored = stored_result(root, run)
        if stored is None:
            yield Verdict(name, [f"no result is stored for {run.dataset}, profile {run.profile}"])
            continue
        table = [] if run.profile == "quick" else side_by_side(run, stored)
        yield Verdict(name, differences(run, stored), _what_was_compared(run, stored), table)


def stored_result(root: Path, run: Result) -> Result | None:
    """The stored result for a run's chapter, dataset and profile, if there is one."""
    if run.profile == "quick":
        path = expected_path(root, run.chapter, run.dataset)
    else:
        path = edition_path(root, run.chapter)
    if not path.is_file():
        return None
    stored = read_result(path)
    return stored if (stored.dataset, stored.profile) == (run.dataset, run.profile) else None


def side_by_side(run: Result, stored: Result) -> list[str]:
    """The lines of a table that has a run's figures beside the stored ones."""
    width = max(len(name) for name in ["metric", *stored.metrics])
    lines = [f"{'metric':<{width}} {'yours':>10} {'ours':>10} {'allowed':>10}"]
    for name, ours in stored.metrics.items():
        allowed = f"± {stored.tolerance(name):.3f}" if isinstance(ours, float) else "exact"
        yours = shown_figure(run.metrics.get(name))
        mark = "  differs" if metric_fault(run, stored, name) else ""
        lines.append(f"{name:<{width}} {yours:>10} {shown_figure(ours):>10} {allowed:>10}{mark}")
    return lines


def _what_was_compared(run: Result, stored: Result) -> str:
    note = f"{len(measured_in_both(run, stored))} metrics, "
    if stored.pins:
        note += f"{len(shared_pins(run, stored))} of {len(stored.pins)} pins, "
    note += "SIMULATED" if run.simulated else run.dataset
    if lacked := lacked_datasets(run, stored):
        note += f"; without {', '.join(lacked)}"
    if run.seed != stored.seed:
        note += f"; run with seed {run.seed}, but stored with seed {stored.seed}"
    if others := [name for name in by_other_programs(run, stored) if name not in run.skipped]:
        note += f"; {', '.join(others)} not compared, as they come from {run.programs[others[0]]}"
    return note + "".join(f"; {name} not measured: {why}" for name, why in run.skipped.items())


def shown_figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,}" if isinstance(value, int) else f"{value:.3f}"
