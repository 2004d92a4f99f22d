"""The commands that run, check and show the book."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.commands.options import Jobs, Scheduler, use_scheduler
from fogkit.errors import FogkitError

Chapters = Annotated[list[str] | None, typer.Argument(help="Chapter names; all if none is given.")]
Runs = Annotated[Path, typer.Option("--out", help="The folder of executed notebooks and results.")]


def run(
    chapters: Chapters = None,
    data: Annotated[
        str | None,
        typer.Option(help="A dataset, a manifest, or auto: real where present, else simulated."),
    ] = None,
    profile: Annotated[str | None, typer.Option(help="quick, book (the default) or paper.")] = None,
    jobs: Jobs = None,
    out: Runs = Path("runs"),
    record: Annotated[
        bool, typer.Option("--record", help="Store the run in the book, as its reference.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Execute chapters. Set any parameter of a chapter with -p NAME VALUE."""
    from fogkit.editions import storing
    from fogkit.editions.runner import resolve_parameters
    from fogkit.editions.schedule import run_chapters
    from fogkit.editions.sources import chapter_scripts
    from fogkit.files import book_root, bundle_root

    names, given = _split_words(chapters or [])
    given |= {name: value for name, value in {"data": data, "profile": profile}.items() if value}
    root = book_root()
    scripts = list(chapter_scripts(root, names).values())
    plans = {script: resolve_parameters(script, given) for script in scripts}
    if record:
        if root == bundle_root() and root.name == "bundle":
            raise FogkitError("--record needs your own copy of the book: see `fogkit init`")
        for script, parameters in plans.items():
            storing.refuse_unrecordable(script, parameters)
    use_scheduler(scheduler)
    try:
        run_chapters(root, plans, out, jobs, record=record)
    except KeyboardInterrupt:
        typer.echo("Stopped. Finished folds are kept, so the same command goes on.", err=True)
        raise typer.Exit(130) from None


def check(
    chapters: Chapters = None,
    out: Runs = Path("runs"),
    editions: Annotated[
        bool,
        typer.Option("--editions", help="Compare no runs, and fail if an edition is stale."),
    ] = False,
) -> None:
    """Compare runs with the results stored in the book, and name the stale editions."""
    from fogkit.editions.checks import check_runs
    from fogkit.editions.sources import chapter_scripts
    from fogkit.editions.staleness import check_editions
    from fogkit.files import book_root

    root = book_root()
    verdicts = [] if editions else list(check_runs(root, out, chapters or []))
    for chapter, faults, note, table in verdicts:
        outcome = "FAILED" if faults else "ok"
        print(f"{chapter}: {outcome} ({note})" if note else f"{chapter}: {outcome}")
        for line in [*table, *faults]:
            print(f"  {line}")
    checked = [verdict.chapter for verdict in verdicts]
    unchecked = [name for name in chapter_scripts(root) if name not in checked]
    if unchecked and not (editions or chapters):
        print(f"Not run, and so not checked: {', '.join(unchecked)}.")
    stale, absent = check_editions(root, chapters or [])
    for chapter, reason in stale.items():
        print(f"The edition of {chapter} is stale: {reason}.")
    if stale:
        print(f"To record afresh: fogkit run {' '.join(stale)} --record")
    elif editions:
        print("No edition is stale.")
    if absent:
        print(f"Absent, and so not compared with the editions: {', '.join(absent)}.")
    if any(verdict.faults for verdict in verdicts) or (editions and stale):
        raise typer.Exit(1)


def build(
    runs: Annotated[
        Path | None, typer.Option(help="Show the chapters run here, not the recorded edition.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The site's folder.")] = Path("_build/html"),
    only_runs: Annotated[
        bool,
        typer.Option(
            "--only-runs", help="Build a site of those runs alone, with their scoreboard."
        ),
    ] = False,
) -> None:
    """Render the book as a site. It needs no data and trains nothing."""
    from fogkit.editions.site import build_site
    from fogkit.files import book_root

    if only_runs and not runs:
        raise FogkitError("--only-runs goes with --runs")
    print(f"Open {build_site(book_root(), out, runs, only_runs=only_runs)}")
    if runs and not only_runs:
        print("Its scoreboard is the book's own. For a site of your runs alone, add --only-runs.")


def lab(
    context: typer.Context,
    out: Annotated[Path, typer.Option(help="The folder of your copies.")] = Path("lab"),
    copy_only: Annotated[
        bool, typer.Option("--copy-only", help="Make the copies, but do not open them.")
    ] = False,
    solutions: Annotated[bool, typer.Option(help="Keep the exercises' solutions.")] = True,
) -> None:
    """Open copies of the chapters in JupyterLab, which is given any further options."""
    from fogkit.editions.lab import copy_for_lab, open_lab
    from fogkit.files import book_root

    written = copy_for_lab(book_root(), out, solutions=solutions)
    print(f"Your notebooks are in {out}; {len(written)} of them are new.", flush=True)
    if not copy_only:
        raise typer.Exit(open_lab(out, context.args))


def init(folder: Annotated[Path, typer.Argument(help="Where to put the copy.")]) -> None:
    """Copy the book out of the package, to read and change it."""
    from fogkit.editions.sources import copy_book

    copy_book(folder)
    print(f"The book is in {folder}. From there, try: fogkit run --data auto --profile quick")


def _split_words(words: list[str]) -> tuple[list[str], dict[str, Any]]:
    """Chapter names and ``-p NAME VALUE`` pairs; Typer has no repeatable two-value option."""
    chapters, parameters = [], {}
    while words:
        word, *words = words
        if word in ("-p", "--parameter"):
            if len(words) < 2:
                raise FogkitError("-p takes a name and a value, as in: -p seed 1")
            name, value, *words = words
            parameters[name] = value
        elif word.startswith("-"):
            raise FogkitError(f"no such option: {word}")
        else:
            chapters.append(word)
    return chapters, parameters
