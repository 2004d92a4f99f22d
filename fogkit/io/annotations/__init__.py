"""One module for each format of labels.

A module has a ``NAME`` for messages, and ``read(file)``, which gives :class:`Tiers`, or None if the
file is not of its format. To add a format, write its module and list it in ``FORMATS``. A file
that none of them knows is read as a plain table of intervals.
"""

from dataclasses import replace

from fogkit.io import limits
from fogkit.io.annotations import boris, eaf, elan_export, label_studio
from fogkit.io.annotations.tiers import Tiers
from fogkit.io.sources import SourceFile, reading
from fogkit.io.text.sheets import later_sheets

FORMATS = (eaf, label_studio, boris, elan_export)


def read_tiers(file: SourceFile) -> Tiers | None:
    """The file's intervals, or None if it is in none of the formats."""
    limits.refuse_large_labels(file)
    for module in FORMATS:
        with reading(file, module.NAME):
            if tiers := module.read(file):
                return replace(tiers, unread=[*tiers.unread, *later_sheets(file)])
    return None
