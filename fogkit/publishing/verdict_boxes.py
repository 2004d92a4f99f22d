"""A study's verdicts on its page: a table at the top, and a box beside the evidence for each."""

import contextlib
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from IPython.display import HTML, display

from fogkit.publishing.claims import Judged, judge_claim

_HEADER = ("claim", "verdict", "paper", "ours, as published", "ours, leak-free")
_HOLDS = ("reproduced", "replicated on other data")


class VerdictTable:
    """A spot at the top of the page, which is filled as the figures are measured."""

    def __init__(self, claims: Sequence[Mapping[str, Any]]) -> None:
        self._claims = claims
        waiting = HTML("<p><em>The verdicts appear here once the chapter has run.</em></p>")
        self._handle = display(waiting, display_id=True)

    def fill(self, result: Mapping[str, Any], notices: Sequence[str]) -> None:
        """Show the ``notices``, and below them each claim that ``result`` has the figures for."""
        mark = "SIMULATED: " if result["simulated"] else ""
        rows = []
        for claim in self._claims:
            with contextlib.suppress(KeyError):  # not measured yet
                judged = judge_claim(claim, result)
                link = f'<a href="#{claim["anchor"]}">{mark}{escape(judged.verdict)}</a>'
                cells = [escape(claim["claim"]), link, judged.paper, judged.ours, judged.leak_free]
                rows.append("".join(f"<td>{cell}</td>" for cell in cells))
        warnings = "".join(f'<p class="doubt"><strong>{escape(n)}</strong></p>' for n in notices)
        header = "".join(f"<th>{title}</th>" for title in _HEADER)
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        table = (
            f'<table class="verdicts"><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>'
        )
        if self._handle is not None:  # None outside a notebook
            self._handle.update(HTML(warnings + table))


def show_verdict(claim: Mapping[str, Any], result: Mapping[str, Any]) -> None:
    """The box that the table and the scoreboard link to."""
    judged = judge_claim(claim, result)
    mark = "SIMULATED: " if result["simulated"] else ""
    heading = f"{escape(claim['claim'])}: <strong>{mark}{escape(judged.verdict)}.</strong>"
    display(HTML(f'<p class="verdict" id="{claim["anchor"]}">{heading} {_reasons(judged)}</p>'))


def _reasons(judged: Judged) -> str:
    if judged.ours == "–":
        return ""
    figures = f"The paper has {judged.paper}, and we have {judged.ours}."
    if not judged.over:
        return figures
    floor = "zero" if float(judged.guess) == 0 else f"{judged.guess}, which a guess would get"
    margin = "" if judged.bar == judged.paper else " (the paper's, less a margin)"
    doubt = ""
    if judged.verdict == "inconclusive" and judged.is_above_guess:
        doubt = " Our figure falls short, but its interval reaches that far."
    elif judged.verdict == "inconclusive":
        doubt = " Our interval does not lie wholly above that."
    elif judged.verdict not in _HOLDS:
        doubt = " Even the top of our interval falls short."
    return (
        f"{figures} That is a 95% interval over {judged.over}. To hold, the claim needs our "
        f"figure to reach {judged.bar}{margin}, and our interval to lie above {floor}.{doubt}"
    )
