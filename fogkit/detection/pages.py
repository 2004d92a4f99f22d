"""What the reports of ``detect`` and ``compare`` share. Users' text stays text in every file."""

import re
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fogkit.detection.raters import Agreement
from fogkit.notes import grouped


def render(package: str, template: str = "report.html.jinja", **content: Any) -> str:
    """Fill in a package's template, which may use the parts kept beside this file."""
    loaders = [jinja2.PackageLoader(name, "") for name in (package, "fogkit.detection")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": number, "clock": clock, "grouped": grouped}
    page = environment.get_template(template).render(**content)
    return page.encode(errors="replace").decode()


def as_csv(table: pd.DataFrame, simulated: bool, decimals: str = "%.3f") -> str:
    """A cell that a spreadsheet would take for a formula gets an apostrophe in front."""
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = [
            _as_text(cell) if isinstance(cell, str) else cell for cell in table[column]
        ]
    if simulated:
        table["data"] = "SIMULATED"
    table = table.rename(columns=_as_text)
    return table.to_csv(index=False, float_format=decimals, lineterminator="\n")


def study_files(
    conditions: tuple[pd.DataFrame, pd.DataFrame] | None,
    agreement: Agreement | None,
    simulated: bool,
) -> dict[str, str]:
    """The tables of the conditions and of the raters, where there are any."""
    tables = dict(zip(("conditions.csv", "condition_differences.csv"), conditions or ()))
    if agreement:
        tables["raters.csv"] = agreement.scores.reset_index().assign(people=agreement.people)
    return {name: as_csv(table, simulated, "%.5g") for name, table in tables.items()}


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def number(value: float, digits: int = 2, sign: str = "") -> str:
    if isinstance(value, int | np.integer):
        return f"{value:{sign},}"
    return "–" if np.isnan(value) else f"{value:{sign}z,.{digits}f}"


def clock(seconds: float, digits: int = 0) -> str:
    """A moment or a length as h:mm:ss, the one way in which a report writes a time."""
    if np.isnan(seconds):
        return "–"
    minutes, seconds = divmod(round(float(seconds), digits), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{hours}:{minutes:02d}:{seconds:0{2 + digits + bool(digits)}.{digits}f}"


def _as_text(cell: str) -> str:
    is_a_number = re.fullmatch(r"-\d+(\.\d+)?", cell)
    return cell if is_a_number else re.sub(r"^(?=\s*[-=+@]|[\t\r])", "'", printable(cell))
