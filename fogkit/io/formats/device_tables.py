"""The tables in text that the makers' own programs export, each in a layout of its own."""

import contextlib
import re

import pandas as pd

from fogkit.io.formats.export import Export, Start, WrongExportError, from_text, without_device
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import TextFile
from fogkit.io.text.header import Header, filled_across, stated_rate
from fogkit.io.text.tables import NotAnExportError, padded
from fogkit.io.vocabulary import Signal, signal_named, split_unit

_GENEACTIV_COLUMNS = ["time", "acc_x", "acc_y", "acc_z", "light", "button", "temperature"]
_OPAL_SENSORS = {"accelerometer": ("acc", "m/s^2"), "gyroscope": ("gyro", "rad/s")}
_NORAXON_SIDE = r"\b[lr]t\b"
# Each gives the body segment and the axis, once the side is taken out of a column's name.
_NORAXON_FORMS = {
    "acc": r"(.*) accel sensor ([xyz])",
    "gyro": r"(?:.*segments-)?(.*?) ?[- ]gyro(?:scope| sensor)?[- ]([xyz])",
}
_XSENS_UNITS = {r"acc_[xyz]": "m/s^2", r"gyr_[xyz]": "rad/s"}


def is_actigraph(start: Start) -> bool:
    return bool(re.search(r"(?i)created by actigraph", start.text[:300]))


def read_actigraph(file: SourceFile) -> list[Export]:
    """ActiLife's CSV. Its ten lines of heading state the rate and the start."""
    text = TextFile(file)
    heading = "\n".join(text.lines[:12])
    epoch = re.search(r"(?i)epoch period \S+ (\d+):(\d+):(\d+)", heading)
    epoch_s = 3600 * int(epoch[1]) + 60 * int(epoch[2]) + int(epoch[3]) if epoch else 0
    if epoch_s:
        raise WrongExportError(
            f"{file} holds ActiGraph's counts in epochs of {epoch_s} s, and not acceleration; "
            "use the .gt3x file, or make a raw export of it in ActiLife"
        )
    header = text.header()
    has_bare_axes = not header.named and len(header.columns) == 3
    for column in header.columns:
        if has_bare_axes or column.lower().startswith("accel"):
            header.units.setdefault(column, "g")
        elif column.lower().startswith("gyro"):
            header.units.setdefault(column, "deg/s")
    rate = re.search(r"(?i)at (\d+) hz", heading)
    form = re.search(r"(?i)date format (\S+)", heading)
    order = list(dict.fromkeys(re.findall("[dmy]", form[1].lower()))) if form else []
    export = from_text(
        text,
        "actigraph" if header.named else "headerless",
        header,
        # The IMU has a rate of its own, whatever the heading says.
        rate_hz=float(rate[1]) if rate and "deg/s" not in header.units.values() else None,
        start_s=_actigraph_start_s(heading, order),
        day_first=order[0] == "d" if order else None,
    )
    return [export]


def _actigraph_start_s(heading: str, order: list[str]) -> float | None:
    """The start, where ``order`` is that of the date's d, m and y."""
    date = re.search(r"(?i)start date (\d+)\W+(\d+)\W+(\d+)", heading)
    time = re.search(r"(?i)start time (\d+):(\d+):(\d+)", heading)
    if date and time and len(order) == 3:
        parts = dict(zip(order, map(int, date.groups())))
        year = parts["y"] + 2000 if parts["y"] < 100 else parts["y"]
        with contextlib.suppress(ValueError):
            return pd.Timestamp(year, parts["m"], parts["d"], *map(int, time.groups())).timestamp()
    return None


def is_geneactiv(start: Start) -> bool:
    return bool(re.search(r"(?i)device type\W+geneactiv", start.text[:200]))


def read_geneactiv(file: SourceFile) -> list[Export]:
    """A hundred lines of settings, and then columns without names."""
    text = TextFile(file)
    # A setting starts with its name, and a sample with its date.
    first = next((i for i, row in enumerate(text.rows) if "".join(row)[:1].isdigit()), None)
    if first is None:
        raise NotAnExportError(f"{file} is a GENEActiv export with no rows of samples")
    width = max(sum(bool(cell.strip()) for cell in row) for row in text.rows[first:])
    if width >= 12:  # epochs add the sum of magnitudes, three deviations and the peak of light
        raise WrongExportError(
            f"{file} holds GENEActiv's summaries of epochs, and not its samples; "
            "use the .bin file, or convert it to CSV without epochs"
        )
    signals = {f"acc_{axis}": Signal("acc", axis, "") for axis in "xyz"}
    columns = [*_GENEACTIV_COLUMNS, *(f"column_{i}" for i in range(8, 12))][:width]
    header = Header(columns, dict.fromkeys(signals, "g"), first, named=True)
    settings = text.above(header)
    site = re.search(r"(?i)device location code[,;\t\"]+([\w ]*)", settings)
    stated = {"rate_hz": stated_rate(settings), "site": site[1].strip() if site else ""}
    return [from_text(text, "geneactiv", header, signals=signals, **stated)]


def is_opal(start: Start) -> bool:
    return bool(re.search(r"(?im)^\W*format=7\b", start.text[:300]))


def read_opal(file: SourceFile) -> list[Export]:
    """APDM's format 7. Three rows name each column's sensor, quantity and axis."""
    text = TextFile(file)
    unnamed = text.header()
    width = len(unnamed.columns)
    above = [row for row in text.rows[: unnamed.first_row] if any(row)]
    top = next(i for i, row in enumerate(above) if "format=7" in row[0].lower())
    devices, quantities, axes = (padded(row, width) for row in above[top : top + 3])
    columns, units, signals, device = ["time"], {"time": "us"}, {}, ""
    for i, quantity in enumerate(filled_across(quantities, width)[1:], 1):
        if quantities[i].strip().lower() == "accelerometer":
            # A sensor's columns start here, below its number. Its label is three cells on.
            device = "".join(devices[i + 3 : i + 4]).strip() or devices[i].strip()
        axis = axes[i].strip().lower()
        name = f"{device} {quantity} {axis}".strip()
        columns.append(name if name not in columns else f"column_{i + 1}")
        if quantity.lower() in _OPAL_SENSORS and axis in ("x", "y", "z"):
            sensor, units[columns[-1]] = _OPAL_SENSORS[quantity.lower()]
            signals[columns[-1]] = Signal(sensor, axis, device)
    header = Header(columns, units, unnamed.first_row, named=True)
    return [from_text(text, "opal", header, signals=signals)]


def is_noraxon(start: Start) -> bool:
    text = start.text.lower()
    return any(mark in text for mark in (" accel sensor x", " accel earth x", "myomotion-segments"))


def read_noraxon(file: SourceFile) -> list[Export]:
    """Of myoMotion's many columns, only ``Accel Sensor`` holds gravity."""
    text = TextFile(file)
    header = text.header()
    signals = {column: signal for column in header.columns if (signal := _noraxon_signal(column))}
    if not any(signal.sensor == "acc" for signal in signals.values()):
        raise WrongExportError(
            f"{file} is a Noraxon export without the sensors' own acceleration, which holds "
            "gravity; export it again with the sensor-based accelerations"
        )
    return [from_text(text, "noraxon", header, signals=signals)]


def _noraxon_signal(column: str) -> Signal | None:
    name = split_unit(column)[0].lower()
    side = re.search(_NORAXON_SIDE, name)
    plain = " ".join(re.sub(_NORAXON_SIDE, "", name).split())
    for sensor, form in _NORAXON_FORMS.items():
        if match := re.fullmatch(form, plain):
            return Signal(sensor, match[2], f"{match[1]} {side[0][0]}" if side else match[1])
    return None


def is_shimmer(start: Start) -> bool:
    return bool(re.search(r"_(?<=\w_)(accel_(ln|wr)|gyro)_[xyz]_cal", start.text[:20_000].lower()))


def read_shimmer(file: SourceFile) -> list[Export]:
    """Consensys starts every column's name with that of its device."""
    text = TextFile(file)
    header = text.header()
    shortened = [without_device(column) for column in header.columns]
    has_one_device = len(set(shortened)) == len(shortened)
    names = shortened if has_one_device else header.columns
    signals = {}
    # Of the two accelerometers the wide-range one comes last, and so wins: it clips later.
    for name in sorted(names, key=lambda name: "_WR_" in name.upper()):
        if signal := signal_named(name):
            device = [word for word in signal.device.split() if word not in ("ln", "wr")]
            signals[name] = signal._replace(device=" ".join(device))
    return [from_text(text, "shimmer", header, signals=signals)]


def is_xsens(start: Start) -> bool:
    from_manager = "//" in start.text[:3] and re.search(r"(?i)counter|acc_x", start.text)
    text = start.text.lower()
    from_dot = "packetcounter" in text and re.search(
        r"(?m)^\W*packetcounter\W+sampletimefine", text
    )
    return bool(from_manager or from_dot)


def read_xsens(file: SourceFile) -> list[Export]:
    """From MT Manager or from a DOT. Neither states its units."""
    text = TextFile(file)
    header = text.header()
    # MT Manager starts with comments. A DOT writes deg/s, but may have been converted since.
    if text.comments:
        for form, unit in _XSENS_UNITS.items():
            header.units.update({c: unit for c in header.columns if re.fullmatch(form, c.lower())})
    return [from_text(text, "xsens", header, rate_hz=stated_rate(text.above(header)))]
