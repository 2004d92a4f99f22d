"""A SIMULATED cohort, for running the book without real data. It says nothing about patients.

Each person has their own cadence, vigour, tremor and sensor tilt. Walking is a few harmonics of
the step rate, and a kinetic freeze trades them for a 3.5 to 7 Hz oscillation. Three things keep
detection imperfect: akinesia looks like a stop, people fidget while standing, and the movement
changes a little before or after its label does.

That makes a hard case for the lessons, but not a likeness of patients. A ``lifelike`` cohort takes
its proportions from tdcsfog: one freeze in twenty is akinetic, a kinetic one moves the lower back
by about 0.11 g and an akinetic one by 0.04 g, and jolts put a tenth of the power above 8 Hz.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from fogkit.data.channels import channel_names
from fogkit.data.labels import Label
from fogkit.data.recording import Recording

# How strongly each site moves, against the lower back.
_SITE_GAINS = {"lumbar": 1.0, "chest": 0.8, "head": 0.6} | {
    f"{limb}_{side}": gain
    for limb, gain in {"thigh": 1.6, "ankle": 2.6, "foot": 3.2, "wrist": 1.0}.items()
    for side in "lr"
}
# The strength of (stepping, trembling, turning) in each state.
_STATES = {
    Label.NO_FREEZE: (0.6, 0.15, 0.0),
    Label.WALK: (1.0, 0.0, 0.0),
    Label.TURN: (0.55, 0.25, 1.0),
    Label.STOP: (0.02, 0.1, 0.0),
    Label.SIT: (0.0, 0.02, 0.0),
    Label.TRANSITION: (0.5, 0.1, 0.0),
    Label.FREEZE: (0.2, 0.7, 0.1),
    Label.KINETIC: (0.25, 0.8, 0.1),
    Label.TREMBLING: (0.1, 1.0, 0.1),
    Label.SHUFFLING: (0.4, 0.6, 0.3),
    Label.AKINETIC: (0.03, 0.1, 0.0),
}
_FREEZES = [Label.TREMBLING, Label.AKINETIC, Label.SHUFFLING, Label.KINETIC, Label.FREEZE]
_FREEZE_CHANCES = [0.5, 0.2, 0.15, 0.1, 0.05]
_LIFELIKE_FREEZE_CHANCES = [0.6, 0.05, 0.18, 0.12, 0.05]
_LIFELIKE_STATES = _STATES | {Label.AKINETIC: (0.12, 0.25, 0.0)}
_TRIGGERS = ["start hesitation", "turn", "walking"]


@dataclass(frozen=True)
class _Person:
    step_hz: float
    step_g: float
    tremor_hz: float
    tremor_g: float
    freeze_chance: float
    tilts: np.ndarray  # a rotation matrix for each site
    shapes: np.ndarray  # (site, source, channel): how each source of movement reaches a channel


def simulate(
    subjects: int = 16,
    trials: int = 4,
    trial_s: float = 60,
    rate_hz: float = 64,
    seed: int = 0,
    lifelike: bool = False,
) -> list[Recording]:
    """Simulate ``trials`` recordings for each subject. Every fifth subject never freezes.

    :param subjects: The number of people.
    :param trials: The recordings of each, which are off and on medication in turn.
    :param trial_s: The length of a recording.
    :param rate_hz: Samples a second.
    :param seed: The same seed gives the same cohort.
    :param lifelike: Take the kinds and strengths of freezes from tdcsfog.
    """
    kinds = _LIFELIKE_FREEZE_CHANCES if lifelike else _FREEZE_CHANCES
    states = _LIFELIKE_STATES if lifelike else _STATES
    recordings = []
    for number in range(1, subjects + 1):
        rng = np.random.default_rng([seed, number])
        person = _draw_person(rng, freezes=number % 5 != 0)
        if lifelike:
            person = replace(person, tremor_g=1.35 * person.tremor_g)
        for trial in range(trials):
            medication = "off" if trial % 2 == 0 else "on"
            chance = person.freeze_chance * (1.0 if medication == "off" else 0.65)
            labels, trigger = _script(rng, round(trial_s * rate_hz), rate_hz, chance, kinds)
            signals = _signals(rng, person, labels, rate_hz, states)
            if lifelike:
                signals += _jolts(np.random.default_rng([seed, number, trial, 1]), signals, rate_hz)
            labels[: round(0.5 * rate_hz)] = Label.UNLABELLED
            recordings.append(
                Recording(
                    id=f"sim{number:02d}_{trial + 1}",
                    subject=f"sim{number:02d}",
                    signals=signals,
                    channels=tuple(channel_names(list(_SITE_GAINS), ["acc", "gyro"])),
                    rate_hz=rate_hz,
                    labels=labels,
                    _labels_checked=True,
                    metadata={
                        "simulated": True,
                        "medication": medication,
                        "test_level": trial % 3 + 1,
                    },
                    context={"trigger": pd.Categorical.from_codes(trigger, _TRIGGERS)},
                )
            )
    return recordings


def _draw_person(rng: np.random.Generator, freezes: bool) -> _Person:
    sites = len(_SITE_GAINS)
    # Rows: stride, step, twice the step, tremor. Columns: acc v, ml, ap; gyro v, ml, ap.
    typical = np.array(
        [
            [0.15, 0.6, 0.15, 90, 60, 50],
            [1.0, 0.15, 0.7, 20, 70, 20],
            [0.4, 0.2, 0.3, 10, 25, 10],
            [0.8, 0.9, 0.7, 70, 90, 60],
        ]
    )
    return _Person(
        step_hz=rng.uniform(1.5, 2.2),
        step_g=rng.uniform(0.06, 0.2),
        tremor_hz=rng.uniform(3.5, 7),
        tremor_g=rng.uniform(0.03, 0.1),
        freeze_chance=rng.uniform(0.35, 0.9) if freezes else 0.0,
        tilts=Rotation.from_rotvec(rng.normal(0, 0.12, (sites, 3))).as_matrix(),
        shapes=typical * rng.lognormal(0, 0.3, (sites, *typical.shape)),
    )


def _script(
    rng: np.random.Generator, samples: int, rate_hz: float, freeze_chance: float, kinds: list[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Sit, stand up, then walk, turn and stop at random, sometimes freezing."""
    bouts = [(Label.SIT, rng.uniform(2, 4), -1), (Label.TRANSITION, 1.5, -1)]
    activities = [Label.STOP, Label.TURN, Label.WALK, Label.NO_FREEZE]
    while sum(seconds for _, seconds, _ in bouts) * rate_hz < samples:
        activity = rng.choice(4, p=[0.2, 0.3, 0.45, 0.05])
        bouts.append((activities[activity], rng.uniform(3, 7), -1))
        if rng.random() < freeze_chance * (0.9 if activities[activity] == Label.TURN else 0.5):
            kind = _FREEZES[rng.choice(5, p=kinds)]
            bouts.append((kind, min(rng.lognormal(1.3, 0.6), 20), min(activity, 2)))
    states, seconds, triggers = (np.array(column) for column in zip(*bouts))
    lengths = np.ceil(seconds * rate_hz).astype(int)
    return np.repeat(states, lengths)[:samples], np.repeat(triggers, lengths)[:samples]


def _signals(
    rng: np.random.Generator, person: _Person, labels: np.ndarray, rate_hz: float, states: dict
) -> np.ndarray:
    samples = len(labels)

    def drift(scale_s: float) -> np.ndarray:
        slow = gaussian_filter1d(rng.standard_normal(samples), scale_s * rate_hz, mode="wrap")
        return slow * np.sqrt(2 * np.sqrt(np.pi) * scale_s * rate_hz)  # unit variance

    strengths = np.zeros((max(Label) + 1, 3))
    strengths[list(states)] = list(states.values())
    # The movement follows the labels a little early or late.
    acted = np.clip(np.arange(samples) + 0.3 * rate_hz * drift(1.5), 0, samples - 1).astype(int)
    stepping, trembling, turning = gaussian_filter1d(
        strengths[labels[acted]], 0.2 * rate_hz, axis=0
    ).T
    stepping = person.step_g * stepping * np.exp(0.25 * drift(1))
    fidget = 0.6 * np.clip(drift(0.7) - 0.9, 0, None)
    trembling = person.tremor_g * (trembling + fidget) * np.exp(0.4 * drift(0.7))
    step = 2 * np.pi * np.cumsum(person.step_hz * (1 + 0.06 * drift(0.7))) / rate_hz
    tremor = 2 * np.pi * np.cumsum(person.tremor_hz * (1 + 0.12 * drift(0.3))) / rate_hz
    phases = np.column_stack([step / 2, step, 2 * step, tremor])
    envelopes = np.column_stack([stepping, stepping, stepping, trembling])
    sources = envelopes * np.exp(1j * phases)

    sites = []
    for index, (site, gain) in enumerate(_SITE_GAINS.items()):
        lags = np.exp(1j * np.outer([0.4, 1.0, 1.7, 0.8], np.arange(6)))
        if site.endswith("_r"):
            lags[[0, 3]] *= -1  # the legs move in turn
        motion = gain * (sources @ (person.shapes[index] * lags)).real
        motion[:, 0] += 1.0  # gravity
        motion[:, 3] += 50 * turning
        motion += rng.standard_normal((samples, 6)) * [0.012, 0.012, 0.012, 1.5, 1.5, 1.5]
        sites.append((motion.reshape(-1, 3) @ person.tilts[index]).reshape(samples, 6))
    return np.hstack(sites)


def _jolts(rng: np.random.Generator, signals: np.ndarray, rate_hz: float) -> np.ndarray:
    """Noise from 3 to 15 Hz that grows with the movement, as the feet's impacts do."""
    movement = signals - gaussian_filter1d(signals, rate_hz / 2, axis=0)
    size = np.sqrt(gaussian_filter1d(movement**2, rate_hz / 4, axis=0))
    spectrum = np.fft.rfft(rng.standard_normal(signals.shape), axis=0)
    hz = np.fft.rfftfreq(len(signals), 1 / rate_hz)
    spectrum[(hz < 3) | (hz > 15)] = 0
    noise = np.fft.irfft(spectrum, len(signals), axis=0)
    return 0.5 * size * noise / noise.std()
