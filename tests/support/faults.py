"""Faults to plant in a chapter's kernel, before the chapter imports anything."""

import sys
from dataclasses import replace

import numpy as np

from fogkit import data, evaluation, features


def replace_everywhere(original, faulty):
    for name, module in list(sys.modules.items()):
        if name.startswith("fogkit."):
            for attribute, value in list(vars(module).items()):
                if value is original:
                    setattr(module, attribute, faulty)


def alter_stretches(alter):
    honest = data.stretches
    replace_everywhere(honest, lambda *given: [alter(piece) for piece in honest(*given)])


def shifted_labels():
    """The labels come half a second late."""
    alter_stretches(lambda r: replace(r, labels=np.roll(r.labels, round(r.rate_hz / 2))))


def swapped_axis():
    """The sideways and forward axes change places."""
    alter_stretches(lambda r: replace(r, signals=r.signals[:, [0, 2, 1]]))


def leaked_person():
    """One tested person is also trained on, and the guard against that is gone."""
    honest_folds, honest_split = evaluation.subject_folds, evaluation.alternating_split

    def leak(part):
        return part._replace(train=[*part.train, part.test[0]])

    def leaky_folds(*given, **named):
        first, *others = honest_folds(*given, **named)
        return [leak(first), *others]

    replace_everywhere(honest_folds, leaky_folds)
    replace_everywhere(honest_split, lambda recordings: leak(honest_split(recordings)))
    replace_everywhere(evaluation.folds.check_folds, lambda data, folds: None)


def wrong_band():
    """The freeze band starts one hertz too high."""
    low, high = features.FREEZE_BAND_HZ
    replace_everywhere(features.FREEZE_BAND_HZ, (low + 1, high))


def no_updates():
    """The optimiser ignores every gradient."""
    from fogkit.models.engine.backend import keras

    keras.optimizers.Optimizer.apply = lambda *given, **named: None
