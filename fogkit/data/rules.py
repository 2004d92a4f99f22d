"""The few points on which public datasets and users' files are treated differently."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    """Every recording passes through the same checks. These settings say what follows from them."""

    # Whether each row is a sample as it stands. If not, samples are put on an even grid by their
    # stamps, a repeated stamp is left out, and time that runs backwards is an error.
    keeps_rows: bool
    # A step in time of more than this many samples is a gap. One lost sample makes a step of 2.
    gap_steps: float
    # Zero on all three axes is a lost signal once it has lasted this long.
    least_zeros_s: float
    # Whether a doubtful sensor is only reported. If not, a stuck channel is left out, and a sensor
    # that does not feel gravity is an error.
    keeps_doubtful_sensors: bool


OWN_FILES = Rules(keeps_rows=False, gap_steps=1.75, least_zeros_s=0, keeps_doubtful_sensors=False)
# A public dataset keeps its publisher's samples, so that its counts equal the published ones.
PUBLISHED = Rules(keeps_rows=True, gap_steps=1.5, least_zeros_s=1, keeps_doubtful_sensors=True)
