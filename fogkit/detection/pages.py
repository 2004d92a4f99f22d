"""Results as HTML, CSV and ELAN files. Users' text stays text in every one of them."""

import functools
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import jinja2
import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.detection import paragraph
from fogkit.detection.axis import Axis
from fogkit.detection.conditions import shown_differences
from fogkit.detection.raters import Agreement
from fogkit.evaluation.statistics import bland_altman, icc
from fogkit.notes import grouped

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv2.8.xsd",
}


def render(package: str, template: str = "report.html.jinja", **content: Any) -> str:
    """Fill in a package's template, which may use the parts kept beside this file."""
    page = _environment(package).get_template(template).render(**content)
    return page.encode(errors="replace").decode()


@functools.cache  # so that the parts which several templates share are compiled once
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(name, "") for name in (package, "fogkit.detection")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": number, "clock": clock, "grouped": grouped}
    environment.tests |= {"known": pd.notna, "passed_over": _is_passed_over}
    environment.globals |= {
        "Axis": Axis,
        "bland_altman": bland_altman,
        "icc": icc,
        "shown_differences": shown_differences,
        "citation": paragraph.citation,
        "describe_detector": paragraph.describe_detector,
        "software": paragraph.software,
    }
    return environment


def _is_passed_over(warning: str) -> bool:
    return warning.startswith("passed over: ")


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
    width = 3 + digits if digits else 2
    return f"{hours}:{minutes:02d}:{seconds:0{width}.{digits}f}"


def _as_text(cell: str) -> str:
    is_a_number = re.fullmatch(r"-\d+(\.\d+)?", cell)
    return cell if is_a_number else re.sub(r"^(?=\s*[-=+@]|[\t\r])", "'", printable(cell))


def eaf(subject: str, tiers: Mapping[str, tuple[np.ndarray, str]], simulated: bool) -> bytes:
    """An ELAN file, on the sensor's time. Each tier has spans in seconds, and one text for all."""
    author = f"fogkit {__version__}"
    if simulated:
        author += ", from SIMULATED data"
    date = f"{np.datetime64('now')}+00:00"
    root = Element(
        "ANNOTATION_DOCUMENT", _SCHEMA, AUTHOR=author, DATE=date, FORMAT="2.8", VERSION="2.8"
    )
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    slots, number = SubElement(root, "TIME_ORDER"), 0
    for name, (spans_s, text) in tiers.items():
        tier = SubElement(root, "TIER", TIER_ID=name, LINGUISTIC_TYPE_REF="default-lt")
        tier.set("PARTICIPANT", printable(subject))
        if text:
            tier.set("ANNOTATOR", "fogkit")
        for span_ms in np.round(1000 * spans_s).astype(int).tolist():
            number += 1
            ends = {"TIME_SLOT_REF1": f"ts{2 * number - 1}", "TIME_SLOT_REF2": f"ts{2 * number}"}
            for slot, time_ms in zip(ends.values(), span_ms):
                SubElement(slots, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(time_ms))
            holder = SubElement(tier, "ANNOTATION")
            annotation = SubElement(
                holder, "ALIGNABLE_ANNOTATION", ends, ANNOTATION_ID=f"a{number}"
            )
            SubElement(annotation, "ANNOTATION_VALUE").text = text
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(number)
    kind = {
        "LINGUISTIC_TYPE_ID": "default-lt",
        "TIME_ALIGNABLE": "true",
        "GRAPHIC_REFERENCES": "false",
    }
    SubElement(root, "LINGUISTIC_TYPE", kind)
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True)
