"""The FOG-Transformer of Sigcha et al. (2022), which Hart (2023) also uses, and its rivals.

Neighbouring sequences share all but one of their spectra. The network is therefore built for a
``run`` of sequences at once: it convolves each spectrum once, then attends within each sequence.
The weights are the same for any ``run``, and ``run=1`` is the network as the paper draws it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.features.sigcha import FILTER_REACH_S, sigcha_filters
from fogkit.features.spectra import magnitude_spectra
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.batches import Rows, fair_chances
from fogkit.models.engine.fitting import Network, fit_network
from fogkit.models.engine.settings import Budget, Build, Training
from fogkit.preprocessing.sequences import pack_runs
from fogkit.preprocessing.windows import Windows

RUN = 8  # longer runs save little more, and make a training batch less varied
TRANSFORMER_TRAINING = Training(learning_rate=6e-4, batch_size=512, max_epochs=150, patience=7)
TRANSFORMER_BUDGET = Budget(
    batch_size=128,
    learning_rate=6e-4,
    quick_steps=150,
    book_steps=1_000,
    published=TRANSFORMER_TRAINING,
)


def _convolve_spectra(x: Any, filters: Sequence[int], pool_padding: str = "valid") -> Any:
    """Kernel-4 convolutions along frequency, the same for each spectrum; the first two pool."""
    from fogkit.models.engine.backend import keras

    for i, count in enumerate(filters, 1):
        x = keras.layers.Conv2D(count, (1, 4), activation="relu", name=f"conv{i}")(x)
        if i <= 2:
            x = keras.layers.MaxPooling2D((1, 2), padding=pool_padding, name=f"pool{i}")(x)
    return x


def _as_sequences(x: Any, steps: int, run: int) -> Any:
    """From (batch, run + steps - 1, features) to (batch × run, steps, features)."""
    from fogkit.models.engine.backend import keras

    framed = keras.ops.stack([x[:, step : step + run] for step in range(steps)], axis=2)
    return keras.ops.reshape(framed, (-1, steps, x.shape[-1]))


def _classify(
    x: Any, run: int, classes: int, dropout: float, units: Sequence[int] = (80, 40)
) -> Any:
    """The dense head, with its output gathered to (batch, run, classes)."""
    from fogkit.models.engine.backend import keras

    for i, count in enumerate(units, 1):
        x = keras.layers.Dense(count, "relu", name=f"dense{i}")(x)
        x = keras.layers.Dropout(dropout, name=f"dropout{i}")(x)
    outputs, activation = (1, "sigmoid") if classes == 2 else (classes, "softmax")
    x = keras.layers.Dense(outputs, activation, name="score")(x)
    return keras.ops.reshape(x, (-1, run, outputs))


def sinusoids(steps: int, width: int) -> np.ndarray:
    """The fixed positional encoding of Vaswani et al. (2017)."""
    angles = np.arange(steps)[:, None] / 10000 ** (np.arange(width) // 2 * 2 / width)
    return np.where(np.arange(width) % 2, np.cos(angles), np.sin(angles)).astype(np.float32)


def build_transformer(
    steps: int = 4,
    run: int = RUN,
    classes: int = 2,
    filters: Sequence[int] = (128, 64, 32),
    blocks: int = 3,
    heads: int = 3,
    encoder_dropout: float = 0.25,
    head_dropout: float = 0.4,
    positions: str = "none",
    history: bool = True,
) -> Any:
    """The FOG-Transformer, from (``run + steps - 1`` spectra, 64 bins, 3 axes) to ``run`` outputs.

    :param steps: The spectra in a sequence. Each becomes one token.
    :param run: The neighbouring sequences that it takes at once.
    :param classes: With two, the output is the probability of a freeze alone.
    :param filters: Those of each convolution. The last is the width of a token.
    :param blocks: The number of encoder blocks.
    :param heads: The attention heads in each block.
    :param encoder_dropout: The dropout within the blocks.
    :param head_dropout: The dropout in the dense layers after them.
    :param positions: The positional encoding: ``none``, ``fixed`` or ``learnt``.
    :param history: Without it, every token of a sequence is a copy of its newest.
    """
    from fogkit.models.engine.backend import keras

    spectra = keras.Input((run + steps - 1, 64, 3), name="spectra")
    x = _convolve_spectra(spectra, filters)
    x = keras.layers.AveragePooling2D((1, x.shape[2]), name="mean_over_bins")(x)
    tokens = keras.layers.Reshape((-1, filters[-1]), name="tokens")(x)
    x = _as_sequences(tokens, steps, run)
    if not history:
        x = keras.ops.repeat(x[:, -1:], steps, axis=1)
    x = _with_positions(x, positions)
    for number in range(1, blocks + 1):
        x = encoder_block(x, heads, encoder_dropout, number)
    x = keras.layers.GlobalAveragePooling1D("channels_first", name="mean_over_features")(x)
    return keras.Model(spectra, _classify(x, run, classes, head_dropout), name="fog_transformer")


def encoder_block(x: Any, heads: int, dropout: float, number: int) -> Any:
    """Attention among the tokens, then two dense layers on each. Both add an update to ``x``."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    attention = layers.MultiHeadAttention(
        heads, key_dim=32, dropout=dropout, name=f"attention{number}"
    )
    normalised = layers.LayerNormalization(epsilon=1e-6, name=f"norm{number}a")(x)
    update, _ = attention(normalised, normalised, return_attention_scores=True)
    x = x + layers.Dropout(dropout, name=f"dropout{number}a")(update)

    normalised = layers.LayerNormalization(epsilon=1e-6, name=f"norm{number}b")(x)
    hidden = layers.Dense(16, "relu", name=f"feed{number}a")(normalised)
    hidden = layers.Dropout(dropout, name=f"dropout{number}b")(hidden)
    return x + layers.Dense(x.shape[-1], name=f"feed{number}b")(hidden)


def _with_positions(x: Any, positions: str) -> Any:
    from fogkit.models.engine.backend import keras

    _, steps, width = x.shape
    if positions == "none":
        return x
    if positions == "fixed":
        return x + sinusoids(steps, width)
    if positions == "learnt":  # each step's index, shaped like x, looked up in a table
        index = keras.ops.cast(x[..., 0] * 0, "int32") + np.arange(steps, dtype="int32")
        return x + keras.layers.Embedding(steps, width, name="positions")(index)
    raise ValueError(f"positions must be none, fixed or learnt, not {positions!r}")


def attention_weights(network: Network, sequences: np.ndarray) -> np.ndarray:
    """For inputs (sequences, steps, 64, 3): (sequences, blocks, heads, from step, to step)."""
    from fogkit.models.engine.backend import keras

    model = replace(network, build=partial(network.build, run=1)).model()
    weights = [layer.output[1] for layer in model.layers if layer.name.startswith("attention")]
    return np.asarray(keras.Model(model.input, keras.ops.stack(weights, axis=1))(sequences))


def per_run(training: Training, run: int = RUN) -> Training:
    """Settings that count sequences, converted to count runs of them."""
    examples = training.examples_per_epoch
    if examples:
        examples = max(examples // run, 1)
    batch_size = max(training.batch_size // run, 1)
    return replace(training, batch_size=batch_size, examples_per_epoch=examples)


def in_runs(
    windows: Windows, steps: int = 4, wanted: np.ndarray | bool = True, run: int = RUN
) -> Rows:
    """Whole recordings' windows, packed into runs. Only the ``wanted`` ones keep their labels."""
    runs = pack_runs(windows.table.start, steps, run)
    labels = np.where(wanted, windows.y, -1)
    useful = ((runs.targets >= 0) & (labels[runs.targets] >= 0)).any(axis=1)
    people = windows.table.subject.to_numpy()[runs.targets[useful, 0]]
    x, y = runs.pair(windows.x, labels)
    return Rows(x, y, chances=fair_chances(people) if useful.any() else None)


def fit_sequences(
    build: Build,
    windows: Windows,
    validating: np.ndarray,
    training: Training,
    seed: int,
    score: Mapping[str, Windows] | None = None,
    steps: int = 4,
    run: int = RUN,
) -> Network:
    """Train a sequence network on whole recordings' windows, whose ``x`` holds their spectra.

    Windows marked ``validating`` are not learnt from. They decide when to stop, and their outputs
    are the network's ``validation`` scores, beside one output for each window in ``score``.
    ``steps`` and ``run`` must be those that the network is built for.
    """
    train = in_runs(windows, steps, ~validating, run)
    validation = in_runs(windows, steps, validating, run)
    score = score or {}
    packed = {name: pack_runs(part.table.start, steps, run) for name, part in score.items()}
    inputs = {name: part.x[packed[name].inputs] for name, part in score.items()}
    network = fit_network(
        build,
        train,
        validation if len(validation) else None,
        per_run(training, run),
        seed,
        inputs | {"validation": validation.x},
    )
    scores = {name: packed[name].unpack(network.scores[name]) for name in packed}
    scores["validation"] = network.scores["validation"][validation.y >= 0]
    return replace(network, scores=scores)


@dataclass
class TransformerDetector(NetworkDetector):
    """The published pipeline: 3.2 s windows every 0.8 s, each with its three forerunners."""

    training: Training = TRANSFORMER_TRAINING
    window_s: float = 3.2
    hop_s: float = 0.8
    rule: str = "three_way"

    def prepare(self, recording: Recording) -> Recording:
        return sigcha_filters(recording)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return magnitude_spectra(windows)

    def builder(self, shape: tuple[int, ...]) -> Build:
        return build_transformer

    def learn(self, windows: Windows, validating: np.ndarray) -> Network:
        return fit_sequences(build_transformer, windows, validating, self.training, self.seed)

    def apply(self, predict: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        runs = pack_runs(np.arange(len(x)), steps=4, run=RUN)
        return runs.unpack(predict(x[runs.inputs]))

    def reach_s(self) -> float:
        return self.window_s + 3 * self.hop_s + FILTER_REACH_S


def _make(recipe: Recipe) -> TransformerDetector:
    share = 0.2 if recipe.is_published else 0
    training = recipe.training(TRANSFORMER_BUDGET)
    return TransformerDetector(recipe.channels, training, seed=recipe.seed, validation_share=share)


TRANSFORMER = Method(
    "transformer", "FOG-Transformer", _make, "studies/sigcha2022", "sigcha2022", tensorflow="yes"
)


# The paper gives its three rivals' parameter counts, but not their layers. The Bikias network
# follows from its count. The other two are layouts that have the published count, among others.


def build_bikias(shape: Sequence[int] = (128, 3)) -> Any:
    """Bikias et al. (2021), on raw windows whose ``shape`` is (samples, axes)."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input(shape),
            layers.Conv1D(100, 10, activation="relu"),
            layers.MaxPooling1D(3),
            layers.Conv1D(40, 10, activation="relu"),
            layers.GlobalAveragePooling1D(),
            layers.Dropout(0.5),
            layers.Dense(1, "sigmoid"),
        ]
    )


def build_camps(shape: Sequence[int] = (65, 6)) -> Any:
    """A reconstruction of Camps et al. (2018), on two stacked spectra: (bins, 2 × axes)."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input(shape),
            *(layers.Conv1D(16, 3, activation="relu") for _ in range(4)),
            layers.Flatten(),
            layers.Dense(32, "relu"),
            layers.Dropout(0.25),
            layers.Dense(32, "relu"),
            layers.Dense(1, "sigmoid"),
        ]
    )


def build_cnn_lstm(steps: int = 4, run: int = RUN) -> Any:
    """A reconstruction of Sigcha's CNN-LSTM, on runs of sequences as the transformer is."""
    from fogkit.models.engine.backend import keras

    spectra = keras.Input((run + steps - 1, 64, 3))
    x = _convolve_spectra(spectra, (128, 64), pool_padding="same")  # 64, 61, 31, 28, then 14 bins
    x = keras.layers.Reshape((run + steps - 1, -1))(x)
    x = keras.layers.LSTM(64, unroll=True)(_as_sequences(x, steps, run))
    return keras.Model(spectra, _classify(x, run, classes=2, dropout=0.4))
