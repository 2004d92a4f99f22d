"""Making what was guessed of each file agree with the other files of its folder."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from fogkit.data.recording import split_channel
from fogkit.io.drafting.signals import BRISK_AT_LIMB, Reading
from fogkit.io.vocabulary import device_site, is_vague_site


def agree_on_rotation(readings: Iterable[Reading]) -> None:
    """Give files with the same columns one unit of rotation, where they do not state it."""
    kinds = defaultdict(list)
    for reading in readings:
        if "units.gyro" in reading.guesses:
            columns = (
                column.rpartition(":")[2].lstrip("-") for column in reading.channels.values()
            )
            kinds[frozenset(column.lower() for column in columns)].append(reading)
    for alike in kinds.values():
        fits_radians = max(reading.fastest_rotation for reading in alike) < BRISK_AT_LIMB
        suggests_radians = any(reading.units["gyro"] == "rad/s" for reading in alike)
        for reading in alike:
            reading.assume_rotation_in("rad/s" if fits_radians and suggests_radians else "deg/s")


def agree_on_sites(recordings: Sequence[Sequence[Reading]]) -> None:
    """Where sensors share a site, keep it for the one whose name is plainest, and number the rest.

    Each of ``recordings`` has the readings of the sensors that were worn together.
    """
    rivals: dict[str, dict[str, None]] = defaultdict(dict)
    for readings in recordings:
        names_at: dict[str, dict[str, None]] = defaultdict(dict)
        for name in (name for reading in readings for name in reading.names.values()):
            if site := device_site(name):
                names_at[site][name.lower()] = None
        for site, names in names_at.items():
            if len(names) > 1:
                rivals[site] |= names
    sites = {
        name: site if number == 1 else f"{site}_{number}"
        for site, names in rivals.items()
        for number, name in enumerate(sorted(names, key=is_vague_site), 1)
    }
    for readings in recordings:
        for reading in readings:
            _move(reading, sites)


def _move(reading: Reading, sites: Mapping[str, str]) -> None:
    """Put each sensor at the site that ``sites`` has for its name, if any."""
    moves = {old: sites.get(name.lower(), old) for old, name in reading.names.items()}
    reading.channels = {
        channel.replace(site := split_channel(channel)[0], moves[site], 1): column
        for channel, column in reading.channels.items()
    }
    reading.silent_sites = [moves[site] for site in reading.silent_sites]
    axes = {old: reading.guesses.pop(f"{old} axes", "") for old in moves}
    for old, new in moves.items():
        if axes[old]:
            reading.guesses[f"{new} axes"] = axes[old].replace(old, new, 1)
        if new != old:
            reading.guesses.pop(f"{old} site", None)
    reading.names = {moves[old]: name for old, name in reading.names.items()}
    for site, name in reading.names.items():
        if name.lower() in sites and site != (shared := device_site(name)):
            reading.guesses[f"{site} site"] = (
                f"{name!r} is not the only sensor at {shared}, so it is called {site}"
            )
