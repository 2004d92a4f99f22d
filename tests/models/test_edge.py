from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogkit import models
from fogkit.data import channel_names, stretches
from fogkit.errors import FogkitError
from fogkit.evaluation import auroc, consecutive_votes
from fogkit.preprocessing import make_windows, resample

LUMBAR = channel_names("lumbar")


@pytest.fixture(scope="module")
def detector(cohort):
    training = replace(models.EDGE_TRAINING, batch_size=32, max_epochs=20, patience=None)
    return models.EdgeCnnDetector(training=training).fit(cohort)


@pytest.fixture(scope="module")
def inputs(cohort):
    return models.edge_input(
        make_windows([resample(r, 32) for r in stretches(cohort, LUMBAR)], 2, 1).x
    )


@pytest.fixture(scope="module")
def files(detector, inputs):
    return models.to_tflite([detector.network_], [inputs[::4]])[0]


def test_the_network_has_the_published_size():
    layers = models.layer_table(models.build_edge_cnn())
    assert layers.parameters.sum() == 4641
    assert layers.parameters.filter(like="conv").sum() == 4416
    assert round(layers.multiply_adds.sum() / 1e6, 3) == 0.132


@pytest.mark.parametrize(
    ("change", "thousands"),
    [({"filters": (8,) * 3}, 1.4), ({"kernels": (3,) * 3}, 2.0), ({"dense": 128}, 6.2)],
)
def test_the_sweeps_have_appendix_d_s_sizes(change, thousands):
    assert round(models.build_edge_cnn(**change).count_params() / 1000, 1) == thousands


def test_kernels_that_just_fit_and_just_do_not():
    assert models.build_edge_cnn(kernels=(5, 11, 9)).get_layer("conv3").output.shape[1] == 2
    with pytest.raises(models.DoesNotFitError):
        models.build_edge_cnn(kernels=(5, 13, 9))


def test_the_input_by_hand():
    found = models.edge_input(np.array([[[3.0, 4, 0], [1, 0, 0]]]))
    assert found.tolist() == [[[1, 2, 0, 2], [-1, -2, 0, -2]]]


def test_the_detector_scores_every_sample(detector, cohort):
    scores = np.concatenate([detector.score(r) for r in cohort])
    assert auroc(np.concatenate([r.binary for r in cohort]), scores) > 0.75
    assert np.isnan(detector.score(cohort[0].cut(0, 20))).all()


def test_litert_agrees_with_keras(detector, inputs, files):
    expected = detector.network_.predict(inputs)
    np.testing.assert_allclose(
        models.run_litert(files["float32"], inputs).scores, expected, 0, 1e-5
    )
    error = np.abs(models.run_litert(files["int8"], inputs).scores - expected)
    assert 0 < error.mean() < 0.02 < expected.std()


def test_a_failed_conversion_is_an_error_not_a_crash():
    with pytest.raises(FogkitError, match="TFLite stopped"):
        models.to_tflite([None], [None])


@given(st.lists(st.integers(0, 1500), max_size=60), st.sampled_from([64, 100]), st.integers(1, 3))
def test_a_stream_in_any_chunks_gives_the_batch_result(cohort, files, edges, rate_hz, votes):
    def predict(windows):
        return models.run_litert(files["float32"], models.edge_input(windows)).scores

    walk = replace(cohort[0].select(LUMBAR).cut(500, 2000), rate_hz=rate_hz)
    batch = predict(make_windows([resample(walk, 32, causal=True)], 2, 1).x)
    threshold = float(batch.mean())
    stream = models.StreamingDetector(predict, rate_hz, threshold, votes=votes)
    end_s, scores, frozen = zip(
        *(d for chunk in np.split(walk.signals, sorted(edges)) for d in stream.push(chunk))
    )
    np.testing.assert_allclose(scores, batch, atol=1e-5)
    assert list(end_s) == list(range(2, len(batch) + 2))
    assert list(frozen) == list(consecutive_votes(batch >= threshold, votes))
