"""Tables in Markdown pages that are made from the recorded results, so that nobody types them."""

import base64
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from fogkit.editions.verdicts import lead_verdict, score_verdict
from fogkit.files import atomic_path, write_text
from fogkit.models.registry import REGISTRY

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


def _figure(source: Any, path: str | None) -> float | None:
    """The number at ``a/b/c`` in a paper's file or among metrics; ``x - y`` is a difference."""
    if path is None:
        return None
    if " - " in path:
        first, second = (_figure(source, part) for part in path.split(" - "))
        return None if first is None or second is None else first - second
    if path.endswith("%"):
        percent = _figure(source, path[:-1])
        return None if percent is None else percent / 100
    keys = path.split("/")
    found = source[keys[0]]
    if isinstance(found, dict) and "rows" in found:
        return dict(zip(found["columns"], found["rows"][keys[1]], strict=True))[keys[2]]
    for key in keys[1:]:
        found = found[key]
    return found


def claims_of(root: Path, chapter: str) -> Iterator[dict[str, Any]]:
    """A study's claims, each with the figure that its paper ``reported``. Others have none."""
    study = _studies(root).get(chapter, {"claims": []})
    for claim in study["claims"]:
        paper = yaml.safe_load((root / f"book/papers/{chapter}.yml").read_bytes())
        facts = {
            "reported": _figure(paper, claim.get("paper")),
            "on_main_data": "data" not in claim,
        }
        yield study | claim | facts | {"chapter": chapter}


def _studies(root: Path) -> dict[str, Any]:
    return yaml.safe_load((root / "book/papers/claims.yml").read_bytes())


def _claims(root: Path) -> Iterator[dict[str, Any]]:
    for chapter in _studies(root):
        for claim in claims_of(root, chapter):
            yield claim | judge_claim(claim, _result(root, chapter))


def judge_claim(claim: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    """A claim's three figures as text, and its verdict."""
    reported = claim["reported"]
    is_lead = " - " in claim.get("paper", "")
    form = ("{:+.3f}" if is_lead else "{:.3f}").format
    ours = [_figure(result["metrics"], claim.get(key)) for key in ("published", "leak_free")]
    figures = ["–" if value is None else form(value) for value in (reported, *ours)]
    judged = "published" if "published" in claim else "leak_free"
    if "untestable" in claim:
        return {"figures": figures, "verdict": f"not testable here: {claim['untestable']}"}
    if reported is None:
        raise KeyError(f"the paper's figure for {claim['claim']}")
    low, high = result["intervals"][claim[judged]]
    figures[1 if judged == "published" else 2] += f" ({form(low)} to {form(high)})"
    rule = lead_verdict if is_lead else score_verdict
    return {"figures": figures, "verdict": rule(reported, low, high, claim["same_data"])}


def _scoreboard(root: Path) -> str:
    claims, parts = list(_claims(root)), []
    header = ["claim", "paper", "ours, as published", "ours, leak-free", "data", "verdict"]
    for chapter in dict.fromkeys(claim["chapter"] for claim in claims):
        own = [claim for claim in claims if claim["chapter"] == chapter]
        rows = ([c["claim"], *c["figures"], c["data"], c["verdict"]] for c in own)
        parts.append(
            f"## [{own[0]['title']}](studies/{chapter}.ipynb)\n\n{markdown_table(header, rows)}"
        )
    return "\n".join(parts)


def _headlines(root: Path) -> str:
    rows = (
        [f"[{c['title']}](book/studies/{c['chapter']}.ipynb)", c["claim"], *c["figures"]]
        + [c["data"], c["verdict"]]
        for c in _claims(root)
        if c.get("headline")
    )
    ours = _metrics(root, "benchmark")
    own, rival = ours["ours_auroc_per_subject"], ours["best_rebuilt_auroc_per_subject"]
    clock = ours["clock_auroc_per_subject"]
    header = ["study", "claim", "paper", "ours, as published", "ours, leak-free", "data", "verdict"]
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
        ["Akinetic time found, in the 16 new people", f"{ours['akinetic_recall']:.0%}"],
        [
            "People whose interval holds their labelled time",
            f"{ours['interval_coverage']:.0%} of all, and "
            f"{ours['stanford_interval_coverage']:.0%} of Stanford's",
        ],
        [
            "Recordings over 10 points off, spoilt ones included",
            f"{ours['large_error_if_warned']:.0%} of those with a warning, and "
            f"{ours['large_error_if_not_warned']:.0%} of the rest",
        ],
        [
            "The same, among unspoilt recordings",
            f"{ours['large_error_if_withheld']:.0%} of those whose grade is withheld, and "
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
    rows = [
        ["`fogkit detect`, a day", f"{day['day_s']} s, {day['day_peak_mb']} MB"],
        [f"pandas reading that file of {day['day_mb']} MB", read],
        ["`detect_vs_read`", found["detect_vs_read"]],
        ["`fogkit detect`, a day with rests", resting],
        ["`fogkit detect`, a week", week],
        ["`detect_week_peak_mb`", found["detect_week_peak_mb"]],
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
