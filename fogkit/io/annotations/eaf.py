"""ELAN's own ``.eaf`` files.

The XML is read here, since pympi gives up on a whole file for a tier that it cannot follow.
"""

import itertools
import re
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fogkit.errors import DataError
from fogkit.io.annotations.tiers import Interval, Tiers
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import decode

NAME = "an ELAN file"
_UNITS_S = {"milliseconds": 0.001, "PAL-frames": 1 / 25, "PAL-50-frames": 1 / 50}
_UNITS_S |= {"NTSC-frames": 1.001 / 30}
_NUMBER = r"\d+(\.\d*)?([eE][-+]?\d+)?"  # ELAN writes whole numbers, but scripts may not
_NOT_DATA = r"(?i).*\.(xml|eaf|pfsx|svg|mp4|mpe?g|mov|avi|mkv|m4[av]|wmv|webm|wav|mp3)"

Span = tuple[float, float]
_NO_TIME = (np.nan, np.nan)


def read(file: SourceFile) -> Tiers | None:
    if not (file.name.lower().endswith(".eaf") or "ANNOTATION_DOCUMENT" in decode(file.read(2000))):
        return None
    root = _parse(file)
    header = root.find("HEADER")
    unit = "milliseconds" if header is None else header.get("TIME_UNITS", "milliseconds")
    if unit not in _UNITS_S:
        raise DataError(f"{file} counts time in {unit}; save it again from ELAN, in milliseconds")
    spans = _spans(root, _UNITS_S[unit])
    tiers: dict[str, list[Interval]] = {}
    for tier in root.iterfind("TIER"):
        name = tier.get("TIER_ID", "")
        tiers[name] = []
        for annotation in tier.iterfind("ANNOTATION/*"):
            identity = annotation.get("ANNOTATION_ID", "")
            start_s, stop_s = spans.get(identity, _NO_TIME)
            value = annotation.findtext("ANNOTATION_VALUE", "").strip()
            place = f"annotation {identity}" if np.isnan(start_s) else f"at {start_s:g} s"
            tiers[name].append(Interval(start_s, stop_s, value, f"tier {name!r} {place}"))
    videos, data = _origins_s(root)
    return Tiers(
        tiers,
        video_origins_s=videos,
        data_origins_s=data,
        in_sensor_time=root.get("AUTHOR", "").startswith("fogkit"),  # `fogkit detect` wrote it
        lists_empty_tiers=True,
    )


def _parse(file: SourceFile) -> Element:
    raw = file.read()
    try:
        try:
            root = ElementTree.fromstring(raw)
        except ElementTree.ParseError:  # saved again in an encoding that it does not declare
            root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", decode(raw)))
    except ElementTree.ParseError as error:
        raise DataError(
            f"{file} is not a readable ELAN file: it is damaged or cut short at line "
            f"{error.position[0]}; save it again from ELAN"
        ) from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise DataError(f"{file} is not a readable ELAN file: it is XML of another kind")
    return root


def _origins_s(root: Element) -> tuple[frozenset[float], dict[str, float]]:
    """The origins of the linked videos and sounds, and those of the other files by name."""
    videos, data = set(), {}
    for link in root.iterfind("HEADER/*"):
        origin_s = float(link.get("TIME_ORIGIN") or 0) / 1000
        name = re.split(r"[/\\]", unquote(link.get("LINK_URL", "")))[-1]
        if link.tag == "MEDIA_DESCRIPTOR":
            videos.add(origin_s)
        elif link.tag == "LINKED_FILE_DESCRIPTOR" and not re.fullmatch(_NOT_DATA, name):
            data[name] = origin_s
    return frozenset(videos), data


def _spans(root: Element, unit_s: float) -> dict[str, Span]:
    """Each annotation's times. One that cannot be placed is left out, and harms no other."""
    slots = {
        slot.get("TIME_SLOT_ID", ""): float(value) * unit_s
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
        if re.fullmatch(_NUMBER, value := slot.get("TIME_VALUE", "").strip())
    }
    spans: dict[str, Span] = {}
    for tier in _parents_first(root.findall("TIER")):
        ends = {
            a.get("ANNOTATION_ID", ""): (a.get("TIME_SLOT_REF1", ""), a.get("TIME_SLOT_REF2", ""))
            for a in tier.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION")
        }
        _align(dict(ends.values()), slots)
        for identity, (start, stop) in ends.items():
            spans[identity] = slots.get(start, np.nan), slots.get(stop, np.nan)
        spans |= _inherited_spans(tier, spans)
    return spans


def _parents_first(tiers: list[Element]) -> list[Element]:
    parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in tiers}

    def depth(tier: Element) -> int:
        name, steps = tier.get("PARENT_REF"), 0
        while name and steps < len(tiers):
            name, steps = parents.get(name), steps + 1
        return steps

    return sorted(tiers, key=depth)


def _align(following: dict[str, str], slots: dict[str, float]) -> None:
    """Spread the slots without a time evenly between those around them, as ELAN shows them."""
    for start in [slot for slot in following if slot in slots]:
        chain = [start, following[start]]
        while chain[-1] not in slots and chain[-1] in following and len(chain) <= len(following):
            chain.append(following[chain[-1]])
        if len(chain) > 2 and chain[-1] in slots:
            slots.update(zip(chain, np.linspace(slots[start], slots[chain[-1]], len(chain))))


def _inherited_spans(tier: Element, spans: dict[str, Span]) -> dict[str, Span]:
    """An annotation that refers to another has its times, or an equal share of them."""
    children: dict[str, list[Element]] = {}
    for annotation in tier.iterfind("ANNOTATION/REF_ANNOTATION"):
        children.setdefault(annotation.get("ANNOTATION_REF", ""), []).append(annotation)
    inherited: dict[str, Span] = {}
    for parent, annotations in children.items():
        after = {a.get("PREVIOUS_ANNOTATION"): a.get("ANNOTATION_ID", "") for a in annotations}
        order: list[str] = []
        while len(order) < len(after) and (previous := order[-1] if order else None) in after:
            order.append(after[previous])
        edges_s = np.linspace(*spans.get(parent, _NO_TIME), len(order) + 1)
        inherited.update(zip(order, itertools.pairwise(edges_s)))
    return inherited
