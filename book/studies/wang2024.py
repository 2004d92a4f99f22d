# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Wang 2024: can a freeze be seen coming?
#
# A {term}`cue <Cue>` that comes *before* a freeze might prevent it. {cite:t}`wang2024` asked:
# **can a network recognise the two seconds before an episode?** They report that their network,
# MCT-Net, does so most of the time. Their data, {term}`Daphnet`, are public.
#
# We first rebuild their result. Then we ask whether it would hold at a new moment, and for a new wearer.
# "Table 2" means the paper's table. The chapter builds on
# [Scoring a detector fairly](../foundations/evaluation.ipynb), and on the lessons about
# [convolutions](../methods/convolutions.ipynb) and [attention](../methods/attention.ipynb).

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **The paper's scores come back when overlapping windows are shuffled.** MCT-Net's {term}`macro F1 <Macro F1>` is
#   then 0.97 with a window at every sample, and 0.56 with one every half second. The paper has 0.87, and does not
#   say how far apart its windows are.
# - **That test rewards memory.** A look-up of the most similar windows, which learns no rule, reaches 0.99.
# - **For a new wearer, little is left.** MCT-Net's {term}`F1` for the time before a freeze is 0.09, where calling
#   every window so would score 0.08.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "daphnet"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # "auto" takes an ankle, a thigh and the lower back; name others as in "shank,lumbar"
window_s = 2.0  # it is rounded to whole slices of half a second
margin_s = 2.0  # how long before a freeze counts as pre-freeze

# %%
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from fogkit import evaluation, models, plots
from fogkit.data import channel_names, find_runs, find_site, stretches
from fogkit.features import mazilu_features
from fogkit.preprocessing import STATES, Windows, four_states, make_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
study = Study("wang2024", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# `study` holds the recordings and collects the results, and `paper` has the paper's figures. Each line
# below gives a setting for the profiles `quick`, `book` and `paper`. A {term}`hop <Hop>` is the number of
# samples from one window to the next.

# %%
plan = study.plan(
    hops=([32, 64], [1, 8, 32], [1, 8, 32]),
    steps_at_each_hop=([50, 50], [36_000, 10_000, 4_000], "200 epochs"),
    steps_with_stricter_folds=(30, 3_000, "200 epochs"),
    most_folds_of_people=(2, 3, 100),
)

# %% [markdown]
# ## Four states
#
# The time just before an episode becomes a class of its own, {term}`pre-freeze <Pre-freeze>`, and that just
# after it is **post-freeze**. To predict a freeze is then to recognise pre-freeze. Where two episodes are so
# close that these margins overlap, we choose pre-freeze, since that is when a cue is needed. In the code, the
# states are 0 for not frozen, 1 for frozen, 2 for pre-freeze and 3 for post-freeze.
#
# A window takes the state of its *newest* sample, so it never holds the future. The paper labels every time
# step and names no hop, so we try several. A window at every sample would fill the memory, and `lazy` puts off
# cutting each one until it is used.

# %%
RATE_HZ, SLICE = 64, 32  # samples in a second, and in a slice
slices = max(round(window_s * RATE_HZ / SLICE), 1)

sites = site.split(",")
if site == "auto":
    worn = {name.partition("_")[0]: name for name in reversed(study.recordings[0].sites)}
    sites = [worn[part] for part in ("ankle", "thigh", "lumbar") if part in worn]
    sites = sites or [find_site(study.recordings)]
channels = channel_names(sites)
pieces = stretches(study.recordings, channels)
recordings = [resample(piece, RATE_HZ, causal=True) for piece in pieces]

to_states = partial(four_states, rate_hz=RATE_HZ, margin_s=margin_s)
length_s, hop_s = slices * SLICE / RATE_HZ, plan.hops[0] / RATE_HZ
windows = make_windows(recordings, length_s, hop_s, "last", to_states, lazy=True)


def every(hop: int, windows: Windows) -> Windows:
    return windows[windows.table.start % hop == 0]


# %% tags=["bookkeeping"]
support = pd.Series(np.bincount(windows.y, minlength=4), STATES)
table(pd.DataFrame({"windows": support, "share (%)": 100 * support / len(windows)}), digits=1)
say(f"""
    We have {len(set(windows.subjects))} people and {sum(len(find_runs(r.frozen)) for r in recordings)} episodes,
    where the paper has {paper["table_1"]["people"]} and {paper["table_1"]["episodes"]}. At the shortest hop, a
    window shares {max(windows.length - windows.hop, 0)} of its {windows.length} samples with the next one.
""")

# %% [markdown]
# ## MCT-Net
#
# Each sensor has a branch of its own, in which convolutions turn the signal into one {term}`token <Token>` for
# each **slice**, which is half a second of the window. Attention then joins the branches, and a dense layer names
# the state.

# %% tags=["drawing"]
parts = {
    "newest": (3.35, 5.75, "the newest token of each", "384"),
    "state": (3.35, 6.4, "dense, softmax", "4 states"),
}
paths, skips, crossings = ["newest state"], [], []
for n, x in enumerate([1.15, 3.35, 5.55], 1):
    parts |= {
        f"in{n}": (x, 0.3, f"sensor {n}", "128 × 3"),
        f"gate{n}": (x, 0.9, "gate"),
        f"dilated{n}": (x - 0.52, 1.65, "8 dilated\nlayers", "128 × 16"),
        f"plain{n}": (x + 0.52, 1.65, "or 8 plain\nlayers", "128 × 16"),
        f"tokens{n}": (x, 2.55, "a token for each slice", "4 × 128"),
        f"encoder{n}": (x, 3.25, "encoder", "4 × 128"),
        f"decoder{n}": (x, 4.85, "decoder", "4 × 128"),
    }
    paths += [f"in{n} gate{n} dilated{n} tokens{n} encoder{n}", f"gate{n} plain{n} tokens{n}"]
    paths += [f"decoder{n} newest"]
    skips += [f"tokens{n} decoder{n}"]
    crossings += [f"encoder{n} decoder{other}" for other in (1, 2, 3) if other != n]
fig = plots.plot_network(parts, paths, skips, crossings=crossings)
study.show(
    fig,
    "MCT-Net for three sensors and 2 s, with the shape after each part. A decoder gets its own sensor's tokens (red) and the other sensors' encodings (blue).",
)

# %% [markdown]
# Each branch has a stack of eight {term}`causal <Causal>` convolutions, which look only backwards. Normally
# their {term}`dilation <Dilation>` doubles from 1 to 128, so that they see far into the past. When the gait
# changes, a **gate** switches them to plain convolutions, which look closely at the present.
#
# The **Kullback-Leibler divergence** $D$ measures how far one slice's values lie from those of the slice
# before. We treat each slice as a bell curve with mean $\mu$ and variance $\sigma^2$:
#
# $$\begin{aligned}
# r &= \sigma_\text{new}^2 / \sigma_\text{old}^2 \\
# d &= (\mu_\text{new} - \mu_\text{old})^2 / \sigma_\text{old}^2 \\
# D &= (r - \log r + d - 1) / 2
# \end{aligned}$$
#
# Two equal slices give 0, and a doubled spread gives 0.81. Above 0.4 the gate switches.
#
# An **encoder** then lets one sensor's tokens attend to each other, and a **decoder** lets them attend to the
# other sensors' encodings. Both are {term}`masked <Mask>`, so that no token attends to a later one.

# %%
layers, ops = keras.layers, keras.ops
FILTERS, WIDTH = 16, 128  # the features of a sample, and of a token
length = windows.length


def divergence(x: keras.KerasTensor) -> keras.KerasTensor:
    """Each slice's from the one before, as a mean over the axes. The first slice gets 0."""
    x = ops.reshape(x, (-1, slices, SLICE, 3))
    mean = ops.mean(x, axis=2)
    variance = ops.var(x, axis=2) + 0.02**2  # or the sensor's noise would trip the gate at rest
    r = variance[:, 1:] / variance[:, :-1]
    d = ops.square(mean[:, 1:] - mean[:, :-1]) / variance[:, :-1]
    return ops.pad(ops.mean(r - ops.log(r) + d - 1, axis=2) / 2, [[0, 0], [1, 0]])


def tokens_of(x: keras.KerasTensor, gate: float) -> keras.KerasTensor:
    changed = ops.repeat(ops.cast(divergence(x) > gate, "float32"), SLICE, axis=1)
    convolutions = models.switched_convolutions(dilations=(1, 2, 4, 8, 16, 32, 64, 128))
    x = convolutions([layers.Dense(FILTERS)(x), changed])
    x = layers.AveragePooling1D(SLICE)(x)
    return layers.Dense(WIDTH)(layers.BatchNormalization(momentum=0.9)(x))


def attention() -> Callable:
    attend, normalise = models.causal_attention(heads=8), layers.LayerNormalization()
    return lambda x, memory: x + attend([normalise(x), normalise(memory)])


def feed_forward() -> Callable:
    normalise = layers.LayerNormalization()
    first, second = layers.Dense(WIDTH, activation="relu"), layers.Dense(WIDTH)
    return lambda x: x + second(first(normalise(x)))


def build_mct_net(gate: float = 0.4) -> keras.Model:
    signals = keras.Input((length, len(channels)))
    tokens = [tokens_of(signals[:, :, 3 * n : 3 * n + 3], gate) for n in range(len(sites))]

    # One encoder and one decoder serve all the sensors.
    encode, encoder_feed = attention(), feed_forward()
    encoded = [encoder_feed(encode(x, x)) for x in tokens]
    within, across, decoder_feed = attention(), attention(), feed_forward()
    decoded = []
    for sensor, x in enumerate(tokens):
        others = (
            encoded[:sensor] + encoded[sensor + 1 :] or encoded
        )  # a lone sensor has only itself
        x = across(within(x, x), ops.concatenate(others, axis=1))
        decoded.append(decoder_feed(x))

    x = ops.concatenate(decoded, axis=-1)[:, -1]  # each sensor's newest token
    x = layers.Dropout(0.1)(x)
    return keras.Model(signals, layers.Dense(4, "softmax", kernel_initializer="zeros")(x))


# %% [markdown]
# The network trains [by steps](../methods/training.ipynb), and the validation windows choose its
# {term}`checkpoint <Checkpoint>`. Three of the states are rare, so each batch draws them more often
# (`balance`). A model gives back each test window's probabilities.


# %%
def train_network(
    build: Callable, training: models.Training, train: Windows, validation: Windows, test: Windows
) -> dict:
    batches = models.Rows.of(train, balance=0.5)
    checks = models.Rows.of(validation, balance=0.5) if len(validation) else None
    wanted = {"test": np.asarray(test.x)}
    network = models.fit_network(build, batches, checks, training, seed, wanted)
    return {"probabilities": network.scores["test"], "network": network}


# %% [markdown]
# ## Four baselines
#
# - **PCA + KNN** is the paper's strongest. {term}`PCA` reduces a window's spectrum to its 45 main directions of
#   variation. KNN, or *k nearest neighbours*, then lets the five most similar training windows vote. It learns
#   no rule at all: it only remembers.
# - **LDA**, linear discriminant analysis, is a weighted sum of {term}`features <Feature>`.
# - An **{term}`LSTM`** reads the window sample by sample, and keeps a memory.
# - An **autoencoder** learns to rebuild windows that are not frozen. Logistic regression then names the state
#   from its inner code and its errors.
#
# The 45 directions are the paper's. It does not give the baselines' inputs, the networks' sizes or the number of
# neighbours, so those are ours. Only MCT-Net and the LSTM draw the rare states more often, so the other three may
# say pre-freeze less. The features come as a data frame, so one
# of your own is one more column.


# %%
def describe(x: np.ndarray) -> pd.DataFrame:
    features = mazilu_features(x, RATE_HZ, channels)
    # For example: features["jerk"] = np.abs(np.diff(x[:, :, 0])).mean(axis=1)
    return features


def log_spectra(x: np.ndarray) -> np.ndarray:
    spectra = np.abs(np.fft.rfft(x, axis=1))[:, :-1]
    return np.log1p(spectra).reshape(len(x), -1)


# %% [markdown]
# LDA and the autoencoder end in a linear model, to which near copies of a window add nothing. So they learn
# from at most every eighth window.


# %%
def classify(classifier: object, train: Windows, test: Windows) -> dict:
    scores = models.fit_and_score(classifier, train.xy, {"test": test.x}, classes=4)
    return {"probabilities": scores["test"]}


def pca_knn(training: models.Training, train: Windows, validation: Windows, test: Windows) -> dict:
    classifier = make_pipeline(PCA(45, random_state=seed), KNeighborsClassifier(5))
    return classify(classifier, train.described_by(log_spectra), test.described_by(log_spectra))


def lda(training: models.Training, train: Windows, validation: Windows, test: Windows) -> dict:
    classifier = make_pipeline(
        StandardScaler(with_mean=False),
        FunctionTransformer(lambda scaled: np.arcsinh(10 * scaled)),  # shortens the long tails
        LinearDiscriminantAnalysis("lsqr", shrinkage="auto"),
    )
    return classify(classifier, every(8, train).described_by(describe), test.described_by(describe))


def autoencoder(
    training: models.Training, train: Windows, validation: Windows, test: Windows
) -> dict:
    build = partial(models.build_autoencoder, len(channels), length)
    training = replace(training, loss=models.reconstruction_loss, learning_rate=1e-3)
    batches, checks = (models.Rows.of(side[side.y == 0]) for side in (train, validation))
    train = every(8, train)
    wanted = {"train": np.asarray(train.x), "test": np.asarray(test.x)}
    network = models.fit_network(build, batches, checks or None, training, seed, wanted)
    regression = make_pipeline(StandardScaler(), LogisticRegression(max_iter=300))
    codes = train.with_x(network.scores["train"]), test.with_x(network.scores["test"])
    return classify(regression, *codes) | {"network": network}


MODELS = {
    "MCT-Net": partial(train_network, build_mct_net),
    "LSTM": partial(train_network, partial(models.build_lstm, len(channels), length=length)),
    "autoencoder": autoencoder,
    "PCA + KNN": pca_knn,
    "LDA": lda,
}

# %% [markdown]
# ## Three kinds of fold
#
# - The paper's {term}`folds <Fold>` are random portions of the data, and it does not say that they follow people
#   or time. We read that as **shuffled** windows: a random fifth is tested. Almost every test window then has a
#   near copy in training, which is a help that no worn device gets.
# - {term}`Blocked folds` test an unbroken fifth of every recording, and keep 4 s clear on each side of it. The
#   person is known, but the moment is new.
# - With **new people**, everyone is tested once, by a model that has never met them.
#
# Each side of a fold is a list of rows of `windows`. The validation windows are always of the same kind as the
# test windows. To save time, test windows are at least 8 samples apart, and the blocked and new-people folds
# train at that hop too. We run one blocked fold of the five: a second fifth validates, and under three fifths
# train.

# %%
start = windows.table.start.to_numpy()
test_hop = max(plan.hops[0], 8)


def thinned(rows: np.ndarray, hop: int = test_hop) -> np.ndarray:
    return rows[start[rows] % hop == 0]


def shuffled_fold(hop: int) -> tuple:
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(start % hop == 0))
    test, validation, train = np.split(rows, [len(rows) // 5, len(rows) // 4])
    return np.sort(train), np.sort(validation), thinned(np.sort(test))


protocols = {f"shuffled, hop {hop}": [shuffled_fold(hop)] for hop in plan.hops}
SHUFFLED = list(protocols)

(train, test), (also_train, validation), *_ = evaluation.blocked_folds(windows, 5, gap_s=4)
sides = np.intersect1d(train, also_train), np.intersect1d(validation, train), test
protocols["blocked"] = [tuple(thinned(side) for side in sides)]

by_person = evaluation.subject_folds(recordings, plan.most_folds_of_people, seed)
protocols["new people"] = [
    tuple(thinned(evaluation.rows_of(windows, side)) for side in fold)
    for fold in evaluation.with_validation(by_person, recordings, seed=seed)
]

# %% tags=["drawing"]
episodes = [(recording, *span) for recording in recordings for span in find_runs(recording.frozen)]
episodes = [episode for episode in episodes if episode[0].id in set(windows.table.recording)]
episodes.sort(key=lambda episode: episode[2] - episode[1])
example, onset, _ = episodes[len(episodes) // 2]  # an episode of middling length
rows = thinned(np.flatnonzero(windows.table.recording == example.id))

fig, ax = plots.figure(height=1.9)
kinds = [SHUFFLED[0], "blocked", "new people"]
colours = {"training": "#BBBBBB", "validation": "#332288", "test": plots.OURS}
for place, kind in enumerate(kinds):
    fold = max(protocols[kind], key=lambda fold: np.isin(rows, fold[-1]).sum())
    for side, (name, colour) in zip(fold, colours.items()):
        spans = find_runs(np.isin(rows, side)) * test_hop / RATE_HZ
        bars = [(first, last - first) for first, last in spans]
        ax.broken_barh(bars, (place - 0.4, 0.8), fc=colour, label=None if place else name)
ax.set_yticks(range(3), kinds)
ax.set(xlabel="time in one recording (s)", ylim=(2.6, -0.6))
fig.legend(loc="outside right center")
study.show(fig, "Which windows of one recording train, validate and test, under each kind of fold.")

# %% [markdown]
# ## Training
#
# Within one protocol, the three networks get the same number of steps. A shorter hop gets more, and the stricter
# folds get fewest, so read the learning curves before you compare protocols. PCA + KNN takes no steps: its fall
# from a hop of 8 to the stricter folds is the cleanest comparison. `run_experiments` trains and tests
# every fold, side by side. We gather the results into tables with a row for each test window.

# %%
if profile == "paper":
    trainings = dict.fromkeys(protocols, models.MCT_TRAINING)
else:
    steps = [*plan.steps_at_each_hop, *2 * [plan.steps_with_stricter_folds]]
    trainings = {
        protocol: models.by_steps(count, batch_size=64, learning_rate=3e-3)
        for protocol, count in zip(protocols, steps, strict=True)
    }

experiments = {}
for protocol, folds in protocols.items():
    for name, model in MODELS.items():
        run = partial(model, trainings[protocol])
        experiments[name, protocol] = evaluation.Experiment(run, windows, folds)
results = evaluation.run_experiments(experiments, "models")


def as_table(protocol: str, by_fold: list[dict]) -> pd.DataFrame:
    rows = np.concatenate([test for _, _, test in protocols[protocol]])
    probabilities = np.concatenate([result["probabilities"] for result in by_fold])
    decided = probabilities.argmax(axis=1)
    return windows.table.iloc[rows].assign(decided=decided, score=probabilities[:, 1])


tested = {key: as_table(key[1], by_fold) for key, by_fold in results.items()}

# %% tags=["drawing"]
histories = {}
for name in ("MCT-Net", "LSTM", "autoencoder"):
    for protocol in protocols:
        by_fold = results[name, protocol]
        histories[f"{name},\n{protocol}"] = [result["network"].history for result in by_fold]
fig = plots.plot_learning_curves(histories, columns=len(protocols))
for ax in fig.axes:
    ax.locator_params(axis="x", nbins=2)
study.show(fig, "The networks' learning curves under each protocol, with two lines for each fold.")

passes = pd.Series(
    0.0, list(protocols), name="passes over the training windows, of the paper's 200"
)
for protocol, folds in protocols.items():
    training = trainings[protocol]
    examples = (
        training.batch_size * training.steps_per_epoch if profile != "paper" else len(folds[0][0])
    )
    passes[protocol] = training.max_epochs * examples / len(folds[0][0])
table(passes, digits=1)

# %% [markdown] tags=["our-data"]
# At the two shortest hops, the validation loss follows the training loss down, and levels off as the learning rate
# fades. There, learning the training windows by heart helps with their near copies. With the stricter folds it does
# not: MCT-Net's validation loss rises or wanders, so its last step is not kept. For new people, about one person
# chooses that checkpoint, which may understate the networks.

# %% [markdown]
# ## As published: shuffled windows
#
# Each state is scored against the other three. Table 2 gives the plain mean of their {term}`F1`, which is
# called a {term}`macro <Macro F1>` average.


# %%
def by_state(rows: pd.DataFrame) -> pd.DataFrame:
    scores = {}
    for code, state in enumerate(STATES):
        scores[state] = evaluation.window_scores(rows.y == code, rows.decided == code)
    return pd.DataFrame(scores).T.fillna(0)


f1 = pd.DataFrame({key: by_state(rows).f1 for key, rows in tested.items()}).T
macro_f1 = f1.mean(axis=1).unstack().loc[list(MODELS), list(protocols)]
table(macro_f1[SHUFFLED].assign(**{"Table 2": paper["table_2"].f1 / 100}), digits=2)

# %%
fig, ax = plots.figure(height=3.4)
closest = tested["MCT-Net", SHUFFLED[0]]
plots.plot_confusion(ax, evaluation.confusion(closest.y, closest.decided, 4), STATES)
study.show(fig, "MCT-Net's confusion matrix on shuffled windows, at the shortest hop.")

# %% [markdown] tags=["our-data"]
# MCT-Net, the LSTM and PCA + KNN can memorise, so the hop decides their scores, and the paper's figures for those
# three lie within our range. MCT-Net beats PCA + KNN, as in the paper, only at the longest hop, where both score
# far lower.
#
# **Our LDA and autoencoder come nowhere near the paper's**, at any hop. Each ends in a linear model, which cannot
# memorise windows, and they hardly ever find pre-freeze. We do not know how the paper's reached their scores, so our
# large leads over them say little.

# %% [markdown]
# ## At a new moment, and for a new wearer

# %%
table(macro_f1[["blocked", "new people"]].rename_axis(columns="macro F1"), digits=2)

# %% tags=["drawing"]
fig, axes = plots.figure(2, 2, height=5, sharex=True, sharey=True)
places = np.arange(len(protocols))
for ax, state in zip(axes.flat, STATES):
    for number, (name, marker) in enumerate(zip(MODELS, "os^Dv")):
        scores = f1.loc[name, state][list(protocols)]
        ax.plot(scores, places + 0.14 * (number - 2), ls="", marker=marker, ms=4, label=name)
    if state in paper["section_4_2"].index:
        ax.axvline(paper["section_4_2"].f1[state] / 100, color=plots.PAPER, ls="--", lw=0.8)
    ax.set_yticks(places, list(protocols))
    ax.set_yticks(places[1:] - 0.5, minor=True)
    ax.grid(axis="y", which="minor", color="0.88")
    ax.set(title=state, xlim=(-0.03, 1.03), ylim=(len(places) - 0.5, -0.5))
for ax in axes[-1]:
    ax.set_xlabel("F1")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
study.show(fig, "Each model's F1 for each state. A dashed line is the paper's figure for MCT-Net.")

# %%
pre_freeze_f1 = f1.loc["MCT-Net", "pre-freeze"]
always_f1 = 2 * support["pre-freeze"] / (len(windows) + support["pre-freeze"])
say(f"""
    MCT-Net's F1 for pre-freeze is {pre_freeze_f1[SHUFFLED[0]]:.2f} on shuffled windows at the shortest hop,
    {pre_freeze_f1["blocked"]:.2f} at new moments and {pre_freeze_f1["new people"]:.2f} on new people. The best
    model there has {f1["pre-freeze"][:, "new people"].max():.2f}. Calling every window pre-freeze would score
    {always_f1:.2f}.
""")

# %% tags=["drawing"]
first = max(onset - 45 * RATE_HZ, 0)
piece = example.cut(first, min(first + 90 * RATE_HZ, len(example)))
tracks = {}
for title, protocol in {"shuffled": SHUFFLED[0], "new people": "new people"}.items():
    rows = tested["MCT-Net", protocol].query("recording == @example.id").sort_values("start")
    by_sample = to_samples(rows.decided, rows.start + length - 1, 1, len(example), fill=-1)
    tracks[title] = {piece.id: by_sample[first : first + len(piece)]}
fig = plots.strip_chart([piece], tracks, STATES, to_states, caption=lambda r: r.subject)
study.show(fig, "The labelled states, above MCT-Net's decisions under two kinds of fold.")

# %% [markdown] tags=["our-data"]
# At a new moment, no model's macro F1 reaches 0.5, and LDA does about as well as the networks. For a new wearer,
# PCA + KNN is again ahead of MCT-Net, and no model finds pre-freeze. Each fold has only a few people to learn from,
# so a larger cohort might do better.

# %% [markdown]
# ## What a wearer would get
#
# We play the new people's recordings through each model. When it says pre-freeze, an alarm sounds, and then
# stays quiet for 2 s. An episode is **warned** if an alarm sounded in the 2 s before it. That is generous, since
# an alarm counts even if it leaves no time to act. Any other alarm
# outside a freeze is false.
#
# Enough alarms will hit some episodes by luck. To see how many, we slide each recording's alarms along by a
# random time, which keeps their number and rhythm, and repeat that 200 times. Beating that is easy: freezes
# happen during walking and come in bouts, so a model only has to notice walking, or the last freeze.

# %%
step_s = test_hop / RATE_HZ
wearer = {}
for name in MODELS:
    by_recording = tested[name, "new people"].groupby("recording")
    pairs = [(rows.y.to_numpy() == 1, rows.decided.to_numpy() == 2) for _, rows in by_recording]
    summary = evaluation.warning_summary(pairs, step_s)
    wearer[name] = {
        "warned (%)": 100 * summary["warned"],
        "by chance (%)": 100 * evaluation.warned_by_chance(pairs, step_s, seed=seed).mean(),
        "false alarms an hour": summary["false_alarms_per_hour"],
    }
table(pd.DataFrame(wearer).T, digits=0)

# %% [markdown] tags=["our-data"]
# MCT-Net warns of 40% of the episodes, where chance gives 21%. It pays for that with 405 false alarms an hour, or one
# every 9 s. Nobody could wear it.

# %% [markdown]
# ## Beside the paper
#
# These are the claims of the paper's abstract. Each depends on the hop, and the paper does not state it. By
# the [scoreboard's rule](../scoreboard.md#the-rule) they therefore get no label, but their range over our hops.
# The {term}`leak-free <Leak-free>` figures are those on new people.


# %% tags=["bookkeeping"]
def note_range(name: str, by_protocol: pd.Series) -> None:
    ends = {"lowest": by_protocol[SHUFFLED].min(), "highest": by_protocol[SHUFFLED].max()}
    study.note(**{f"{name}_{end}": value for end, value in ends.items()})
    study.note(**{f"{name}_subjects": by_protocol["new people"]})


accuracy = {kind: by_state(tested["MCT-Net", kind]).accuracy["pre-freeze"] for kind in protocols}
note_range("pre_freeze_accuracy", pd.Series(accuracy))
note_range("pre_freeze_f1", pre_freeze_f1)
KEYS = {"PCA + KNN": "pca_knn", "LSTM": "lstm", "autoencoder": "autoencoder", "LDA": "lda"}
for rival, key in KEYS.items():
    note_range(f"lead_over_{key}", macro_f1.loc["MCT-Net"] - macro_f1.loc[rival])

for ending, kind in {
    "shuffled": SHUFFLED[0],
    "blocked": "blocked",
    "subjects": "new people",
}.items():
    for key, name in {"mctnet": "MCT-Net", "pca_knn": "PCA + KNN"}.items():
        rows = tested[name, kind]
        counts = list(evaluation.confusion_by(rows.subject, rows.y, rows.decided, 4).values())
        summary = evaluation.counts_summary(counts, evaluation.macro_f1, seed)
        study.note(**{f"{key}_f1_{ending}": summary})
    lead = macro_f1[kind]["MCT-Net"] - macro_f1[kind]["PCA + KNN"]
    study.note(**{f"lead_over_pca_knn_{ending}": lead})
study.note(
    windows=len(windows),
    fewest_passes=passes[SHUFFLED].min(),
    most_passes=passes[SHUFFLED].max(),
    mctnet_frozen_auroc_shuffled=evaluation.auroc(closest.y == 1, closest.score),
)
network = results["MCT-Net", SHUFFLED[0]][0]["network"]
study.pin(windows=windows, folds=sum(protocols.values(), []), network=network)
study.show_claims()

# %% [markdown]
# ### Checking a reported F1
#
# F1 is the harmonic mean of precision $P$ and recall $R$, which is $2PR / (P + R)$. In an average over classes
# or folds, the mean F1 can fall *below* the harmonic mean of the mean precision and recall, but it can never
# lie above it. That takes a minute to check on any table.

# %%
by_class = paper["section_4_2"].add_prefix("MCT-Net, ", axis=0)
checked = pd.concat([paper["table_2"], by_class])[["precision", "recall", "f1"]]
checked["limit"] = 2 * checked.precision * checked.recall / (checked.precision + checked.recall)
table(checked, digits=2)

# %%
say(f"""
    In {(checked.f1 > checked.limit + 0.01).sum()} of these rows of the paper, the F1 exceeds its limit. So those
    scores were not computed in the same way as the precision and recall beside them. They may be averaged
    differently, or be slips. That does not show the method to be bad, but the table cannot be taken as it stands.
""")

# %% [markdown]
# ## What to take away
#
# - Try a nearest-neighbour look-up first. If it does well, suspect the folds.
# - Always state the hop, and never shuffle overlapping windows into folds.
# - Judge a predictor by the episodes that it warns of and by its false alarms, beside chance.
#
# ## Exercises
#
# **1.** Build a "model" that ignores the sensors. Give each test window the state of the training window that
# is nearest in *time*. What is its macro F1 on shuffled windows?


# %% tags=["exercise"]
def nearest_in_time(
    train_times: np.ndarray, train_states: np.ndarray, test_times: np.ndarray
) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 10, 20]), np.array([0, 2, 1]), np.array([4, 6, 30]), gives=[0, 2, 1])
exercise_1.expect(np.array([5, 6]), np.array([3, 0]), np.array([1, 9]), gives=[3, 0])
exercise_1.check(nearest_in_time)


# %% tags=["solution"]
def nearest_in_time(
    train_times: np.ndarray, train_states: np.ndarray, test_times: np.ndarray
) -> np.ndarray:
    look_up = KNeighborsClassifier(1).fit(train_times[:, None], train_states)
    return look_up.predict(test_times[:, None])


exercise_1.check(nearest_in_time)
train, _, test = protocols[SHUFFLED[0]][0]  # rows are in order of time, so they serve as times
by_time = windows.table.iloc[test].assign(decided=nearest_in_time(train, windows.y[train], test))
say(f"""
    Its macro F1 is {by_state(by_time).f1.mean():.2f}, though it never saw a signal. Shuffled windows ask only
    which moment a window was cut from.
""")

# %% [markdown]
# **2.** What accuracy for the pre-freeze state does a model get by never predicting it?

# %% tags=["solution"]
say(f"""
    It is right about all the other windows, and so gets {np.mean(windows.y != 2):.1%}. The paper reports
    {paper["section_4_2"].accuracy["pre-freeze"]}% for MCT-Net. Accuracy says little about a rare state.
""")

# %% [markdown]
# **3.** Change the analysis: shut the gate, so that the convolutions are always dilated, and train with the
# blocked fold again. What happens to the macro F1?

# %% tags=["solution"]
run = partial(train_network, partial(build_mct_net, gate=1e30), trainings["blocked"])
experiment = evaluation.Experiment(run, windows, protocols["blocked"])
ungated = as_table("blocked", evaluation.run_experiments({"": experiment}, "exercise")[""])
say(f"""
    It goes from {macro_f1["blocked"]["MCT-Net"]:.2f} to {by_state(ungated).f1.mean():.2f}, with one seed. In the
    paper the gate gains about 0.01. A slice is about one step long, so at a leg even steady walking changes from
    slice to slice, and can trip the gate.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the row marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Masks | Only in the decoder | In the encoder too | No part of the network then looks ahead. |
# | A slice's distribution | Logistic | A bell curve | The divergence then has a simple formula. |
# | Time within a slice | Its order is encoded | A token is the mean over its slice, and attention learns a bias for the distance between slices | Attention over 4 tokens is far cheaper than over 128. |
# | The stack | Its size is not given | 16 filters and a kernel of 2, with the same weights on both sides of the gate | We had to choose. |
# | Scaling | Not given | Batch normalisation of each slice's features, and an output that starts at even odds | Eight residual layers leave a large offset in every feature, which slows learning. |
# | Training † | Adam in batches of 32, at a rate of 0.0004 that we read as falling to a tenth. We borrow the 200 epochs from its LSTM and autoencoder, whose own rates and batches no profile follows | A budget of steps in batches of 64, with AdamW and a higher rate that warms up and fades. Rare states, and people with little data, are drawn more often. | Those epochs would take days on a processor core. |
# | Folds | The mean of five | One of the five, with a twentieth of the windows set aside to validate | Time. `-p seed 1` gives another shuffle. |
# | Ablations | Five other ways to describe a slice, less attention, and single sensors | Left to Exercise 3 and to `site` | On shuffled windows, they would rank the variants by how quickly they memorise. |

# %% [markdown] tags=["our-data"]
# The paper has all 17 runs of Daphnet. The book's subset has eleven, which gaps in time divide into the
# recordings that are counted above. In one run the thigh sensor is silent. `-p subset all` uses a full download.

# %% tags=["bookkeeping", "folded"]
study.report()
