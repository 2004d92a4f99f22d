"""What people call units, body sites, sensors, axes and labels."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from fogkit.data.labels import Label
from fogkit.data.units import ACC_UNITS, GYRO_UNITS, unit_named

_UNIT_PLACES = (
    r"(.*?)\s*[\[(](.*)[\])]",
    r"(.+),\s*(\S+)",
    r"(.+)[_ ](m[_ ]s2|deg[_ ]s|rad[_ ]s)",
    r"(.+)[_ ](\S+)",
)
_TIMES = r"time|zeit|elapsed|^t$|start|begin|onset|stop|end|duration"
_HIGH = r"(?:upper|mid|middle|high)"
# The first match counts. The upper back and the neck come first, since their names may hold a
# word for the lower back.
_SITES = {
    "thoracic": rf"{_HIGH} ?(?:back|trunk|spine)|(?:back|trunk|spine) ?{_HIGH}|thoracic",
    "neck": r"(?:back of (?:the )?)?neck|cervical",
    "lumbar": r"lumbar|lower ?back|back|l[345]|sacrum|pelvis|waist|trunk",
    "chest": r"chest|sternum",
    "shank": r"shank|shin|lower ?leg|tibia",
    "thigh": r"thigh|upper ?leg",
    "ankle": r"ankle",
    "foot": r"foot|feet",
    "wrist": r"wrist",
    "head": r"head",
    "hip": r"hip",
    "arm": r"(?:upper ?|fore)arm",  # an arm alone may be a study's
    "hand": r"hand",
    "knee": r"knee",
    "pocket": r"pocket",
}
# These may be initials too, so they count only after another word, as in P01_lf.
_ABBREVIATED_SITES = {"lb": "lumbar"} | {
    f"{side}{site[0]}": f"{site}_{side}"
    for site in ("foot", "wrist", "ankle", "shank")
    for side in "lr"
}
_SIDELESS = ("thoracic", "neck", "lumbar", "chest", "head")
_SIDE = r"left|right|lt|rt|l|r"
_AXES = {"x": "x", "y": "y", "z": "z"}
_AXES |= dict.fromkeys(["v", "vt", "si", "vert", "vertical"], "v")
_AXES |= dict.fromkeys(["ml", "lateral", "mediolateral", "sideways"], "ml")
_AXES |= dict.fromkeys(["ap", "forward", "anteroposterior"], "ap")
_SENSORS = {"acc": r"acc(el(erometers?|erations?)?)?|ac?", "gyro": r"gyr(o(scope)?)?|g|angular"}
# Names of two words for one sensor. The second word must not be taken for a device's name.
_PHRASES = {
    r"accelerometer acceleration": "acc",
    r"(gyro(scope)? )?(rotation|angular) rate|gyro(scope)? (rotation|rate)": "gyro",
}
_WITHOUT_GRAVITY = r"free|linear|lin|user|earth"
_OTHER_QUANTITIES = r"mag.*|gravity|vel.*|inc|pos.*|quat.*|euler|ori.*|raw|uncal|angles?|rot"
_OTHER_UNITS = r"(?i)[,(\[]\s*([uµμm]?t|gauss|[cm]?m|deg|°|rad|m/s|mv)\s*[)\]]?$"

LABEL_WORDS = {label.name.lower(): label for label in Label}
LABEL_WORDS |= dict.fromkeys(["fog", "freezing", "frozen", "freezing of gait"], Label.FREEZE)
LABEL_WORDS |= dict.fromkeys(["no freeze", "no fog", "no_fog", "nofog"], Label.NO_FREEZE)
LABEL_WORDS |= dict.fromkeys(["non-fog", "not frozen"], Label.NO_FREEZE)
LABEL_WORDS |= {"akinesia": Label.AKINETIC, "walking": Label.WALK, "turning": Label.TURN}
LABEL_WORDS |= {"stand": Label.STOP, "standing": Label.STOP, "sitting": Label.SIT}


class Signal(NamedTuple):
    """What a column's name says: acc or gyro, the axis, and the words that name the device."""

    sensor: str
    axis: str
    device: str


@functools.lru_cache(maxsize=4096)
def split_unit(column: str) -> tuple[str, str | None]:
    """``Acc X [m/s²]``, ``Acc X,mG`` or ``time_ms`` as a name and a unit."""
    for form in _UNIT_PLACES:
        match = re.fullmatch(form, column.strip(), re.IGNORECASE)
        unit = unit_named(match[2].replace("_", "")) if match else None
        if match and unit:
            # In acc_x_min, min is the minimum.
            if unit in ("min", "h") and not re.search("(?i)" + _TIMES, match[1]):
                continue
            return match[1], unit
    return column, None


def units_in_names(columns: Sequence[str]) -> dict[str, str]:
    return {name: unit for name in columns if (unit := split_unit(name)[1])}


def words(name: str) -> list[str]:
    """``leftFoot_acc`` as left, foot and acc."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.lower())


def is_about_freezing(name: str) -> bool:
    return re.search(r"(?<!no)(?<!non)(?<!not)(fog|freez|frozen)", "".join(words(name))) is not None


@functools.lru_cache(maxsize=4096)
def signal_named(column: str, unit: str | None = None) -> Signal | None:
    """What ``imu_lumbar_ax``, ``AccV`` or ``Gyro Z (rad/s)`` measures; None for other columns.

    ``unit`` is the column's unit, if the file states it elsewhere than in the name.
    """
    name, unit_in_name = split_unit(column)
    unit = unit or unit_in_name
    name = re.sub(r"\(.*\)|\[.*\]", "", name)
    parts = _signal_words(name)
    axes = [i for i, word in enumerate(parts) if word in _AXES]
    other = f"{_OTHER_QUANTITIES}|{_WITHOUT_GRAVITY}"
    if not axes or any(re.fullmatch(other, word) for word in parts):
        return None
    axis = _AXES[parts.pop(axes[-1])]
    for word in sorted(parts, key=len, reverse=True):
        for sensor, form in _SENSORS.items():
            if re.fullmatch(rf"(?:{form})(\d*)", word):
                parts[parts.index(word)] = re.sub(r"\D", "", word)  # acc2 is of device 2
                return Signal(sensor, axis, " ".join(filter(None, parts)))
    # The name gives no more than an axis and perhaps a site, so the unit must say what it is.
    is_a_time = unit is not None and unit not in (*ACC_UNITS, *GYRO_UNITS)
    if (parts and not site_named(name)) or is_a_time or re.search(_OTHER_UNITS, column):
        return None
    return Signal("gyro" if unit in GYRO_UNITS else "acc", axis, " ".join(parts))


def _signal_words(name: str) -> list[str]:
    """The words of a column's name, with one for its sensor and one for its axis."""
    name = re.sub(r"(?i)^gy_?([xyz])$", r"gyro \1", name)  # as an MPU-6050 has GyX beside AcX
    joined = rf"\b(acc?|accel|gyro?|[ag](?=[xyz]\b))({'|'.join(_AXES)})\b"
    spelt_out = re.sub(joined, r"\1 \2", " ".join(words(name)))
    for phrase, word in _PHRASES.items():
        spelt_out = re.sub(rf"\b({phrase})\b", word, spelt_out)
    parts = [word for word in spelt_out.split() if word not in ("axis", "cal", "imu")]
    return [word for word in parts if word != "velocity" or "angular" not in parts]


def sensor_columns(columns: Sequence[str]) -> list[str]:
    """The columns that say which sensor a row is from, in a table of several."""
    form = r"(sensor|device|imu|node)(id|type|name|number|location|position)?|placement"
    return [column for column in columns if re.fullmatch(form, "".join(words(column)))]


def lacks_gravity(column: str) -> bool:
    """Whether a column is acceleration from which gravity was taken, such as ``FreeAcc_X``."""
    parts = words(split_unit(column)[0])
    rest = [word for word in parts if not re.fullmatch(_WITHOUT_GRAVITY, word)]
    signal = signal_named(" ".join(rest))
    return len(rest) < len(parts) and signal is not None and signal.sensor == "acc"


@functools.lru_cache(maxsize=4096)
def find_site(text: str) -> tuple[str, int, int] | None:
    """The body site that a name mentions, and where: ``Left Foot`` gives ``foot_l``."""
    plain = re.sub(r"[_\-.]", " ", text)
    for site, form in _SITES.items():
        sided = rf"(?:({_SIDE}) ?)?(?:{form})(?: ?({_SIDE}))?"
        if match := re.search(rf"(?<![a-z])(?:{sided})(?![a-z])", plain, re.IGNORECASE):
            side = (match[1] or match[2] or "")[:1].lower()
            sideless = site in _SIDELESS or not side
            return site if sideless else f"{site}_{side}", *match.span()
    for word in re.finditer(r"(?<=\w[ /])[^\W_]+", plain):
        if word[0].lower() in _ABBREVIATED_SITES:
            return _ABBREVIATED_SITES[word[0].lower()], *word.span()
    return None


def is_vague_site(name: str) -> bool:
    """Whether a sensor's name only may mean the lower back. An Opal's Trunk is on the chest."""
    return not re.search(r"lumbar|low|l[345]|\blb\b", " ".join(words(name)))


@functools.lru_cache(maxsize=4096)
def site_named(text: str) -> str | None:
    """The site that the name of a file, a column or a sensor mentions."""
    for spelling in (text, " ".join(words(text))):
        match = find_site(spelling)
        # LS may be the lumbar spine, and LA part of a name, unless other sensors' files are beside.
        if match and not re.fullmatch("[lr][as]", spelling[match[1] : match[2]], re.IGNORECASE):
            return match[0]
    return None


def device_site(device: str) -> str | None:
    """As :func:`site_named`, for a device's name, whose side may stand anywhere in it."""
    site = site_named(device) or _ABBREVIATED_SITES.get(device.lower())
    sides = {word[0] for word in words(device) if re.fullmatch(_SIDE, word)}
    if site in _SITES and site not in _SIDELESS and len(sides) == 1:
        return f"{site}_{sides.pop()}"
    return site


def as_site(text: str) -> str:
    """A known site's usual name, or else the text as part of a channel's name."""
    slug = "_".join(re.findall(r"[a-z0-9]+", text.lower()))
    return site_named(text) or (slug if slug[:1].isalpha() else f"sensor_{slug}".strip("_"))
