"""Label Studio's exports of time series and of sound: JSON, JSON-MIN and CSV."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fogkit.errors import DataError
from fogkit.io.annotations.tiers import Interval, Tiers
from fogkit.io.sources import SourceFile
from fogkit.io.text.dates import Dates
from fogkit.io.text.sheets import read_rows
from fogkit.io.text.tables import Table, decode

NAME = "a Label Studio export"
_MARKS = r'"(annotations|completions|annotation_id|timeserieslabels)"'
_FILE_NAME = r".*\.[A-Za-z]\w{1,6}"

Task = dict[str, Any]


def read(file: SourceFile) -> Tiers | None:
    start = decode(file.read(100_000)).lstrip()
    if start[:1] in ("[", "{") and re.search(_MARKS, start):
        content = json.loads(decode(file.read()))
        tasks = content if isinstance(content, list) else [content]
    elif "annotation_id" in start.partition("\n")[0] and '""start""' in start:
        tasks = _csv_tasks(file)
    else:
        return None
    tiers: dict[str, list[Interval]] = {}
    passed_over: Counter[str] = Counter()
    in_time_column = False
    for task in tasks:
        where, owners = f"task {task.get('id', '')}".strip(), _owners(task)
        passed_over["prediction(s) of a model"] += len(task.get("predictions") or [])
        for rater, tier, region in _regions(task, passed_over):
            values = region.get("timeserieslabels") or region.get("labels")
            if "ranges" in region:
                raise DataError(
                    f"{file} counts frames of a video; save the intervals as a table, in seconds"
                )
            if not values or "start" not in region or region.get("instant"):
                passed_over["result(s) that are no interval"] += 1
                continue
            in_time_column |= "timeserieslabels" in region
            times = [region.get(end) for end in ("start", "end")]
            if any(pd.isna(time) or time == "" for time in times):
                raise DataError(
                    f"{file}: a region of {where} has no start or end; draw it again in Label "
                    "Studio, or delete it"
                )
            start_s, stop_s = (_time(file, time) for time in times)
            for value in values:
                interval = Interval(start_s, stop_s, str(value), where, owners, rater)
                tiers.setdefault(tier, []).append(interval)
    if len(tiers) <= 1:  # the name of the only set of labels says nothing
        tiers = {"": next(iter(tiers.values()), [])}
    notes = [f"passed over {count} {kind}" for kind, count in passed_over.items() if count]
    return Tiers(tiers, notes, in_time_column=in_time_column)


def _csv_tasks(file: SourceFile) -> list[Task]:
    """The CSV export has the keys of JSON-MIN as columns, with the intervals as JSON in a cell."""
    names, *rows = read_rows(file, lambda names: "annotation_id" in names)[0]
    return [
        {name: json.loads(cell) if cell[:2] == "[{" else cell for name, cell in zip(names, row)}
        for row in rows
        if any(row)
    ]


def _regions(task: Task, passed_over: Counter[str]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The rater, the name of the set of labels, and the content of everything that was marked."""
    if "annotations" not in task and "completions" not in task:  # the short forms
        for name, regions in task.items():
            for region in regions if isinstance(regions, list) else []:
                if isinstance(region, dict):
                    yield str(task.get("annotator", "")), name, region
        return
    annotations = task.get("annotations") or task.get("completions") or []
    people = [annotation.get("completed_by") for annotation in annotations]
    people = [person.get("id") if isinstance(person, dict) else person for person in people]
    for number, (annotation, person) in enumerate(zip(annotations, people), 1):
        if annotation.get("was_cancelled"):
            passed_over["cancelled annotation(s)"] += 1
            continue
        # One person may have labelled the same task twice.
        rater = str(person) if people.count(person) == 1 else f"{person or 'annotation'}.{number}"
        for result in annotation.get("result", []):
            yield rater, result.get("from_name", ""), result.get("value", {})


def _owners(task: Task) -> tuple[str, ...]:
    """The files that a task names, without the eight characters put in front of an upload."""
    values = [*task.get("data", task).values(), task.get("file_upload")]
    names = [value.rpartition("?d=")[2] for value in values if isinstance(value, str)]
    names = [name for name in names if re.fullmatch(_FILE_NAME, name)]
    return tuple(dict.fromkeys(re.sub(r"(^|/)[0-9a-f]{8}-", r"\1", name) for name in names))


def _time(file: SourceFile, value: Any) -> float:
    if not isinstance(value, str) or ":" not in value:
        return float(value)
    return float(Dates().seconds(Table(file, pd.DataFrame({"start": [value]})), "start")[0])
