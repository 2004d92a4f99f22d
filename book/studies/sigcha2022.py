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
# # Sigcha 2022: a transformer over spectra
#
# A freeze seldom comes from nowhere: steps often shorten and quicken just before it.
# {cite:t}`sigcha2022` gave their detector the last few windows, and asked: **is
# {term}`attention <Attention>` the best way to combine them?** A network built on attention is called
# a *transformer* {cite:p}`vaswani2017`.
#
# Their data, {term}`REMPARK`, are private, so we follow the paper on other data. "Table 3" and the like always mean
# the paper's tables. The [lesson on attention](../methods/attention.ipynb) builds the idea from scratch.

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **The transformer ranks windows well.** On {term}`Daphnet`, its mean {term}`AUROC` is 0.909, against the
#   paper's 0.957. We use seven of its ten people, and six of them freeze. With so few, the two figures cannot be
#   told apart.
# - **It probably beats a random forest, but is not shown to beat a CNN-LSTM**, which reads the same windows without
#   attention. A [larger cohort](sigcha2022_cohort.ipynb) puts the CNN-LSTM slightly ahead, in one run.
# - **Its yes-or-no decisions are much weaker.** Its {term}`F1` is 0.56 when, as in the paper, the threshold is
#   picked on the test labels and partly frozen windows are dropped. With those windows kept and the threshold
#   fixed beforehand, it is 0.45.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "daphnet"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # where the sensor was worn; "auto" prefers the lower back
rate_hz = 40
window_s = 3.2
overlap = 0.75  # the share of a window that the next one repeats
previous_windows = 3  # how many earlier windows the transformer sees

# %%
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from fogkit import evaluation, models, plots
from fogkit.compute import run_task
from fogkit.data import Recording, channel_names, find_runs, find_site, stretches
from fogkit.features import mazilu_features
from fogkit.preprocessing import (
    Windows,
    butterworth,
    history_rows,
    make_windows,
    resample,
    to_samples,
)
from fogkit.publishing import Exercise, Study, say, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
study = Study("sigcha2022", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# `study` holds the recordings and collects the results, and `paper` has the paper's figures. Each line
# below gives a setting for the profiles `quick`, `book` and `paper`.

# %%
plan = study.plan(
    most_folds=(2, 10, 100),
    most_epochs=(6, 150, 150),
    batch_size=(32, 128, 512),
    longest_trial_in_epochs=(1, 9, 150),
    trees=(20, 100, 100),
)

# %% [markdown]
# ## Windows
#
# The signal is resampled and passed through two Butterworth filters. A *low-pass* keeps what is slower than
# 15 Hz, which removes noise, and a *high-pass* what is faster than 0.2 Hz, which removes gravity.
#
# The label rule has three outcomes. A window is frozen if more than half of it is, and not frozen if none of
# it is. Anything between gets the label -1, and the paper **discards** it, from the test as well as from
# training. Those *edge windows* are the hardest, so we shall also score with them **kept**, as not frozen.


# %%
def prepare(recording: Recording) -> Recording:
    smooth = butterworth(resample(recording, rate_hz), high_hz=15, order=2)
    return butterworth(smooth, low_hz=0.2, order=3)


channels = channel_names(find_site(study.recordings, site))
recordings = [prepare(piece) for piece in stretches(study.recordings, channels)]
windows = make_windows(
    recordings, window_s, window_s * (1 - overlap), rule="three_way", keep_unlabelled=True
)
hop_s = windows.hop / rate_hz
with_edges = np.maximum(windows.y, 0)

# %%
say(f"""
    Of {len(windows):,} windows from {len(set(windows.subjects))} people, {np.mean(windows.y == 1):.1%} are
    frozen and {np.mean(windows.y < 0):.1%} are edge windows. They span {len(windows) * hop_s / 3600:.1f} hours,
    where the paper has {paper["section_3_1"]["hours"]} from {paper["section_3_1"]["people"]} people.
""")

# %% [markdown]
# ## Four ways to describe a window
#
# The paper's Table 1 gives each model its own input.
#
# - The {term}`features <Feature>` of {cite:t}`mazilu2012` are seven for each axis, such as its variance and
#   its freeze index. They come as a data frame, so a feature of your own is one more column.
# - The raw samples are scaled to ±1.
# - The window's {term}`spectrum <Spectrum>` is stacked with that of the window that ends where it begins.
# - A **sequence** is the spectra of the previous windows, and then its own.
#
# `history_rows` finds the earlier windows. At the start of a recording, its first window stands in for them.


# %%
def describe(x: np.ndarray) -> pd.DataFrame:
    features = mazilu_features(x, rate_hz, channels)
    # For example: features["jerk"] = np.abs(np.diff(x[:, :, 0])).mean(axis=1)
    return features


features = windows.described_by(describe)

peaks = {recording.id: np.abs(recording.signals).max() for recording in recordings}
raw = windows.with_x(windows.x / windows.table.recording.map(peaks).to_numpy()[:, None, None])

spectra = np.abs(np.fft.rfft(windows.x, axis=1))  # windows × frequencies × axes
before, now = history_rows(windows.table.start, 2, stride=windows.length // windows.hop).T
stacked = windows.with_x(np.concatenate([spectra[before], spectra[now]], axis=2))

sequence_rows = history_rows(windows.table.start, previous_windows + 1)
sequences = windows.with_x(spectra[sequence_rows, :-1])  # the paper has no highest frequency

# %% tags=["drawing"]
episodes = sorted(find_runs(windows.y == 1), key=lambda episode: episode[1] - episode[0])
onset = episodes[len(episodes) // 2][0]
hz = np.fft.rfftfreq(windows.length, 1 / rate_hz)
fig, axes = plots.figure(1, previous_windows + 1, height=2.3, sharey=True, squeeze=False)
for ax, row, lag in zip(axes[0], sequence_rows[onset], range(-previous_windows, 1)):
    ax.plot(hz, spectra[row], lw=1, label=["vertical", "sideways", "forward"])
    share = windows.table.frozen_share[row]
    ax.set(title=f"{lag * hop_s:.1f} s: {share:.0%} frozen", xlabel="frequency (Hz)")
axes[0, 0].set_ylabel("FFT magnitude (g)")
axes[0, -1].legend()
study.show(fig, "One sequence: the spectra that lead up to the first frozen window of an episode.")

# %% [markdown]
# ## The FOG-Transformer
#
# First, three convolutions run along the frequencies of each spectrum and reduce it to 32 numbers, a
# {term}`token <Token>`. Then attention lets the tokens inform each other. Each token makes a *query* $q$, a
# *key* $k$ and a *value* $v$. Token $i$ takes in a weighted mean of all the values, with most weight where a
# key matches its query:
#
# $$\begin{aligned}
# w_{ij} &= \operatorname{softmax}_j\big(q_i \cdot k_j / \sqrt{32}\big) \\
# \text{update}_i &= \textstyle\sum_j w_{ij}\, v_j
# \end{aligned}$$
#
# Three {term}`heads <Head>` do this side by side, and the whole block comes three times. Last, each
# token is averaged to one number, and dense layers turn those numbers into a score.

# %% tags=["drawing"]
parts = {
    "tokens": (2.75, 2.0, f"{'four tokens':^62}", "4 × 32"),
    "attention": (2.75, 2.95, "attention, three heads"),
    "first_sum": (2.75, 3.45, "+"),
    "feed": (2.75, 4.0, "two dense layers on each token"),
    "second_sum": (2.75, 4.5, "+"),
    "mean": (2.75, 5.1, "the mean of each token", "4"),
    "score": (2.75, 5.75, "dense layers of 80, 40 and 1", "the score"),
}
paths = ["tokens attention first_sum feed second_sum mean score"]
for number, title in enumerate(["2.4 s ago", "1.6 s ago", "0.8 s ago", "now"]):
    x = 0.8 + 1.3 * number
    parts[f"spectrum{number}"] = (x, 0.4, f"spectrum,\n{title}", "64 × 3")
    parts[f"conv{number}"] = (x, 1.25, "the same three\nconvolutions", "32")
    paths.append(f"spectrum{number} conv{number} tokens")
fig = plots.plot_network(
    parts,
    paths,
    skips=["tokens first_sum", "first_sum second_sum"],
    frames={"× 3": "attention first_sum feed second_sum"},
)
study.show(
    fig,
    "The published network, with the shape after each part. In the dashed block, a skip (red) adds each part's input to its result.",
)

# %%
layers = keras.layers
input_shape = sequences.x.shape[1:]  # spectra × frequencies × axes
# Without padding, each convolution shortens a spectrum, and a short one would be used up.
padding = "valid" if windows.length >= 64 else "same"


def convolve(x: keras.KerasTensor, filters: int) -> keras.KerasTensor:
    """The kernel is one spectrum high, so that each spectrum is treated alike and alone."""
    return layers.Conv2D(filters, (1, 4), padding=padding, activation="relu")(x)


def attend(x: keras.KerasTensor, heads: int) -> keras.KerasTensor:
    """Attention among the tokens, then two dense layers on each. Both add an update to `x`."""
    normalised = layers.LayerNormalization(epsilon=1e-6)(x)
    update = layers.MultiHeadAttention(heads, key_dim=32, dropout=0.25)(normalised, normalised)
    x = x + layers.Dropout(0.25)(update)

    normalised = layers.LayerNormalization(epsilon=1e-6)(x)
    hidden = layers.Dropout(0.25)(layers.Dense(16, activation="relu")(normalised))
    return x + layers.Dense(x.shape[-1])(hidden)


def classify(x: keras.KerasTensor, dropout: float) -> keras.KerasTensor:
    for units in (80, 40):
        x = layers.Dense(units, activation="relu")(x)
        x = layers.Dropout(dropout)(x)
    return layers.Dense(1, activation="sigmoid")(x)


def build_transformer(
    filters: int = 128, blocks: int = 3, heads: int = 3, dropout: float = 0.4
) -> keras.Model:
    sequence = keras.Input(input_shape)
    x = layers.MaxPooling2D((1, 2))(convolve(sequence, filters))
    x = layers.MaxPooling2D((1, 2))(convolve(x, filters // 2))
    x = keras.ops.mean(convolve(x, 32), axis=2)  # over frequencies, which leaves the tokens
    for _ in range(blocks):
        x = attend(x, heads)
    x = keras.ops.mean(x, axis=2)  # one number for each token
    return keras.Model(sequence, classify(x, dropout))


# %% [markdown]
# ### Its rivals
#
# The closest is a CNN-LSTM, in which an {term}`LSTM` reads the same spectra in order. The others are the CNNs
# of {cite:t}`camps2018` and {cite:t}`bikias2021`, and a {term}`random forest <Random forest>`. The paper gives
# only these networks' numbers of parameters, so ours are layouts that have those numbers.


# %%
def build_cnn_lstm() -> keras.Model:
    sequence = keras.Input(input_shape)
    x = layers.MaxPooling2D((1, 2), padding="same")(convolve(sequence, 128))
    x = layers.MaxPooling2D((1, 2), padding="same")(convolve(x, 64))
    x = layers.Reshape((input_shape[0], -1))(x)
    x = layers.LSTM(64, unroll=True)(x)
    return keras.Model(sequence, classify(x, dropout=0.4))


contestants = {
    "transformer": (build_transformer, sequences),
    "CNN-LSTM": (build_cnn_lstm, sequences),
    "Camps CNN": (partial(models.build_camps, stacked.x.shape[1:]), stacked),
    "Bikias CNN": (partial(models.build_bikias, raw.x.shape[1:]), raw),
}
sizes = {name: build().count_params() for name, (build, _) in contestants.items()}
table(pd.DataFrame({"parameters": sizes, "Table 5": paper["table_5"]}))

# %% [markdown]
# ## Searching for its settings
#
# The published settings won a {term}`Hyperband` search, whose ranges are not given, so we search around
# them. A trial is judged as the paper judges a model: by the mean of each person's own {term}`AUROC`. We use
# the first {term}`fold <Fold>` without its test people, and set a third of the others aside to judge.
#
# Any argument of `build_transformer` or of `configure` can be a key of the space. To *use* a winner, repeat
# the search inside each fold, as [a study in one page](one_page.ipynb) does. Otherwise the people who chose
# it are tested by another fold.

# %%
published = {"learning_rate": 6e-4, "filters": 128, "blocks": 3, "heads": 3, "dropout": 0.4}
space = {
    "learning_rate": [2e-4, 6e-4, 2e-3],
    "filters": [32, 64, 128],
    "blocks": [1, 2, 3, 4],
    "heads": [1, 2, 3, 4],
    "dropout": [0.2, 0.4, 0.6],
}

# %%
folds = evaluation.subject_folds(recordings, plan.most_folds, seed)
searchers, judges, _ = evaluation.with_validation(folds, recordings, 1 / 3, seed)[0]
labelled = sequences[sequences.y >= 0]
train, validation = labelled.of(searchers), labelled.of(judges)
if not validation.y.any():  # so few people freeze that none could be spared
    study.warn("Too few people freeze to spare any, so the search is judged on those who train.")
    validation = train


def configure(learning_rate: float, **sizes: float) -> tuple:
    """A draw's network, and how to train it. Hyperband sets the number of epochs."""
    training = models.Training(learning_rate, batch_size=plan.batch_size, patience=None)
    return partial(build_transformer, **sizes), training


def mean_auroc(y: np.ndarray, score: np.ndarray) -> float:
    return evaluation.auroc_by_subject(validation.scored(score)).mean()


epochs = plan.longest_trial_in_epochs
trials = models.hyperband(configure, space, train.xy, validation.xy, mean_auroc, epochs, seed)

# For comparison, the published settings train for as long as the longest trial.
build, published_training = configure(**published)
as_a_trial = replace(published_training, max_epochs=epochs)
fit = partial(models.fit_network, build, train.xy, None, as_a_trial, seed)
reference = run_task(partial(fit, score={"validation": validation.x}), "published settings")
published_auroc = mean_auroc(validation.y, reference.scores["validation"])

# %%
fig = plots.plot_search(trials, published, "validation AUROC", published_auroc)
study.show(
    fig, "Each draw's last score against each of its settings, with the published ones marked."
)

# %%
say(f"""
    The best of {trials.draw.nunique()} draws scores {trials.score.max():.3f}, with
    {trials.best_network.count_parameters():,} parameters. The published settings score
    {published_auroc:.3f}. The winner was picked by this very score, which flatters it. Whatever the search
    favours, the rest of this page tests `build_transformer` as it is written above.
""")

# %% [markdown]
# ## Training, with people left out
#
# Each person takes a turn as the test set while the others train. A cohort with more people than
# `most_folds` is left out in groups. Every network gets the transformer's recipe: at the published rate, it
# trains until its validation loss has not fallen for seven epochs, and keeps its best weights.
#
# A fifth of the training windows validate. Neighbouring windows share most of their samples, so we take
# every fifth *block* of 20 s, and not single windows.

# %%
training = replace(published_training, max_epochs=plan.most_epochs, patience=7)


def train_network(build: Callable, train: Windows, test: Windows) -> tuple:
    """The network, and the threshold that has the best F1 on its validation windows."""
    train = train[train.y >= 0]
    block = np.arange(len(train)) * hop_s // 20
    validation, train = train[block % 5 == 0], train[block % 5 != 0]
    wanted = {"validation": validation.x, "test": test.x}
    network = models.fit_network(build, train.xy, validation.xy, training, seed, wanted)
    return network, best_threshold(validation.y, network.scores["validation"])


def best_threshold(y: np.ndarray, score: np.ndarray) -> float:
    sweep = evaluation.threshold_sweep(y, score, np.arange(1, 100) / 100)
    return sweep.f1.fillna(0).idxmax()


experiments = {
    name: evaluation.Experiment(partial(train_network, build), inputs, folds)
    for name, (build, inputs) in contestants.items()
}
networks, thresholds, scores = {}, {}, {}
for name, by_fold in evaluation.run_experiments(experiments, "networks").items():
    networks[name], thresholds[name] = zip(*by_fold)
    outputs = [network.scores["test"] for network in networks[name]]
    scores[name] = evaluation.gather_folds(windows, folds, outputs)

forest = RandomForestClassifier(plan.trees, random_state=seed)
scores["forest"] = evaluation.cross_predict(forest, features, folds)

# %% tags=["drawing"]
histories = {name: [network.history for network in networks[name]] for name in networks}
study.show(plots.plot_learning_curves(histories), "Learning curves, with two lines for each fold.")
passes = pd.DataFrame({name: map(len, histories[name]) for name in histories})
table(passes.agg(["min", "median", "max"]).rename_axis(columns="epochs, of the paper's 150"), 0)

# %% [markdown]
# ## Which model is best?
#
# Each test person who freezes has an AUROC. {term}`As published <As published>`, it leaves out the edge
# windows, and the {term}`leak-free <Leak-free>` figure keeps them. A *lead* is the mean of each person's
# difference. Low and high end its 95% interval, from resampling people.


# %%
def aurocs_by_person(y: np.ndarray) -> pd.DataFrame:
    """A row for each person who freezes, and a column for each model."""
    columns = {}
    for name, score in scores.items():
        columns[name] = evaluation.auroc_by_subject(windows.scored(score).assign(y=y))
    return pd.DataFrame(columns).dropna()


def lead_over(rival: str, aurocs: pd.DataFrame) -> tuple[float, float, float]:
    return evaluation.mean_interval(aurocs["transformer"] - aurocs[rival], seed)


aurocs, aurocs_kept = aurocs_by_person(windows.y), aurocs_by_person(with_edges)
rivals = aurocs.columns.drop("transformer")
means = {"Table 3": paper["table_3"].auroc, "AUROC": aurocs.mean(), "kept": aurocs_kept.mean()}
leads = {rival: lead_over(rival, aurocs) for rival in rivals}
leads = pd.DataFrame(leads, index=["transformer's lead", "low", "high"]).T
table(pd.DataFrame(means, index=aurocs.columns).join(leads))

# %%
fig = plots.plot_paired(aurocs, "AUROC")
study.show(fig, "Each model's AUROC. A line is one person, and a diamond is the mean.")

# %% [markdown] tags=["our-data"]
# The models come in nearly the paper's order. Only the Bikias CNN, which reads raw samples, has fallen
# behind the forest, though it trained for longest. Every model scores lower with the edge windows kept, so
# discarding them flatters them all.

# %% [markdown]
# The paper calls its lead significant by Hanley and McNeil's test, which takes every window for an
# independent case. A {term}`paired t-test <Paired test>` has one case for each person, and so asks whether the
# lead would hold for new people. Each gives a {term}`p-value`.

# %%
cases = np.sum(windows.y == 1), np.sum(windows.y == 0)
p_values = {}
for rival in rivals:
    ours, theirs = aurocs["transformer"], aurocs[rival]
    p_values[rival] = {
        "p over windows": evaluation.hanley_mcneil_test(ours.mean(), theirs.mean(), *cases),
        "p over people": evaluation.paired_test(ours, theirs)["p"],
    }
table(pd.DataFrame(p_values).T, digits=4)

# %% [markdown] tags=["our-data"]
# Over windows, three of the leads look certain. Over people, none reaches a p of 0.05. With so few people,
# that test is more cautious than the intervals above, so even the lead over the forest needs more people to
# settle it.

# %% [markdown]
# ## From scores to decisions
#
# The paper pools the transformer's test scores and picks a threshold in two ways: at the
# {term}`equal error rate <EER>` (EER), and by the best {term}`F1`, which it calls the F-score. Both look at
# the test labels, and both leave out the edge windows. Our leak-free rule keeps those, and takes each
# fold's threshold from its validation windows.

# %%
score = scores["transformer"]
own_threshold = np.empty(len(windows))
for fold, threshold in zip(folds, thresholds["transformer"]):
    own_threshold[np.isin(windows.subjects, fold.test)] = threshold

rules = {  # the labels, and the decisions
    "EER": (windows.y, score >= evaluation.equal_error(windows.y, score)[1]),
    "F-score": (windows.y, score >= best_threshold(windows.y, score)),
    "leak-free": (with_edges, score >= own_threshold),
}
by_rule = pd.DataFrame({name: evaluation.window_scores(*rule) for name, rule in rules.items()}).T
both = pd.concat({"Table 7": paper["table_7"], "here": by_rule})
table(both[["sensitivity", "specificity", "precision", "f1"]], digits=2)

# %%
fig, axes = plots.figure(1, 2, height=2.7)
for ax, rule in zip(axes, ["F-score", "leak-free"]):
    plots.plot_confusion(ax, evaluation.confusion(*rules[rule], 2), ["not frozen", "frozen"], rule)
study.show(fig, "The transformer's confusion matrix, by the F-score rule and by the leak-free one.")

# %% tags=["drawing"]
recording_by_id = {recording.id: recording for recording in recordings}
decided = windows.table.assign(frozen=rules["leak-free"][1])
pieces, tracks = [], {}
for _, theirs in decided[windows.y == 1].groupby("subject"):
    recording = recording_by_id[theirs.recording.mode()[0]]
    rows = decided[decided.recording == recording.id]
    by_sample = to_samples(rows.frozen, rows.start, windows.length, len(recording))
    first = max(recording.frozen.argmax() - round(30 * rate_hz), 0)
    last = min(first + round(180 * rate_hz), len(recording))
    pieces.append(recording.cut(first, last))
    tracks[pieces[-1].id] = by_sample[first:last]
fig = plots.strip_chart(pieces[:6], {"transformer": tracks}, caption=lambda piece: piece.subject)
study.show(fig, "Labels above leak-free decisions, from just before a freeze of each person.")

# %% [markdown] tags=["our-data"]
# Even with the test labels in hand, F1 is well below the paper's. The leak-free threshold finds only half
# of the frozen windows. A good AUROC for each person does not mean that their scores lie at the same level,
# as one threshold needs.

# %% [markdown]
# ## Episodes
#
# An {term}`episode <Episode>` is a run of frozen windows. It is *detected* if one of its windows is, and
# *covered* is the share of its windows that are. A detection is *false* if it touches no episode. If false
# ones tend to be brief, erasing the briefest should help. These are Tables 8 and 9, and Section 4.6.2.


# %%
def by_recording(y: np.ndarray, decided: np.ndarray) -> list[tuple]:
    """Each recording's labels and decisions, without detections of discarded windows alone."""
    pairs = []
    for _, rows in windows.table.assign(y=y, decided=decided).groupby("recording"):
        labels, kept = rows.y.to_numpy(), rows.decided.to_numpy(copy=True)
        for start, stop in find_runs(kept):
            kept[start:stop] = (labels[start:stop] >= 0).any()
        pairs.append((np.maximum(labels, 0), kept))
    return pairs


def episode_figures(pairs: list[tuple]) -> dict[str, float]:
    figures = {}
    episodes = pd.concat([evaluation.match_episodes(*pair, hop_s) for pair in pairs])
    lengths = pd.cut(
        episodes.duration_s, [0, 5, 10, np.inf], labels=["under 5 s", "5 to 10 s", "over 10 s"]
    )
    for length, covered in episodes.covered.groupby(lengths, observed=False):
        figures[f"{length}, detected (%)"] = 100 * (covered > 0).mean()
        figures[f"{length}, covered (%)"] = 100 * covered.mean()

    false = pd.concat([evaluation.false_episodes(*pair, hop_s) for pair in pairs])
    detections = sum(len(find_runs(decided)) for _, decided in pairs)
    figures["detections that are false (%)"] = 100 * len(false) / (detections or np.nan)
    figures["their mean length (s)"] = false.duration_s.mean()
    figures["within 5 s of a freeze (%)"] = 100 * (false.distance_s < 5).mean()

    y, decided = (np.concatenate(column) for column in zip(*pairs))
    erased = np.concatenate([evaluation.remove_short_episodes(pair[1], 3) for pair in pairs])
    gain = evaluation.window_scores(y, erased)["f1"] - evaluation.window_scores(y, decided)["f1"]
    figures["F1 gained by erasing up to 3 windows (points)"] = 100 * gain
    return figures


def show_beside_paper(measure: Callable, reported: pd.DataFrame) -> None:
    here = pd.DataFrame({name: measure(by_recording(*rule)) for name, rule in rules.items()})
    table(pd.concat({"paper": reported, "here": here}, axis=1).loc[here.index], digits=1)


show_beside_paper(
    episode_figures, pd.concat([paper["table_8"], paper["table_9"], paper["section_4_6_2"]])
)

# %% [markdown] tags=["our-data"]
# By the paper's rules, nearly every episode is detected, as it is there. By the leak-free rule, about a
# quarter are missed, long ones too. Under every rule most detections are false, and erasing the briefest
# gains about a point of F1 at most.

# %% [markdown]
# ## Clusters
#
# Episodes come in bouts, for instance when medication wears off, and a neurologist may care more about the
# bouts than about each episode. The paper smooths the 0/1 sequence with a root mean square over a minute and
# a half: its **envelope**. A labelled cluster is where the labels' envelope is above 0, and a detected one
# where the decisions' envelope is above 0.1. A detected cluster is *true* if it touches a labelled one.
#
# A cluster is an easy target. At the paper's settings, two frozen windows are enough to make one. And a
# recording has to last many minutes to hold more than one.

# %%
width = round(88 / hop_s)  # the paper's 110 windows


def cluster_figures(pairs: list[tuple]) -> dict[str, float]:
    find = partial(evaluation.clusters, step_s=hop_s, steps=width)
    labelled = pd.concat([find(y, decided) for y, decided in pairs])
    detected = pd.concat([find(decided, y, level=0.1) for y, decided in pairs])
    true, false = detected[detected.confirmed], detected[~detected.confirmed]
    return {
        "clusters detected (%)": 100 * labelled.confirmed.mean(),
        "detected clusters that are false (%)": 100 * (~detected.confirmed).mean(),
        "length of true ones (min)": true.duration_s.mean() / 60,
        "length of false ones (min)": false.duration_s.mean() / 60,
        "frozen in true ones (%)": 100 * true.content.mean(),
        "frozen in false ones (%)": 100 * false.content.mean(),
    }


show_beside_paper(cluster_figures, paper["table_10"])

# %% tags=["drawing"]
with_freeze = [pair for pair in by_recording(*rules["leak-free"]) if pair[0].any()]
longest = max(with_freeze, key=lambda pair: len(pair[0]))
minutes = np.arange(len(longest[0])) * hop_s / 60
fig, axes = plots.figure(2, height=3.4, sharex=True, sharey=True)
for ax, frozen, title in zip(axes, longest, ["Labelled", "Detected, leak-free"]):
    ax.fill_between(
        minutes, frozen, step="post", color=plots.CLASS_COLOURS["frozen"], alpha=0.4, lw=0
    )
    ax.plot(minutes, evaluation.rms_envelope(frozen, width), color="black")
    ax.set(title=title, ylabel="envelope", ylim=(0, 1))
axes[1].axhline(0.1, color=plots.PAPER, lw=0.8, ls="--")
axes[1].set_xlabel("time (min)")
study.show(fig, "Episodes, shaded, and their envelopes in the longest recording that has a freeze.")

# %% [markdown] tags=["our-data"]
# Clusters carry over from the paper better than episodes do. Nearly all are detected under every rule, and
# the false ones are shorter and emptier than the true ones.

# %% [markdown]
# ## Beside the paper
#
# The abstract claims a significant improvement, but gives no figure and names no rival. So we take the
# comparison in Table 3 on which it rests, and label it by the [scoreboard's rule](../scoreboard.md#the-rule).

# %% tags=["bookkeeping"]
KEYS = {"CNN-LSTM": "cnn_lstm", "Camps CNN": "camps", "Bikias CNN": "bikias", "forest": "forest"}
for rival, key in KEYS.items():
    study.note(**{f"{key}_auroc": evaluation.mean_interval(aurocs[rival], seed)})
    study.note(**{f"lead_over_{key}": lead_over(rival, aurocs)})
    study.note(**{f"lead_over_{key}_kept": lead_over(rival, aurocs_kept)})
study.note(
    windows=len(windows),
    transformer_parameters=sizes["transformer"],
    passes=float(passes["transformer"].median()),
    transformer_auroc=evaluation.mean_interval(aurocs["transformer"], seed),
    transformer_auroc_kept=evaluation.mean_interval(aurocs_kept["transformer"], seed),
)
study.pin(sequences=sequences, features=features, folds=folds, network=networks["transformer"][0])
study.show_claims()

# %% [markdown]
# ## What to take away
#
# - Give every rival the same recipe, and train each until it stops improving.
# - An interval over a few people says little either way, however many windows they have.
# - Score the hard windows too, at a threshold that was fixed beforehand.
#
# A side notebook repeats the comparison [with more people](sigcha2022_cohort.ipynb), and asks whether the
# earlier windows help at all.
#
# ## Exercises
#
# **1.** Write the paper's label rule. Given the share of each window that is frozen, return 1 for frozen,
# 0 for not frozen and -1 for discarded.


# %% tags=["exercise"]
def three_way(frozen_share: np.ndarray) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 0.1, 0.9, 1]), gives=[0, -1, 1, 1])
exercise_1.expect(np.array([0.5, 0.51]), gives=[-1, 1])
exercise_1.check(three_way)


# %% tags=["solution"]
def three_way(frozen_share: np.ndarray) -> np.ndarray:
    # Every window starts as discarded, and only the two clear cases get a class.
    labels = np.full(len(frozen_share), -1)
    labels[frozen_share == 0] = 0
    labels[frozen_share > 0.5] = 1
    return labels


exercise_1.check(three_way)

# %% [markdown]
# **2.** How many seconds of signal does a sequence of four windows of 3.2 s span, at 75% and at 50% overlap?

# %% tags=["solution"]
say(f"""
    The first window counts in full, and each of the other three adds one hop. That makes
    {3.2 + 3 * 0.8:.1f} s and {3.2 + 3 * 1.6:.1f} s. Less overlap looks further back, but decides half as often.
""")

# %% [markdown]
# **3.** Change the analysis: the transformer sees earlier windows, and the forest does not. Give the forest
# the features of every window in a sequence. What happens to its AUROC?

# %% tags=["solution"]
with_history = features.with_x(features.x[sequence_rows].reshape(len(features), -1))
scored = windows.scored(evaluation.cross_predict(forest, with_history, folds))
say(f"""
    Its mean AUROC goes from {aurocs["forest"].mean():.3f} to {evaluation.auroc_by_subject(scored).mean():.3f},
    beside the transformer's {aurocs["transformer"].mean():.3f}. Both now see equally far back, so any gap
    that is left comes from the models, and from what they are given of each window.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | REMPARK: the waist, at home | Other data | REMPARK is private. |
# | Filters | Direction not stated | Forwards and then backwards | They then add no delay. A live device would need {term}`causal <Causal>` ones. |
# | Batches † | 512 | 128 | With fewer hours of data, an epoch would otherwise have very few steps. |
# | Validation | A fifth of the training data, not said which | Every fifth block of time | Single windows would have near copies in training. |
# | Repeats | Six runs | One seed | Time. `-p seed 1` gives another. |
# | Search † | Not described | Short trials around the published settings | Time. |
# | Rival networks | Each with its own best settings and overlap | The transformer's recipe and windows | The settings are not given, and common windows make the scores comparable. |
# | Their layers | Only the number of parameters | The Bikias CNN follows from its number. The other two are our reconstructions, and the Camps CNN needs 65 frequencies where the paper states 64. | The right number does not prove a layout to be the original. |
# | Scaling for the Bikias CNN | To ±1, but it does not say by which peak | By each recording's own peak | It uses no labels, but it does see the whole test recording. |
# | Start of a recording | Not described | The first window stands in for missing ones | Every window then gets a score. |
# | F-score threshold | A compromise chosen by eye | The maximum | It can be repeated. |
# | Edge windows | Left out | Both ways | A device meets them. |

# %% tags=["bookkeeping", "folded"]
study.report()
