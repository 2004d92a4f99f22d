"""Tables in Markdown pages that are made from the recorded results, so that nobody types them."""

import base64
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fogkit.files import atomic_path, write_text
from fogkit.models.registry import REGISTRY
from fogkit.publishing.claims import Judged, claims_of, judge_claim, studies

_BLOCK = re.compile(r"(<!-- figures: ([a-z ]+) -->\n).*?(<!-- /figures -->)", re.DOTALL)
UNAVAILABLE = "This table cannot be made, because the results lack"
_RATIOS = ("freeze_index", "features", "selection", "cross_validation", "reload")


def refresh_pages(root: Path) -> None:
    """Rewrite every marked table whose results are at hand, and the README's figure."""
    for path, text in stale_pages(root):
        write_text(path, text)
    notebook = root / "book/beyond/benchmark.ipynb"
    for cell in json.loads(notebook.read_bytes())["cells"] if notebook.is_file() else ():
        if "readme" in cell["metadata"].get("tags", []):
            with atomic_path(root / "book/_static/benchmark.png") as partial:
                partial.write_bytes(base64.b64decode(cell["outputs"][0]["data"]["image/png"]))


def stale_pages(root: Path) -> Iterator[tuple[Path, str]]:
    """Each page whose tables differ from the results, with its text as it should be.

    A table whose figures have vanished says so, in place of keeping the old ones.
    """

    def block(found: re.Match[str]) -> str:
        if found[2] in _SPEED_TABLES and not (root / "benchmarks").is_dir():
            return found[0]  # a copy of the book comes without the benchmarks
        try:
            table = (_TABLES | _SPEED_TABLES)[found[2]](root)
        except FileNotFoundError as error:
            table = f"{UNAVAILABLE} {Path(error.filename).name}.\n"
        except KeyError as error:
            table = f"{UNAVAILABLE} {error}.\n"
        return f"{found[1]}\n{table}\n{found[3]}"

    for path in [*root.glob("README.md"), *sorted((root / "book").rglob("*.md"))]:
        text = path.read_text("utf-8")
        if (fresh := _BLOCK.sub(block, text)) != text:
            yield path, fresh


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (f"| {' | '.join(map(str, row))} |\n" for row in rows)
    return f"| {' | '.join(header)} |\n|{'---|' * len(header)}\n{''.join(lines)}"


def _result(root: Path, chapter: str) -> dict[str, Any]:
    return json.loads((root / f"book/results/{chapter}.json").read_bytes())


def _metrics(root: Path, chapter: str) -> dict[str, Any]:
    return _result(root, chapter)["metrics"]


def _claims(root: Path) -> Iterator[tuple[dict[str, Any], Judged]]:
    for chapter in studies(root):
        for claim in claims_of(root, chapter):
            yield claim, judge_claim(claim, _result(root, chapter))


def _scoreboard(root: Path) -> str:
    claims, parts = list(_claims(root)), []
    header = ["claim", "verdict", "paper", "ours, as published", "ours, leak-free", "data"]
    for chapter, study in studies(root).items():
        rows = (
            [
                c["claim"],
                verdict_link(f"studies/{chapter}", _notebook(root, chapter), c, judged.verdict),
            ]
            + [judged.paper, judged.ours, judged.leak_free, c["data"]]
            for c, judged in claims
            if c["chapter"] == chapter
        )
        heading = f"## [{study['title']}](studies/{chapter}.ipynb)"
        parts.append(f"{heading}\n\n{markdown_table(header, rows)}")
    return "\n".join(parts)


def _notebook(root: Path, chapter: str) -> Path:
    return root / "book" / "studies" / f"{chapter}.ipynb"


def verdict_link(page: str, notebook: Path, claim: dict[str, Any], verdict: str) -> str:
    """A link to a claim's evidence, or to its page if the notebook shows no verdicts.

    It is HTML, since Sphinx knows no anchor within an output.
    """
    has_anchor = notebook.is_file() and f"#{claim['anchor']}" in notebook.read_text("utf-8")
    anchor = f"#{claim['anchor']}" if has_anchor else ""
    return f'<a href="{page}.html{anchor}">{verdict}</a>'


def _headlines(root: Path) -> str:
    rows = (
        [f"[{c['title']}](book/studies/{c['chapter']}.ipynb)", c["claim"], judged.verdict]
        + [judged.paper, judged.ours, judged.leak_free, c["data"]]
        for c, judged in _claims(root)
        if c.get("headline")
    )
    ours = _metrics(root, "benchmark")
    own, rival = ours["ours_auroc_per_subject"], ours["best_rebuilt_auroc_per_subject"]
    clock = ours["clock_auroc_per_subject"]
    header = ["study", "claim", "verdict", "paper", "ours, as published", "ours, leak-free", "data"]
    return (
        f"{markdown_table(header, rows)}\n"
        "Under [one protocol](book/beyond/benchmark.ipynb) on tdcsfog, "
        f"the best of the studies' methods has a per-subject\nAUROC of {rival:.3f}, and the book's "
        f"own detector {own:.3f}. A model that sees only the clock has {clock:.3f}.\n"
    )


def _model_card(root: Path) -> str:
    ours = _metrics(root, "detector")
    scores = {
        "auroc_per_subject": "AUROC, per subject",
        "f1": "F1 over samples",
        "sensitivity": "Share of frozen time found",
        "segment_f1": "Segment F1",
        "icc": "ICC of percent time frozen",
        "false_alarms_per_hour": "False alarms an hour",
    }
    tests = {
        "first_fold": "tdcsfog, 16 new people",
        "daphnet": "Daphnet",
        "stanford": "Stanford",
        "shank_stanford": "Stanford, shank detector",
    }

    def cell(key: str) -> str:
        return f"{ours[key]:z.{0 if key.endswith('hour') else 2}f}"

    rows = ([title, *(cell(f"{test}_{key}") for test in tests)] for key, title in scores.items())
    others = [
        [
            "Time called frozen in uschad's healthy people",
            f"{ours['uschad_percent_frozen']:.1f}%, and at most "
            f"{ours['uschad_worst_activity_percent']:.1f}% in one activity",
        ],
        [
            "Detected time that is kept when trials are cut into 20 s files",
            f"{ours['kept_in_short_files']:.0%}",
        ],
        [
            "Largest change in a trial's percent time frozen",
            f"{ours['worst_move_by_start']:.1f} points when its first 0.3 s is cut off, and "
            f"{ours['worst_move_at_25_hz']:.1f} when it is resampled to 25 Hz",
        ],
        ["Akinetic time found, in the 16 new people", f"{ours['akinetic_recall']:.0%}"],
        [
            "People whose labelled time frozen lies between `doubt_low` and `doubt_high`",
            f"{ours['interval_coverage']:.0%} of all, and "
            f"{ours['stanford_interval_coverage']:.0%} of Stanford's",
        ],
        [
            "Recordings whose time frozen is over 10 points off, with copies spoilt on purpose",
            f"{ours['large_error_if_warned']:.0%} of those with a warning, and "
            f"{ours['large_error_if_not_warned']:.0%} of the rest",
        ],
        [
            "The same, among the unaltered recordings",
            f"{ours['large_error_if_withheld']:.0%} of those with a warning or a range that "
            "spans two grades of severity, and "
            f"{ours['large_error_if_graded']:.0%} of the rest",
        ],
    ]
    by_test = markdown_table(["score", *tests.values()], rows)
    return f"{by_test}\n{markdown_table(['also', 'measured'], others)}"


def _methods(root: Path) -> str:
    rows = (
        [f"`{m.name}`", f"[{m.title}](../{m.chapter}.ipynb)", m.sensors]
        + ["any order" if m.any_orientation else "as in training", m.tensorflow]
        for m in REGISTRY.values()
    )
    return markdown_table(
        ["`--method`", "what it is", "what it can read", "axes", "TensorFlow"], rows
    )


def _speeds(root: Path) -> dict[str, Any]:
    return json.loads((root / "benchmarks/results.json").read_bytes())


def _ratios(root: Path) -> str:
    found = _speeds(root)
    rows = (
        [f"`{key}`", row["work"], row["peer"], f"{row['ours_s']:.3g}", f"{row['peer_s']:.3g}"]
        + [f"{row['ratio']:.1f}", row["agreement"]]
        for key in _RATIOS
        for row in found["details"][key]
    )
    header = ["key", "work", "peer", "ours (s)", "peer (s)", "ratio", "agreement"]
    return f"{markdown_table(header, rows)}\nMeasured on {found['machine']}.\n"


def _waiting(root: Path) -> str:
    found = _speeds(root)
    day, memory = found["details"]["detect"], found["details"]["memory"]
    read = f"{day['pandas_s']} s, or {day['pandas_without_start_up_s']} s without its start-up"
    week = f"{day['week_s']} s, or {day['week_s'] / day['day_s']:.1f} times the day"
    ratio = day["day_with_rests_s"] / day["pandas_with_rests_s"]
    resting = f"{day['day_with_rests_s']} s, or {ratio:.2f} times pandas reading it"
    growth = ", ".join(f"{row['work']} {row['mb_a_fit']} MB" for row in memory)
    many = found["details"]["detect_many"]
    in_many = f"{many['many_s']} s, against {many['one_s']} s for the same samples in one file"
    rows = [
        ["`fogkit detect`, a day", f"{day['day_s']} s, {day['day_peak_mb']} MB"],
        [f"pandas reading that file of {day['day_mb']} MB", read],
        ["The first time over the second (`detect_vs_read`)", found["detect_vs_read"]],
        ["`fogkit detect`, a day with rests", resting],
        ["`fogkit detect`, a week", week],
        ["Its peak memory (`detect_week_peak_mb`)", found["detect_week_peak_mb"]],
        [f"`fogkit detect`, {many['files']:,} files of 30 s", in_many],
        ["The ratio of those two (`detect_many_vs_one`)", found["detect_many_vs_one"]],
        ["`fogkit --help`", f"{found['help_s']} s"],
        ["Memory gained with each further fit", growth],
    ]
    return markdown_table(["what", "measured"], rows)


def _networks(root: Path) -> str:
    keys = ("work", "batch", "step_ms", "avx2_step_ms", "score_ms", "avx2_score_ms")
    rows = ([row[key] for key in keys] for row in _speeds(root)["details"]["networks"])
    header = ["network", "batch", "a step (ms)", "with AVX2 only", "scoring (ms)", "with AVX2 only"]
    return markdown_table(header, rows)


def _paper_hours(root: Path) -> str:
    rows = (
        [f"`{name}`", f"{hours['book']:.2f}", f"{hours['paper']:,g}", hours["largest_step"]]
        for name, hours in _speeds(root)["details"]["paper_hours"].items()
    )
    return markdown_table(
        ["chapter", "`book`, core-hours", "`paper`, core-hours", "mostly for"], rows
    )


_TABLES: dict[str, Callable[[Path], str]] = {
    "scoreboard": _scoreboard,
    "headlines": _headlines,
    "model card": _model_card,
    "methods": _methods,
}
_SPEED_TABLES: dict[str, Callable[[Path], str]] = {
    "ratios": _ratios,
    "networks": _networks,
    "waiting": _waiting,
    "paper hours": _paper_hours,
}
