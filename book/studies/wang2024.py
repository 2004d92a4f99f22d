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
# MCT-Net, does so most of the time. Their data, Daphnet {cite:p}`bachlin2010`, are public.
#
# We first rebuild their result. Then we ask whether it would hold at a new moment, and for a new
# wearer. The chapter builds on [Scoring a detector fairly](../foundations/evaluation.ipynb), and on
# the lessons about [convolutions](../methods/convolutions.ipynb) and
# [attention](../methods/attention.ipynb).

# %% tags=["parameters"]
data = "daphnet"
profile = "book"
seed = 0
subset = "book"

# %% tags=["bookkeeping"]
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from fogkit import evaluation, models, plots
from fogkit.data import channel_names, find_runs, find_site, stretches, subject_table
from fogkit.evaluation import Experiment, run_experiments
from fogkit.features import magnitude_spectra, mazilu_features
from fogkit.models import GATE_THRESHOLD, attend, represent
from fogkit.preprocessing import STATES, Windows, four_states, make_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, show_source, table

study = Study("wang2024", data, profile, seed, subset)
paper = study.paper()
table_2 = paper["table_2"] / 100  # the paper gives its scores in percent

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **On shuffled windows**, as published, MCT-Net's F1 is 0.93. A model that only looks up similar
#   windows has 0.99. Both are high because nearly every test window has a near-copy in training, and
#   both fall when the windows are cut further apart.
# - **On new people**, MCT-Net's F1 for pre-freeze is 0.05, against the paper's 0.80. Calling every
#   window pre-freeze would score 0.08. So we find no useful prediction. That does not prove that
#   freezing cannot be predicted, but shuffled windows cannot show that it can.

# %%
fig = plots.plot_architecture(
    [
        ("the last 2 s of\nthree sensors", "128 × 9"),
        ("convolutions,\nswitched by\na gate", "for each sensor"),
        ("attention within\nand between\nsensors", "four slices each"),
        ("one of\nfour states", "one is pre-freeze"),
        ("a test on held-\nout windows", "three kinds of fold"),
    ]
)
study.show(fig, "The study's pipeline, from a window to a cross-validated score.")

# %% [markdown]
# ## Four states
#
# The 2 s before an episode become a class of their own, {term}`pre-freeze <Pre-freeze>`, and the 2 s
# after it are **post-freeze**. To predict a freeze is then to recognise pre-freeze. When two episodes
# are so close that these margins overlap, we choose pre-freeze, since that is when a cue is needed.
#
# In the code, the states are 0 for not frozen, 1 for frozen, 2 for pre-freeze and 3 for post-freeze, and
# `four_states` gives each sample its own. `study` holds the recordings and collects the results, and `paper`
# has the paper's figures.
#
# The paper uses a sensor each on the ankle, the thigh and the trunk.

# %%
sites = []
for wanted in ("ankle", "thigh", "lumbar"):
    matching = [site for site in study.recordings[0].sites if site.startswith(wanted)]
    sites += matching[:1]
sites = sites or [find_site(study.recordings)]
channels = channel_names(sites)
recordings = [resample(r, 64, causal=True) for r in stretches(study.recordings, channels)]
people = subject_table(recordings)

# %% [markdown]
# Each line of the plan gives a setting for the profiles `quick`, `book` and `paper`. The sections below
# explain them.

# %%
EPOCHS = "200 epochs"
plan = study.plan(
    hop_in_samples=(32, 1, 1),
    folds_run_of_five=(1, 1, 5),
    steps_on_shuffled_windows=(50, 20_000, EPOCHS),
    seeds=(2, 3, 3),
    folds_of_people=(2, 3, len(people)),
    steps_with_stricter_folds=(30, 4_000, EPOCHS),
    longer_hops_for_knn=([64], [2, 4, 8, 16, 32, 64], [2, 4, 8, 16, 32, 64]),
    longer_hops_for_the_network=([64], [8, 32], [2, 4, 8, 16, 32]),
    steps_at_longer_hops=(50, 8_000, EPOCHS),
    variants_of_the_network=(1, 8, 8),
    sensors_tried_alone=(1, 3, 3),
    steps_of_each_ablation=(10, 3_000, EPOCHS),
)

# %% [markdown]
# A window is the last 2 s of signal. It takes the state of its *newest* sample, so it never holds the
# future. The paper labels every time step and names no {term}`hop <Hop>`, the distance from one
# window to the next. So we start a window at every sample. That many windows would fill the memory, and `lazy` puts off cutting each one until it
# is used.

# %%
hop = plan.hop_in_samples


def windows_of(channels: list[str]) -> Windows:
    selected = [r.select(channels) for r in recordings]
    # Windows near the end of a recording have no state, as we cannot know what came next.
    # `make_windows` leaves them out.
    return make_windows(selected, 2, hop / 64, "last", four_states, lazy=True)


windows = windows_of(channels)

# %% tags=["bookkeeping"]
support = pd.Series(np.bincount(windows.y, minlength=4), STATES)
table(pd.DataFrame({"windows": support, "share (%)": 100 * support / len(windows)}), digits=1)

# %%
say(f"""
    We have {len(people)} people and {people.episodes.sum()} episodes, where the paper has
    {paper["table_1"]["people"]} and {paper["table_1"]["episodes"]}. Each window shares {128 - hop}
    of its 128 samples with the next one. That will matter when we divide them into folds.
""")

# %% [markdown]
# ## MCT-Net
#
# Each sensor has a branch of its own, in which convolutions turn the signal into four
# {term}`tokens <Token>`, one for each half second. Attention then joins the branches, and a dense
# layer names the state.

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
    "MCT-Net for three sensors, with the shape after each part. A decoder gets its own sensor's tokens (red) and the other sensors' encodings (blue).",
)

# %% [markdown]
# ### A convolution with a gate
#
# Each sensor has a stack of eight {term}`causal <Causal>` convolutions, which look only backwards.
# Normally their {term}`dilation <Dilation>` doubles from 1 to 128, so that they see far into the
# past. When the gait changes, a **gate** switches them to plain convolutions, which look closely at
# the present.
#
# To notice a change, the window is cut into four *slices* of 32 samples. The **Kullback-Leibler
# (KL) divergence** $D$ measures how far one slice's values lie from those of the slice before. We
# treat each slice as a bell curve with mean $\mu$ and variance $\sigma^2$:
#
# $$\begin{aligned}
# r &= \sigma_\text{new}^2 / \sigma_\text{old}^2 \\
# d &= (\mu_\text{new} - \mu_\text{old})^2 / \sigma_\text{old}^2 \\
# D &= (r - \log r + d - 1) / 2
# \end{aligned}$$
#
# Two equal slices give 0, and a doubled spread gives 0.81. Above 0.4 the gate switches. In the code,
# `SwitchedStack` is the eight convolutions, and it uses a dilation of 1 wherever `sample_changed` is 1.

# %%
show_source(represent)

# %% [markdown]
# ### Attention within and between sensors
#
# An **encoder** lets one sensor's four tokens attend to each other. A **decoder** then lets each
# sensor attend to the other sensors' encodings. Both are {term}`masked <Mask>`, so that no token
# attends to a later one. In the code, `_attention` is the masked attention of the lesson, and
# `_feed_forward` is two dense layers that work on each token. Each adds its result to its input.

# %%
show_source(attend)

# %% [markdown]
# ### Training
#
# The network trains [by steps](../methods/training.ipynb), and we keep its last weights. Three of
# the states are rare, so each batch draws them more often (`balance`). The option `centred` rescales each
# slice's features, which speeds up learning. We also *watch* the loss on the test
# windows, in order to draw it later. That loss has no effect on the training.


# %%
def train_and_test(build: Callable, train: Windows, test: Windows, steps: int, seed: int) -> dict:
    training = models.MCT_TRAINING if profile == "paper" else models.MCT_BUDGET.training(steps)
    batches = models.Rows.of(train, balance=0.5)
    watched = models.Rows.of(test, balance=0.5)
    to_score = {"test": np.asarray(test.x)}
    network = models.fit_network(build, batches, None, training, seed, to_score, watch=watched)
    return {"probabilities": network.scores["test"], "history": network.history}


def mct_net(train: Windows, test: Windows, steps: int, seed: int, **changes: str) -> dict:
    sensors = train.x.shape[2] // 3
    build = partial(models.build_mct_net, sensors, centred=profile != "paper", **changes)
    return train_and_test(build, train, test, steps, seed)


# %% [markdown]
# ## Four baselines
#
# The paper's strongest baseline is **PCA + KNN**. {term}`PCA` reduces a window to its 45 main
# directions of variation. KNN, or *k nearest neighbours*, then looks up the five most similar
# training windows and lets them vote. It learns no rule at all: it only remembers. We give it each
# window's spectrum, which hardly changes when the window shifts a little.


# %%
def classify(classifier: object, train: Windows, test: Windows) -> dict:
    scores = models.fit_and_score(classifier, train.xy, {"test": test.x}, classes=4)
    return {"probabilities": scores["test"]}


def log_spectra(x: np.ndarray) -> np.ndarray:
    return np.log1p(magnitude_spectra(x)).reshape(len(x), -1)


def pca_knn(
    train: Windows, test: Windows, steps: int, seed: int, describe: Callable = log_spectra
) -> dict:
    classifier = make_pipeline(PCA(45, random_state=seed), KNeighborsClassifier(5))
    return classify(classifier, train.described_by(describe), test.described_by(describe))


# %% [markdown]
# The other three take the same arguments, so that one loop can run them all:
#
# - An **{term}`LSTM`** reads the window sample by sample, and keeps a memory.
# - **LDA**, linear discriminant analysis, is a weighted sum of Mazilu's features.
# - An **autoencoder** learns to rebuild windows that are not frozen. Logistic regression then names
#   the state from its inner code and its errors.
#
# The last two end in a linear model, to which near-copies of a window add nothing. They learn from
# every eighth window.


# %%
def every(samples: int, windows: Windows) -> Windows:
    return windows[windows.table.start % samples == 0]


def lstm(train: Windows, test: Windows, steps: int, seed: int) -> dict:
    return train_and_test(partial(models.build_lstm, len(channels)), train, test, steps, seed)


def lda(train: Windows, test: Windows, steps: int, seed: int) -> dict:
    describe = partial(mazilu_features, rate_hz=64, channels=channels)
    classifier = make_pipeline(
        StandardScaler(with_mean=False),
        FunctionTransformer(lambda scaled: np.arcsinh(10 * scaled)),  # shortens the long tails
        LinearDiscriminantAnalysis("lsqr", shrinkage="auto"),
    )
    return classify(classifier, every(8, train).described_by(describe), test.described_by(describe))


def autoencoder(train: Windows, test: Windows, steps: int, seed: int) -> dict:
    training = models.MCT_TRAINING if profile == "paper" else models.by_steps(steps, 64, 1e-3)
    training = replace(training, loss=models.reconstruction_loss)
    build = partial(models.build_autoencoder, len(channels))
    train = every(8, train)
    unfrozen = models.Rows.of(train[train.y == 0])
    to_score = {"train": np.asarray(train.x), "test": np.asarray(test.x)}
    codes = models.fit_network(build, unfrozen, None, training, seed, to_score).scores
    regression = make_pipeline(StandardScaler(), LogisticRegression(max_iter=300))
    return classify(regression, train.with_x(codes["train"]), test.with_x(codes["test"]))


MODELS = {
    "MCT-Net": mct_net,
    "LSTM": lstm,
    "autoencoder": autoencoder,
    "PCA + KNN": pca_knn,
    "LDA": lda,
}

# %% [markdown]
# ## As published: shuffled windows
#
# The paper's five folds are random portions of the data, and it does not say that they follow people
# or time. We read that as **shuffled** windows: a random fifth is tested, and the rest train. To save
# time, we score only every eighth of the test windows.

# %%
TEST_HOP = max(hop, 8)
fold_count = plan.folds_run_of_five


def thinned(windows: Windows, folds: list[tuple]) -> list[tuple]:
    is_scored = (windows.table.start % TEST_HOP == 0).to_numpy()
    return [(train, test[is_scored[test]]) for train, test in folds]


def shuffled_folds(windows: Windows, seed: int) -> list[tuple]:
    folds = list(KFold(5, shuffle=True, random_state=seed).split(windows.y))
    return thinned(windows, folds[:fold_count])


# %% [markdown]
# An `Experiment` is a model, some windows and their folds. `run_experiments` trains and tests every
# fold, side by side, and remembers the results for the next run. We gather each experiment's results
# into a table with a row for each test window.


# %%
def experiment(
    model: Callable, windows: Windows, folds: list, steps: int, seed: int = seed
) -> Experiment:
    return Experiment(partial(model, steps=steps, seed=seed), windows, folds)


def run(experiments: dict, label: str) -> tuple[dict, dict]:
    """Each experiment's table of test windows, and its folds' learning curves."""
    tested, curves = {}, {}
    for name, results in run_experiments(experiments, label).items():
        _, inputs, folds = experiments[name]
        rows = np.concatenate([evaluation.rows_of(inputs, test) for _, test in folds])
        probabilities = np.concatenate([result["probabilities"] for result in results])
        tested[name] = inputs.table.iloc[rows].assign(decided=probabilities.argmax(axis=1))
        tested[name][list(STATES)] = probabilities
        curves[name] = [result["history"] for result in results if "history" in result]
    return tested, curves


# %% [markdown]
# The {term}`seed <Seed>` decides both the shuffle and the network's starting weights. We repeat the
# two models that the paper's claims are about with several seeds, to see how much that matters.

# %%
steps = plan.steps_on_shuffled_windows
seeds = range(seed, seed + plan.seeds)

experiments = {}
for name, model in MODELS.items():
    for repeat in seeds if name in ("MCT-Net", "PCA + KNN") else [seed]:
        folds = shuffled_folds(windows, repeat)
        experiments[name, repeat] = experiment(model, windows, folds, steps, repeat)
shuffled, shuffled_curves = run(experiments, "shuffled folds")

# %% [markdown]
# Each state is scored against the other three. The paper's Table 2 gives the plain mean over the four
# states, which is called a {term}`macro <Macro F1>` average.


# %%
def by_state(tested: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for code, state in enumerate(STATES):
        rows[state] = evaluation.window_scores(tested.y == code, tested.decided == code)
    return pd.DataFrame(rows).T.rename(columns={"sensitivity": "recall"}).fillna(0)


each_run = pd.DataFrame({key: by_state(tested).mean() for key, tested in shuffled.items()}).T
published = each_run.groupby(level=0).mean()

# %% tags=["bookkeeping"]
shown = ["precision", "recall", "f1"]
table(
    pd.concat({"ours": published.loc[table_2.index, shown], "Table 2": table_2[shown]}, axis=1), 2
)

# %%
fig, ax = plots.figure(height=3.4)
first_run = shuffled["MCT-Net", seed]
plots.plot_confusion(ax, evaluation.confusion(first_run.y, first_run.decided, 4), STATES)
study.show(fig, "MCT-Net's confusion matrix on shuffled windows, with the first seed.")

# %% [markdown]
# ## The same models, with stricter folds
#
# Shuffling puts almost every test window one sample away from a training window, which is nearly its
# copy. A worn device has no such help. So we try two stricter kinds of fold.
#
# - {term}`Blocked folds` test an unbroken fifth of every recording, and keep 4 s clear on each side
#   of it. The person is known, but the moment is new.
# - With held-out **subjects**, the person is new too.

# %%
blocked_folds = thinned(windows, evaluation.blocked_folds(windows, 5, gap_s=4)[:fold_count])

subject_folds = []
for fold in evaluation.subject_folds(recordings, plan.folds_of_people, seed):
    train_rows = evaluation.rows_of(windows, fold.train)
    test_rows = evaluation.rows_of(windows, fold.test)
    subject_folds.append((train_rows, test_rows))
subject_folds = thinned(windows, subject_folds)

# %% tags=["bookkeeping"]
episodes = [(r, *span) for r in recordings for span in find_runs(r.frozen)]
episodes = [episode for episode in episodes if episode[1] >= 640] or episodes
episodes.sort(key=lambda episode: episode[2] - episode[1])
example, onset, _ = episodes[len(episodes) // 2]  # an episode of middling length
PROTOCOLS = ["shuffled", "blocked", "subjects"]

# %%
fig, ax = plots.figure(height=1.9)
shown = np.flatnonzero(
    (windows.table.recording == example.id) & (windows.table.start % TEST_HOP == 0)
)
for row, folds in enumerate([shuffled_folds(windows, seed), blocked_folds, subject_folds]):
    fold = next((fold for fold in folds if np.isin(shown, fold[1]).any()), folds[0])
    for rows, name, colour in zip(fold, ["training", "test"], ["#BBBBBB", plots.OURS]):
        spans = find_runs(np.isin(shown, rows)) * TEST_HOP / 64
        bars = [(start, stop - start) for start, stop in spans]
        ax.broken_barh(bars, (row - 0.4, 0.8), fc=colour, label=None if row else name)
ax.set_yticks(range(3), PROTOCOLS)
ax.set(xlabel="time in one recording (s)", xlim=(0, len(shown) * TEST_HOP / 64), ylim=(2.6, -0.6))
fig.legend(loc="outside right center")
study.show(fig, "Which windows of one recording train and test, under each kind of fold.")

# %%
strict_steps = plan.steps_with_stricter_folds
experiments = {}
for name, model in MODELS.items():
    experiments[name, "blocked"] = experiment(model, windows, blocked_folds, strict_steps)
    experiments[name, "subjects"] = experiment(model, windows, subject_folds, strict_steps)
tested, curves = run(experiments, "stricter folds")

# %% tags=["bookkeeping"]
for name in MODELS:
    tested[name, "shuffled"] = shuffled[name, seed]
    curves[name, "shuffled"] = shuffled_curves[name, seed]
f1 = pd.DataFrame({key: by_state(rows).f1 for key, rows in tested.items()}).T
f1.insert(0, "macro", f1.mean(axis=1))
mct, knn = f1.loc["MCT-Net"], f1.loc["PCA + KNN"]
always_f1 = 2 * support["pre-freeze"] / (len(windows) + support["pre-freeze"])

# %%
fig, axes = plots.figure(1, 2, height=3.2, sharey=True)
reported = {
    "macro": table_2.f1["MCT-Net"],
    "pre-freeze": paper["section_4_2"].f1["pre-freeze"] / 100,
}
for ax, column, title in zip(axes, reported, ["Mean of the four states", "Pre-freeze alone"]):
    for name in MODELS:
        ax.plot(f1.loc[name, column][PROTOCOLS], marker="o", ms=4, label=name)
    ax.plot("shuffled", reported[column], "*", color="black", ms=11, label="MCT-Net, in the paper")
    ax.set(title=title, ylim=(0, 1.02), xlabel="kind of fold", xlim=(-0.3, 2.3))
axes[0].set_ylabel("F1")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
study.show(fig, "Each model's F1 under shuffled, blocked and held-out-subject folds.")

# %%
say(f"""
    MCT-Net's F1 for pre-freeze is {mct["pre-freeze"]["shuffled"]:.2f} on shuffled windows,
    {mct["pre-freeze"]["blocked"]:.2f} at new moments and {mct["pre-freeze"]["subjects"]:.2f} on new
    people. For PCA + KNN the three figures are {knn["pre-freeze"]["shuffled"]:.2f},
    {knn["pre-freeze"]["blocked"]:.2f} and {knn["pre-freeze"]["subjects"]:.2f}. Calling every window
    pre-freeze would score {always_f1:.2f}.
""")

# %% [markdown] tags=["our-data"]
# Both models lose most of their score as soon as the moment is new, even with the very same people. So
# on shuffled windows they mostly recognise the moment that a window was cut from, and not a sign of a
# coming freeze. We cannot be sure how the paper made its folds, but of these three kinds only shuffling
# comes near its figures.

# %%
say(f"""
    With blocked folds, MCT-Net's mean over the four states is {mct.macro["blocked"]:.2f}, and the best
    baseline's is {f1.macro.xs("blocked", level=1).drop("MCT-Net").max():.2f}.
""")

# %% [markdown] tags=["our-data"]
# So for a person whom it knows, the network does learn a little about the moments before a freeze, and
# it is the best of the five models. That gain is gone on new people. This is one run, so a small lead
# may be luck.

# %% [markdown]
# The stricter folds got fewer training steps. Would more have helped? We can see that in the learning curves. If
# the test loss falls along with the training loss, the network is learning something that carries
# over.

# %%
fig = plots.plot_learning_curves(
    {f"MCT-Net, {protocol}": curves["MCT-Net", protocol] for protocol in PROTOCOLS}, columns=3
)
study.show(fig, "MCT-Net's learning curves under each kind of fold, with two lines for each fold.")

# %% tags=["bookkeeping"]
losses = {p: sum(curves["MCT-Net", p]) / len(curves["MCT-Net", p]) for p in PROTOCOLS}
first, last = ({p: losses[p].iloc[check] for p in PROTOCOLS} for check in (0, -1))

# %%
say(f"""
    From the first check to the last, the test loss goes from {first["shuffled"].test:.2f} to
    {last["shuffled"].test:.2f} on shuffled windows. It goes from {first["blocked"].test:.2f} to
    {last["blocked"].test:.2f} with blocked folds, and from {first["subjects"].test:.2f} to
    {last["subjects"].test:.2f} on new people.
""")

# %% [markdown] tags=["our-data"]
# With the stricter folds the test loss rises as training goes on. The network is memorising its
# training moments, and more steps would only do more of that.

# %% [markdown]
# A strip chart shows the decisions on one stretch of a recording. Each sample takes the decision of
# the nearest test window.

# %% tags=["drawing"]
first_sample = max(onset - 45 * 64, 0)
piece = example.cut(first_sample, min(first_sample + 90 * 64, len(example)))
tracks = {}
for protocol in ("shuffled", "subjects"):
    rows = tested["MCT-Net", protocol].query("recording == @example.id").sort_values("start")
    by_sample = to_samples(rows.decided, rows.start + 127, 1, len(example), fill=-1)
    tracks[protocol] = {piece.id: by_sample[first_sample : first_sample + len(piece)]}
fig = plots.strip_chart([piece], tracks, STATES, four_states, caption=lambda r: r.subject)
study.show(fig, "The labelled states, above MCT-Net's decisions under two kinds of fold.")

# %% [markdown]
# ## The hop sets the score
#
# If near-copies explain the shuffled score, then moving the windows further apart should lower it. We
# repeat the shuffled test at longer hops. Those leave far fewer windows, so MCT-Net needs fewer steps
# to go through them many times.

# %%
knn_hops, mct_hops = plan.longer_hops_for_knn, plan.longer_hops_for_the_network
hop_steps = plan.steps_at_longer_hops

experiments = {}
for name, hops in {"MCT-Net": mct_hops, "PCA + KNN": knn_hops}.items():
    for longer in hops:
        sparse = every(longer, windows)
        folds = shuffled_folds(sparse, seed)
        experiments[name, longer] = experiment(MODELS[name], sparse, folds, hop_steps)
by_hop, _ = run(experiments, "hops")

# %% tags=["bookkeeping"]
by_hop |= {(name, hop): shuffled[name, seed] for name in ("MCT-Net", "PCA + KNN")}
hop_f1 = pd.Series({key: by_state(rows).f1.mean() for key, rows in by_hop.items()}).sort_index()
mct_by_hop, knn_by_hop = hop_f1["MCT-Net"], hop_f1["PCA + KNN"]

# %%
fig, ax = plots.figure(height=3)
ax.plot(mct_by_hop, marker="o", ms=4, label="MCT-Net")
ax.plot(knn_by_hop, marker="o", ms=4, color="#882255", ls=":", label="PCA + KNN")
ax.axhline(table_2.f1["MCT-Net"], color=plots.PAPER, lw=0.8, label="MCT-Net, in the paper")
ax.set(xscale="log", xlabel="hop (samples, at 64 a second)", ylabel="macro F1", ylim=(0, 1.02))
ax.set_xticks(knn_by_hop.index, knn_by_hop.index)
ax.minorticks_off()
fig.legend(loc="outside right center")
study.show(fig, "Both models' F1 on shuffled windows, against the hop between windows.")

# %%
say(f"""
    From a hop of {hop} to one of {mct_hops[-1]}, MCT-Net's F1 goes from {mct_by_hop[hop]:.2f} to
    {mct_by_hop[mct_hops[-1]]:.2f}, and that of PCA + KNN from {knn_by_hop[hop]:.2f} to
    {knn_by_hop[mct_hops[-1]]:.2f}.
""")

# %% [markdown] tags=["our-data"]
# The score on shuffled windows is thus set by the hop, which the paper does not state. Either model can
# be made to look better or worse than the paper's, with no change to what it can predict. Even their
# order depends on it.

# %% [markdown]
# ## Beside the paper
#
# The abstract says that MCT-Net beats four baselines, so we set it against the paper's strongest, by
# the [scoreboard's rule](../scoreboard.md#the-rule). We take all of the paper's figures to be from
# shuffled windows. Our figure {term}`as published <As published>` is therefore from those, as a mean
# over the seeds, and its interval comes from resampling people. The {term}`leak-free <Leak-free>` one
# is from new people.


# %% tags=["bookkeeping"]
def counts_by_person(runs: list[pd.DataFrame]) -> np.ndarray:
    """A confusion matrix for each person and run."""
    return np.array(
        [
            [evaluation.confusion(r.y[r.subject == p], r.decided[r.subject == p], 4) for r in runs]
            for p in people.index
        ]
    )


def mean_f1(counts: np.ndarray) -> np.ndarray:
    return evaluation.macro_f1(counts).mean(axis=-1)


def lead(counts: np.ndarray) -> np.ndarray:
    return mean_f1(counts[..., 0, :, :, :]) - mean_f1(counts[..., 1, :, :, :])


for protocol in PROTOCOLS:
    both = []
    for key, name in {"mctnet": "MCT-Net", "pca_knn": "PCA + KNN"}.items():
        runs = (
            [shuffled[name, s] for s in seeds]
            if protocol == "shuffled"
            else [tested[name, protocol]]
        )
        both.append(counts_by_person(runs))
        study.note(**{f"{key}_f1_{protocol}": evaluation.counts_summary(both[-1], mean_f1, seed)})
    summary = evaluation.counts_summary(np.stack(both, axis=1), lead, seed)
    study.note(**{f"lead_over_pca_knn_{protocol}": summary})
mct_seeds, knn_seeds = each_run.f1["MCT-Net"], each_run.f1["PCA + KNN"]
study.note(
    windows=len(windows),
    mctnet_frozen_auroc_shuffled=evaluation.auroc(first_run.y == 1, first_run.frozen),
)

# %%
study.pin(
    windows=windows,
    shuffled_folds=shuffled_folds(windows, seed),
    blocked_folds=blocked_folds,
    subject_folds=subject_folds,
    network=shuffled_curves["MCT-Net", seed][0],
)
study.show_claims()

# %%
say(f"MCT-Net scores {mct_seeds.mean():.3f} here, and PCA + KNN {knn_seeds.mean():.3f}.")

# %% [markdown] tags=["our-data"]
# At this hop a look-up is almost perfect, since it nearly always finds a copy. That the network trails
# it is no fault of the network: neither score says anything about predicting a freeze. MCT-Net is ahead
# of the other three baselines.
#
# The abstract also gives an accuracy and an F1 for pre-freeze. They get no label, because the paper
# does not state the hop. At a hop of one sample our F1 for pre-freeze is 0.92, against the paper's
# 0.80.

# %% [markdown]
# ## What a wearer would get
#
# Last, we play the held-out people's recordings through each model. When it says pre-freeze, an alarm
# sounds, and then stays quiet for 2 s. An episode is **warned** if an alarm sounded in the 2 s before
# it. Any other alarm outside a freeze is false.
#
# Enough alarms will hit some episodes by luck. To see how many, we slide each recording's alarms
# along by a random time, which keeps their number and rhythm, and repeat that 200 times.


# %%
def warning_pairs(name: str) -> list[tuple]:
    """For each recording: where it is frozen, and where this model says pre-freeze."""
    by_recording = tested[name, "subjects"].groupby("recording")
    return [(rows.y.to_numpy() == 1, rows.decided.to_numpy() == 2) for _, rows in by_recording]


STEP_S = TEST_HOP / 64
rows = {}
for name in MODELS:
    summary = evaluation.warning_summary(warning_pairs(name), STEP_S)
    by_chance = evaluation.warned_by_chance(warning_pairs(name), STEP_S, seed=seed)
    rows[name] = {
        "warned (%)": 100 * summary["warned"],
        "by chance (%)": 100 * by_chance.mean(),
        "false alarms an hour": summary["false_alarms_per_hour"],
    }
wearer = pd.DataFrame(rows).T
table(wearer, digits=0)

# %%
say(f"""
    MCT-Net warns of {wearer["warned (%)"]["MCT-Net"]:.0f}% of the {summary["episodes"]} episodes, where
    chance would warn of {wearer["by chance (%)"]["MCT-Net"]:.0f}%. It raises
    {wearer["false alarms an hour"]["MCT-Net"]:.0f} false alarms an hour. Beating chance is easy here:
    freezes happen during walking and come in bouts, so a model that only notices walking, or the last
    freeze, would do it.
""")

# %% [markdown] tags=["our-data"]
# No model warns of even half of the episodes without a false alarm every minute.

# %% [markdown]
# ## What to take away
#
# - Try a nearest-neighbour look-up first. If it does well, suspect the folds.
# - Always state the hop, and never shuffle overlapping windows into folds.
# - Judge a predictor by the episodes that it warns of and by its false alarms, beside chance.
#
# The side experiments look at the gate, remove parts of the network, and check
# the arithmetic of the paper's table.
#
# ## Exercises
#
# **1.** Build a "model" that ignores the sensors. Give each test window the state of the training
# window that is nearest in *time*. What is its macro F1 on shuffled windows?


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
train, test = shuffled_folds(windows, seed)[0]  # rows are in order of time, so they serve as times
by_time = windows.table.iloc[test].assign(decided=nearest_in_time(train, windows.y[train], test))
say(f"Its macro F1 is {by_state(by_time).f1.mean():.2f}, though it never saw a signal.")

# %% [markdown]
# **2.** What accuracy for the pre-freeze state does a model get by never predicting it?

# %% tags=["solution"]
say(f"""
    It gets {np.mean(windows.y != 2):.1%}. The paper reports
    {paper["section_4_2"].accuracy["pre-freeze"]}% for MCT-Net, so accuracy says little about a rare
    state.
""")

# %% [markdown]
# **3.** Freezes come in bouts. Try a rule that needs no model: warn for as long as the last episode
# ended under 2 s ago. How many episodes does it warn of? `evaluation.warning_summary` takes pairs
# like those of `warning_pairs`.

# %% tags=["solution"]
pairs = []
for frozen, _ in warning_pairs("MCT-Net"):
    frozen_lately = np.convolve(frozen, np.ones(round(2 / STEP_S)))[: len(frozen)] > 0
    pairs.append((frozen, frozen_lately & ~frozen))
rule = evaluation.warning_summary(pairs, STEP_S)
say(f"""
    It warns of {rule["warned"]:.0%}, at {rule["false_alarms_per_hour"]:.0f} false alarms an hour. It
    assumes a perfect detector of the last episode, but a predictor should be asked to beat it.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# Our network departs from the paper's text in three ways.
#
# | the paper | here | why |
# |---|---|---|
# | It masks only the decoder. | The encoder is masked too. | No part of the network then looks ahead. |
# | It speaks of a logistic distribution for each slice. | A slice is a bell curve, with 0.02 g added to its spread. | The divergence then has a simple formula, and stillness does not trip the gate. |
# | It encodes the order of the time steps within a slice. | A token is the mean over its slice, so that order is lost. Attention gets a learnt bias for the distance between slices. | Attention over 4 tokens is far cheaper than over 128. |
#
# The paper also leaves much open. We give each sensor one stack of 16 filters with a kernel of 2, and
# both branches of the gate share their weights. The first slice, which has none before it, is dilated.
# Each sensor's decoder attends to the other two, and one encoder and one decoder serve all sensors.
# The baselines' sizes are ours too, and the LSTM and the autoencoder follow MCT-Net's schedule.
#
# The `paper` profile follows the published recipe in the rows below that are marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Training † | We read it as 200 epochs of Adam in batches of 32, at a rate of 0.0004 that falls to a tenth | A set number of steps in batches of 64, with AdamW, a higher rate that warms up and fades, and clipped gradients | Those epochs would take days on a processor core. Shuffled windows reward memorising, so longer training would raise our score on them. |
# | Batches † | Every window alike | Rare states and people with little data are drawn more often | Otherwise most steps would be spent on ordinary walking. |
# | The slices' features † | Nothing is said of scaling them | Batch normalisation, and an output that starts at even odds | Eight residual layers leave a large offset in every feature, which slows learning. |
# | Scores | The mean over five folds | Every eighth test window, pooled over the folds that are run | Time, and a fold may lack a state. |

# %% [markdown] tags=["our-data"]
# The paper has all 17 runs of Daphnet. The book's subset has eleven, which gaps in time divide into the
# recordings that are counted above. In one run the thigh sensor is silent. `-p subset all` uses a full download.

# %% [markdown]
# ## Side experiments
#
# These experiments use the windows, models and folds from above.
#
# ### What the gate does
#
# Here is the first sensor's gate around the onset of an episode of middling length.

# %%
first_sample = max(onset - 640, 0)
piece = example.cut(
    first_sample, first_sample + min(1024, (len(example) - first_sample) // 32 * 32)
)
divergence = models.slice_divergence(piece.signals[None, :, :3])[0]

some_windows = windows[:: 1 + len(windows) // 5000]
last_divergence = models.slice_divergence(np.asarray(some_windows.x)[:, :, :3])[:, -1]
is_plain = pd.Series(last_divergence > GATE_THRESHOLD)
plain_share = is_plain.groupby(some_windows.y).mean().reindex(range(4)).set_axis(STATES)

# %%
fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
top.plot(piece.time_s, piece.signals[:, 0], color="black", lw=0.6)
top.set(ylabel=f"{sites[0]}, vertical (g)", title=f"Subject {piece.subject}")
for code, state in list(enumerate(STATES))[1:]:
    for i, span in enumerate(find_runs(four_states(example.labels) == code) - first_sample):
        colour = plots.CLASS_COLOURS[state]
        top.axvspan(*span / 64, color=colour, alpha=0.35, lw=0, label=None if i else state)
middles = (np.arange(len(divergence)) + 0.5) / 2
for name, chosen, colour in [
    ("dilated", divergence <= GATE_THRESHOLD, plots.PAPER),
    ("plain", divergence > GATE_THRESHOLD, plots.OURS),
]:
    bottom.bar(middles[chosen], divergence[chosen], 0.45, color=colour, label=name)
bottom.axhline(GATE_THRESHOLD, color="black", lw=0.7)
bottom.set(xlabel="time (s)", ylabel="KL divergence", yscale="log", xlim=(0, piece.duration_s))
fig.legend(loc="outside lower center", ncols=5)
study.show(
    fig, "A signal around an onset, above each slice's divergence and the branch that it selects."
)

# %%
say(f"""
    Over all the data, this gate picks plain convolutions for {plain_share["frozen"]:.0%} of the frozen
    slices, {plain_share["pre-freeze"]:.0%} of the pre-freeze ones and
    {plain_share["not frozen"]:.0%} of those that are not frozen.
""")

# %% [markdown] tags=["our-data"]
# The gate does not single out freezing. Half a second is about one step, so at a leg even ordinary
# walking changes from slice to slice.

# %% [markdown]
# ### Which parts of the network matter?
#
# An {term}`ablation <Ablation>` removes or swaps one part. Figure 7 of the paper swaps the gated
# convolutions for five other ways to describe a slice, and removes the decoder and then the encoder.
# Its Table 3 uses one sensor at a time. All are on shuffled windows, as published.
#
# One of the five ways is PCA, which has to be fitted before the network trains.


# %%
def mct_net_on_pca(train: Windows, test: Windows, steps: int, seed: int) -> dict:
    def slices(x: np.ndarray, sensor: int) -> np.ndarray:
        return x[:, :, 3 * sensor : 3 * sensor + 3].reshape(-1, 32 * 3)

    def reduce(x: np.ndarray) -> np.ndarray:
        reduced = [pca.transform(slices(x, sensor)) for sensor, pca in enumerate(fitted)]
        return np.hstack(reduced).reshape(len(x), 4, -1)

    sample = np.asarray(every(32, train).x)
    fitted = [PCA(16, random_state=seed).fit(slices(sample, i)) for i in range(len(sites))]
    build = partial(models.build_mct_net, len(sites), "pca", centred=profile != "paper")
    return train_and_test(build, train.described_by(reduce), test.described_by(reduce), steps, seed)


# %%
variants = {
    "the whole network": mct_net,
    "always dilated": partial(mct_net, representation="dilated"),
    "always plain": partial(mct_net, representation="causal"),
    "an LSTM in place of the convolutions": partial(mct_net, representation="lstm"),
    "a simple recurrent net in their place": partial(mct_net, representation="rnn"),
    "PCA in their place": mct_net_on_pca,
    "no decoder": partial(mct_net, attention="intra"),
    "no attention": partial(mct_net, attention="none"),
}
ablation_steps = plan.steps_of_each_ablation

folds = shuffled_folds(windows, seed)
experiments = {}
for name, model in list(variants.items())[: plan.variants_of_the_network]:
    experiments[name] = experiment(model, windows, folds, ablation_steps)
for site in sites[: plan.sensors_tried_alone]:
    alone = windows_of(channel_names(site))
    experiments[f"{site} alone"] = experiment(mct_net, alone, folds, ablation_steps)
ablated, ablated_curves = run(experiments, "ablations")

# %% tags=["bookkeeping"]
ablations = pd.DataFrame(
    {
        "F1": {name: by_state(rows).f1.mean() for name, rows in ablated.items()},
        "last training loss": {
            name: own[0].training.iloc[-1] for name, own in ablated_curves.items()
        },
    }
)
change = ablations.F1 - ablations.F1["the whole network"]
ablations.insert(1, "change in F1", change)
in_paper = {f"{site} alone": f1 / 100 for site, f1 in paper["table_3"].items()}
in_paper["the whole network"] = table_2.f1["MCT-Net"]
table(ablations.assign(**{"F1 in Table 3": pd.Series(in_paper)}))

# %%
say(f"""
    Every row has the same number of steps, which is less than the main comparison's, and one seed.
    In the main comparison the seeds spanned {np.ptp(mct_seeds):.3f}, so a change of that size means
    nothing. In the paper the whole network wins every comparison, and the gate gains about 0.01.
""")

# %% [markdown] tags=["our-data"]
# Here attention helps, and so do more sensors. The gate does not: with it held at dilated convolutions,
# the network does at least as well. But these are shuffled windows, so the table ranks the variants by
# how quickly they memorise.

# %% [markdown]
# ### What the look-up needs
#
# Looking up a neighbour works only if overlapping windows look alike. Spectra do. Raw samples do so
# only after a very small shift. Here PCA + KNN gets the raw samples, at the shortest hop and at one
# that is eight times as long.


# %%
def raw_samples(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1)


experiments = {}
for samples in (hop, min(8 * hop, 64)):
    sparse = every(samples, windows)
    model = partial(pca_knn, describe=raw_samples)
    experiments[samples] = experiment(model, sparse, shuffled_folds(sparse, seed), steps=0)
from_samples, _ = run(experiments, "raw samples")

# %% tags=["bookkeeping"]
raw_f1 = pd.Series({samples: by_state(rows).f1.mean() for samples, rows in from_samples.items()})
look_ups = pd.DataFrame({"spectra": knn_by_hop[raw_f1.index], "raw samples": raw_f1})
table(look_ups.rename_axis(index="hop", columns="macro F1 from"), digits=2)

# %%
say(f"At the longer hop, raw samples change the F1 by {look_ups.iloc[-1].diff().iloc[-1]:+.2f}.")

# %% [markdown] tags=["our-data"]
# The leak is still there, but this look-up can no longer use it.

# %% [markdown]
# ### The paper's other figures
#
# Its Figure 5 draws the scores as radar charts. Each spoke is a state ("none" is not frozen), from 0
# at the centre to 1 at the rim, so a larger outline is better.

# %%
fig, axes = plots.figure(2, 4, height=4.9, subplot_kw={"projection": "polar"})
for row, protocol in zip(axes, ["shuffled", "subjects"]):
    for ax, measure in zip(row, ["accuracy", "precision", "recall", "f1"]):
        outline = pd.DataFrame(
            {name: by_state(tested[name, protocol])[measure] for name in MODELS}
        ).T
        plots.plot_radar(
            ax, outline.set_axis(["none", "FOG", "pre", "post"], axis=1), f"{measure}, {protocol}"
        )
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
study.show(
    fig, "Four scores for each state: above on shuffled windows, and below on held-out people."
)

# %% [markdown]
# Its Figure 6 averages the ROC and precision-recall curves over the states. We draw them for
# pre-freeze alone. To lift the ROC curve above the diagonal, a model only has to notice that the
# wearer is walking. The precision-recall curve says how many of its warnings would be right.

# %%
fig = plots.plot_curves(
    {
        name: (tested[name, "shuffled"].y == 2, tested[name, "shuffled"]["pre-freeze"])
        for name in MODELS
    }
)
study.show(fig, "ROC and precision-recall curves for pre-freeze, on shuffled windows.")

# %%
fig = plots.plot_curves(
    {
        name: (tested[name, "subjects"].y == 2, tested[name, "subjects"]["pre-freeze"])
        for name in MODELS
    }
)
study.show(fig, "The same curves on held-out people.")

# %% [markdown]
# ### Checking a reported F1
#
# F1 is the harmonic mean of precision $P$ and recall $R$, which is $2PR / (P + R)$. For one class, the
# three numbers must agree exactly. In an average over classes or folds, the mean F1 can fall *below*
# the harmonic mean of the mean precision and recall, but it can never lie above it. That takes a
# minute to check on any table.

# %%
by_class = paper["section_4_2"].add_prefix("MCT-Net, ", axis=0)
checked = pd.concat([paper["table_2"], by_class])[["precision", "recall", "f1"]]
checked["limit"] = 2 * checked.precision * checked.recall / (checked.precision + checked.recall)
checked["possible"] = checked.f1 <= checked.limit + 0.01
table(checked, digits=2)

# %%
say(f"""
    The paper's F1 for MCT-Net, {checked.f1["MCT-Net"]}%, exceeds its limit of
    {checked.limit["MCT-Net"]:.2f}%, and {(~checked.possible).sum() - 1} more of its rows do likewise.
    So these F1 scores were not computed in the same way as the precision and recall beside them. They
    may be averaged differently, or be slips. The paper's definitions of false positives, true
    negatives and false negatives also differ from the usual ones. None of that shows the method to be
    bad, but the table cannot be taken as it stands.
""")

# %% [markdown]
# Folded below is every number that the study records.

# %% tags=["bookkeeping", "folded"]
study.report()
