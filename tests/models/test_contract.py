"""What every method in the registry promises, and what a user's own class can count on."""

import math
import pickle
import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import fogkit
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted

from fogkit import detection, evaluation, models
from fogkit.data import channel_names, simulate, stretches
from fogkit.detection import SavedDetector, load_detector, train_detector
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation.fitting import look_ahead
from fogkit.features import hart_features
from fogkit.files import bundle_root
from fogkit.models import REGISTRY, make_detector

LUMBAR = channel_names("lumbar")
TWO_IMUS = channel_names(["lumbar", "ankle_l"], ["acc", "gyro"])


def as_saved(detector, method, channels=LUMBAR):
    about = load_detector().about.model_copy(update={"method": method, "channels": channels})
    return SavedDetector(detector, about)


def reopened(saved, folder):
    (folder / "d.fogkit").write_bytes(saved.to_bytes())
    return load_detector(folder / "d.fogkit")


def widest_channels(method):
    choices = TWO_IMUS, channel_names(["lumbar", "ankle_l"]), LUMBAR
    return next(channels for channels in choices if REGISTRY[method].reads(channels))


@pytest.mark.parametrize("method", REGISTRY)
def test_a_method_keeps_the_contract(cohort, tmp_path, method):
    channels = widest_channels(method)
    detector = make_detector(method, channels, "quick", effort=0.05)
    settings, walk = repr(detector.get_params()), simulate(1, 1, trial_s=160, seed=5)[0]
    assert repr(clone(detector).get_params()) == settings
    with pytest.raises(NotFittedError):
        check_is_fitted(detector)

    before = set(vars(detector))
    assert detector.fit(cohort[:4]) is detector
    learnt = {name for name in set(vars(detector)) - before if not name.startswith("_")}
    assert learnt and all(name.endswith("_") for name in learnt)
    assert repr(detector.get_params()) == settings
    check_is_fitted(detector)
    with pytest.raises(NotFittedError):
        check_is_fitted(clone(detector))

    scores = detector.score(walk)
    assert scores.shape == (len(walk),) and np.isfinite(scores).all() and np.ptp(scores) > 0
    assert (scores.max() <= 1) == detector.gives_probabilities
    assert bool(detector.learning_curves()) == (REGISTRY[method].tensorflow != "no")
    assert look_ahead(detector, walk.select(channels)) <= detector.reach_s()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(detector)).score(walk), scores)
    loaded = reopened(as_saved(detector, method, channels), tmp_path)
    np.testing.assert_allclose(loaded.score(walk), scores, atol=1e-6)
    assert loaded.detector.count_parameters() == detector.count_parameters() > 0


@pytest.mark.parametrize("method", [*REGISTRY, "clock", "unet"])
def test_a_clone_keeps_every_plain_setting(method):
    others = {"clock": models.ClockDetector(), "unet": models.UnetDetector()}
    detector = others[method] if method in others else make_detector(method, LUMBAR)
    for name, value in models.BaseDetector.stored_settings(detector).items():
        if isinstance(value, str):
            continue
        changed = (not value) if isinstance(value, bool) else value / 2 or 1
        assert getattr(clone(replace(detector, **{name: changed})), name) == changed


def test_the_chosen_power_gate_is_saved_and_is_no_setting(cohort, tmp_path):
    fitted = models.FreezeIndexDetector(min_power=5).fit(cohort[:2])
    assert fitted.min_power == clone(fitted).min_power == 5 > fitted.min_power_
    loaded = reopened(as_saved(fitted, "freeze_index"), tmp_path)
    np.testing.assert_array_equal(loaded.score(cohort[3]), fitted.score(cohort[3]))


def test_the_registry_feeds_the_help():
    for command in ("train", "compare"):
        shown = fogkit(command, "--help").stdout
        assert all(f"{name} " in shown and own.title in shown for name, own in REGISTRY.items())


def test_a_method_refuses_sensors_that_its_study_does_not_allow():
    several = {name for name, own in REGISTRY.items() if own.reads(channel_names(["a", "b"]))}
    assert several == {"hart", "tcn", "mct_net"}
    with pytest.raises(FogkitError, match="mct_net reads several acc.*choose from hart, tcn$"):
        make_detector("mct_net", TWO_IMUS)


def test_a_copy_with_new_settings_is_unfitted_and_says_so(cohort):
    blend = load_detector().detector
    assert blend.slope_ != 1
    for unfitted in (clone(blend), replace(blend, rest_rule=False)):
        assert unfitted.slope_ == 1
        with pytest.raises(FogkitError, match="BlendDetector has not been fitted"):
            unfitted.score(cohort[0])


def test_a_clone_that_is_to_be_fine_tuned_keeps_the_trained_network(cohort):
    shipped = load_detector().detector
    tuned = clone(models.BlendDetector(trees=2, speeds=(1,)).continuing_from(shipped))
    assert tuned.fit(cohort[:2]).network_ is shipped.network_


def test_no_setting_is_dropped_from_a_file_in_silence(cohort, tmp_path):
    forest = replace(make_detector("forest", LUMBAR, "quick"), hop_s=1.6, rule="any").fit(
        cohort[:4]
    )
    assert reopened(as_saved(forest, "forest"), tmp_path).detector.rule == "any"
    for unsaveable, cause in [
        (replace(forest, features=hart_features), "another features"),
        (replace(forest, estimator=LogisticRegression(max_iter=2000)), "not LogisticRegression"),
    ]:
        with pytest.raises(FogkitError, match=cause):
            as_saved(unsaveable.fit(cohort[:2]), "forest").to_bytes()

    @dataclass
    class Louder(models.FreezeIndexDetector):
        pass

    with pytest.raises(FogkitError, match="a Louder cannot be saved"):
        as_saved(Louder(), "freeze_index").to_bytes()
    with pytest.raises(ValueError, match="no setting from_the_future"):
        forest.with_stored_settings({"from_the_future": 1})


class Mine:
    """Only fit and score, and fit returns nothing."""

    def fit(self, recordings):
        self.level = 5.0

    def score(self, recording):
        return self.level * recording.frozen + np.sin(recording.time_s)


class Loud(Mine):
    def score(self, recording):
        return np.abs(recording.signals[:, 0] - 1)


def test_a_class_with_only_fit_and_score_works_everywhere_but_in_a_file(cohort):
    pieces = stretches(cohort, LUMBAR)
    folds = evaluation.subject_folds(pieces, 2)
    assert len(evaluation.cross_validate(Mine(), pieces, folds)) == len(pieces)
    held_out = evaluation.run_folds({"mine": Mine()}, pieces, folds)["mine"]
    assert evaluation.scorecard(pieces, held_out).summary.value["F1"] > 0.99
    assert isinstance(train_detector(pieces, method=Mine()).detector, Mine)
    trained = train_detector(cohort, method=Loud())
    assert len(detection.detect(cohort[:2], trained).summary) == 2
    with pytest.raises(FogkitError, match="a Loud cannot be saved in a file"):
        trained.to_bytes()
    assert math.isinf(models.BaseDetector().reach_s())


def test_scores_of_the_wrong_length_are_named(cohort):
    class ByWindow(Mine):
        def score(self, recording):
            return np.zeros(7)

    with pytest.raises(DataError, match="ByWindow.score must give one score for each"):
        train_detector(cohort, method=ByWindow())


def test_the_api_page_has_every_public_name():
    page = (bundle_root() / "book/manual/api/models.md").read_text("utf-8")
    documented = re.findall(r":: fogkit\.models\.(\w+)", page)
    constants = re.findall(r"`([A-Z_]+)`", page)
    assert sorted(documented + constants) == sorted(models.__all__)
