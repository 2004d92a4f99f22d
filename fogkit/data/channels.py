"""The names of channels, such as ``lumbar_acc_v``: a site, a sensor and an axis."""

import re
from collections.abc import Iterable, Sequence

AXES = ("v", "ml", "ap")  # positive up, to the wearer's right, and forward
CHANNEL_NAME = r"[a-z][a-z0-9_]*_(acc|gyro)_(v|ml|ap)"


def channel_names(sites: str | Sequence[str], sensors: str | Sequence[str] = "acc") -> list[str]:
    """All three axes of each sensor at each site: ``lumbar_acc_v``, ``lumbar_acc_ml`` ...

    :param sites: Where on the body, such as ``"lumbar"`` or ``["ankle_l", "ankle_r"]``.
    :param sensors: ``"acc"``, ``"gyro"`` or a list of both.
    """
    sites = [sites] if isinstance(sites, str) else sites
    sensors = [sensors] if isinstance(sensors, str) else sensors
    return [f"{site}_{sensor}_{axis}" for site in sites for sensor in sensors for axis in AXES]


def is_channel(name: object) -> bool:
    return re.fullmatch(CHANNEL_NAME, str(name)) is not None


def split_channel(channel: str) -> tuple[str, str, str]:
    """Split ``ankle_l_acc_v`` into its site, sensor and axis."""
    site, sensor, axis = channel.rsplit("_", 2)
    return site, sensor, axis


def sites_of(channels: Iterable[str]) -> list[str]:
    """Each site once, in the order of its first channel."""
    return list(dict.fromkeys(split_channel(channel)[0] for channel in channels))


def accelerometers(channels: Sequence[str]) -> dict[str, list[int]]:
    """For each site that has all three axes, their places in ``channels``, vertical first."""
    return {
        site: [channels.index(name) for name in channel_names(site)]
        for site in sites_of(channels)
        if set(channel_names(site)) <= set(channels)
    }
