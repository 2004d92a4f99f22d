"""Writing ELAN files. Their times are those of the sensor, whatever video is linked later."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from fogkit import __version__
from fogkit.detection.pages import printable

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv2.8.xsd",
}


def eaf(subject: str, tiers: Mapping[str, tuple[np.ndarray, str]], simulated: bool) -> bytes:
    """Each tier has spans in seconds, and one text for them all."""
    author = f"fogkit {__version__}{', from SIMULATED data' * simulated}"
    date = f"{np.datetime64('now')}+00:00"
    root = Element(
        "ANNOTATION_DOCUMENT", _SCHEMA, AUTHOR=author, DATE=date, FORMAT="2.8", VERSION="2.8"
    )
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    slots, number = SubElement(root, "TIME_ORDER"), 0
    for name, (spans_s, text) in tiers.items():
        tier = SubElement(root, "TIER", TIER_ID=name, LINGUISTIC_TYPE_REF="default-lt")
        tier.attrib |= {"PARTICIPANT": printable(subject)} | (
            {"ANNOTATOR": "fogkit"} if text else {}
        )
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
