"""What phones do to acceleration, in whichever kind of table an app has saved it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fogkit.io.formats.export import Export
from fogkit.io.text.tables import Table, normal_name
from fogkit.io.vocabulary import lacks_gravity, words

# Apps on an iPhone keep the names of Apple's Core Motion.
_APPLE_NAMES = r"(user|accelerometer)acceleration[xyz]"


def with_whole_acceleration(export: Export) -> Export:
    """Mark an iPhone's table, and add up free acceleration and gravity if they come apart."""
    if export.signals is not None:
        return export
    if any(re.search(_APPLE_NAMES, "".join(words(column))) for column in export.columns):
        export = replace(export, acceleration_is_reversed=True)
    if any(signal.sensor == "acc" for signal in export.named_signals().values()):
        return export
    # Only columns along the phone's own axes can be added up.
    columns = [column for column in export.columns if "earth" not in words(column)]
    free = _by_axis([column for column in columns if lacks_gravity(column)])
    gravity = _by_axis([column for column in columns if "gravity" in words(column)])
    if not (free and gravity) or export.units.get(free["x"]) != export.units.get(gravity["x"]):
        return export
    return _with_sums(export, {f"acc_{axis}": (free[axis], gravity[axis]) for axis in "xyz"})


def _by_axis(columns: Sequence[str]) -> dict[str, str]:
    """The column for each of x, y and z; or nothing, unless there is exactly one for each."""
    found = {axis: [c for c in columns if axis in words(c)] for axis in "xyz"}
    is_whole = all(len(own) == 1 for own in found.values())
    return {axis: own[0] for axis, own in found.items()} if is_whole else {}


def _with_sums(export: Export, sums: dict[str, tuple[str, str]]) -> Export:
    """The export with further columns, each of which is the sum of two of its own."""
    terms = [column for pair in sums.values() for column in pair]

    def add(table: Table) -> Table:
        added = {normal_name(n): table.numbers(a) + table.numbers(b) for n, (a, b) in sums.items()}
        return replace(table, frame=table.frame.assign(**added))

    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        own_texts = [column for column in texts if column not in sums]
        own_numbers = [c for c in [*numbers, *terms] if c not in sums and c not in own_texts]
        return map(add, export.read(list(dict.fromkeys(own_numbers)), own_texts))

    units = {name: export.units[free] for name, (free, _) in sums.items() if free in export.units}
    export.notes.append(f"acc_x is {' plus '.join(sums['acc_x'])}, and so on, to put gravity back")
    return replace(
        export,
        columns=[*export.columns, *sums],
        units={**export.units, **units},
        first_rows=lambda: add(export.head),
        read=read,
    )
