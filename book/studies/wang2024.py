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
# **can a network recognise the two seconds before an episode?** They report that their MCT-Net does
# so most of the time. They used Daphnet {cite:p}`bachlin2010`, and so can we.
#
# The chapter builds on [Scoring a detector fairly](../foundations/evaluation.ipynb), and on the
# lessons about [convolutions](../methods/convolutions.ipynb) and
# [attention](../methods/attention.ipynb). Like the paper, it gives scores in percent.

# %% tags=["parameters"]
data = "daphnet"
profile = "book"
seed = 0
subset = "book"

# %% tags=["bookkeeping"]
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
from fogkit.preprocessing import STATES, Windows, four_states, make_windows, resample
from fogkit.publishing import Chapter, Place, say, show_source, table

chapter = Chapter("wang2024", data, profile, seed, subset)
paper = chapter.paper()

# %%
fig = plots.plot_architecture(
    [
        ("the last 2 s of\nthree sensors", "128 × 9"),
        ("convolutions,\nswitched by\na gate", "for each sensor"),
        ("attention within\nand between\nsensors", "four slices each"),
        ("one of\nfour states", "one is pre-freeze"),
        ("five folds", "made how?"),
    ]
)
chapter.show(fig, "The study's pipeline, from a window to a cross-validated score.")

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# The paper trained on a graphics card. The shorter profiles keep the whole network, train it for a
# set number of steps, and test it on only some of the five folds.

# %% tags=["bookkeeping"]
plan = chapter.plan(
    hop_samples=(32, 8, 8),
    network_folds_of_five=(1, 1, 5),
    subject_folds=(2, 3, "one a person"),
    mct_net_steps_when_shuffled=(50, 8_000, "200 epochs"),
    baseline_steps_when_shuffled=(50, 3_000, "200 epochs"),
    steps_with_stricter_folds=(30, 800, "200 epochs"),
    ablation_steps=(10, 300, "200 epochs"),
    representations=([], "all", "all"),
    attention_settings=([], "all", "all"),
    single_sensors=(1, 3, 3),
    ablation_folds=(1, 1, 5),
)
STEP_S = plan.hop_samples / 64
sites = [
    site
    for wanted in ("ankle", "thigh", "lumbar")
    for site in [s for s in chapter.recordings[0].sites if s.startswith(wanted)][:1]
] or [find_site(chapter.recordings)]

# %% [markdown]
# ## Four states
#
# The 2 s before an episode become a class of their own, {term}`pre-freeze <Pre-freeze>`, and the 2 s
# after it **post-freeze**. To predict is then to recognise pre-freeze. A window is the last 2 s of
# the ankle, thigh and trunk sensors, and takes the state of its *newest* sample, so it never holds
# the future.
#
# When two episodes are under 4 s apart, their margins collide. The paper does not say which wins;
# we choose pre-freeze, since that is when a cue is needed. Near the end of a recording we cannot
# know what came next, so we leave those samples out.

# %%
channels = channel_names(sites)
recordings = [resample(r, 64, causal=True) for r in stretches(chapter.recordings, channels)]
windows = make_windows(recordings, 2, STEP_S, "last", four_states)
windows = windows[windows.y >= 0]
support = pd.Series(np.bincount(windows.y, minlength=4), STATES)
table(pd.DataFrame({"windows": support, "share (%)": 100 * support / len(windows)}), digits=1)

# %%
say(f"""
    We have {len(subject_table(recordings))} people and {subject_table(recordings).episodes.sum()}
    episodes, where the paper has {paper["table_1"]["people"]} and {paper["table_1"]["episodes"]}. A
    run with breaks in it counts as several recordings, and stretches in which one of the sensors
    was silent are left out. A new window starts every {plan.hop_samples} samples, so neighbours
    share {1 - plan.hop_samples / 128:.0%} of their signal; the paper does not give its hop.
""")

# %% [markdown]
# ## MCT-Net
#
# Each sensor has convolutions of its own. Attention then joins the sensors, and a dense layer names
# the state.

# %% tags=["beside"]
fig = plots.plot_architecture(
    [
        ("each sensor", "128 × 3"),
        ("8 gated causal\nconvolutions", "128 × 16"),
        ("the mean of each slice", "4 × 16"),
        ("one token a slice", "4 × 128"),
        ("encoder:\nwithin the sensor", "4 × 128"),
        ("decoder:\nacross the sensors", "4 × 128"),
        ("the newest tokens\nof all sensors", f"{128 * len(sites)}"),
        ("dense, softmax", "4 states"),
    ],
    upright=True,
)
chapter.show(fig, "MCT-Net, with the shape after each part.")

# %%
show_source(models.build_mct_net)

# %% [markdown]
# ### A convolution with a gate
#
# Each sensor has a stack of eight {term}`causal <Causal>` convolutions, which look only backwards.
# Normally their {term}`dilation <Dilation>` doubles from 1 to 128, to survey the past quickly. But
# when the gait changes, the stack falls back on plain convolutions, to look closely at the present.
#
# To notice a change, the window is cut into four *slices* of 32 samples. The **Kullback-Leibler
# (KL) divergence** measures how far one slice's distribution of values lies from the previous
# one's. We treat each as a bell curve with mean $\mu$ and variance $\sigma^2$:
#
# $$D = \frac{1}{2}\left(\frac{\sigma_\text{new}^2 + (\mu_\text{new} - \mu_\text{old})^2}{\sigma_\text{old}^2}
# - \log\frac{\sigma_\text{new}^2}{\sigma_\text{old}^2} - 1\right)$$
#
# Two equal slices give 0, and a doubled spread gives 0.81. Above 0.4, the gate switches to plain
# convolutions.

# %%
show_source(represent)

# %% [markdown]
# `SwitchedStack` is those eight convolutions. It uses a dilation of 1 where `sample_changed` is 1, and
# each layer's usual dilation elsewhere. Here is the gate around the onset of an episode of middling length.

# %% tags=["bookkeeping"]
episodes = [(r, *span) for r in recordings for span in find_runs(r.frozen) if span[0] >= 640]
episodes.sort(key=lambda episode: episode[2] - episode[1])
example, onset, _ = episodes[len(episodes) // 2]
piece = example.cut(onset - 640, onset + min(384, (len(example) - onset) // 32 * 32))
divergence = models.slice_divergence(piece.signals[None, :, :3])[0]
some_windows = windows[:: 1 + len(windows) // 5000]
switched = models.slice_divergence(some_windows.x[:, :, :3])[:, -1] > GATE_THRESHOLD
plain_share = pd.Series(switched).groupby(some_windows.y).mean().reindex(range(4)).set_axis(STATES)

# %%
fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
top.plot(piece.time_s, piece.signals[:, 0], color="black", lw=0.6)
top.set(ylabel=f"{sites[0]}, vertical (g)", title=f"Subject {piece.subject}")
for code, state in list(enumerate(STATES))[1:]:
    for i, run in enumerate(find_runs(four_states(example.labels) == code) - onset + 640):
        colour = plots.CLASS_COLOURS[state]
        top.axvspan(*run / 64, color=colour, alpha=0.35, lw=0, label=None if i else state)
middles = (np.arange(len(divergence)) + 0.5) / 2
for name, chosen, colour in [
    ("dilated", divergence <= GATE_THRESHOLD, plots.PAPER),
    ("plain", divergence > GATE_THRESHOLD, plots.OURS),
]:
    bottom.bar(middles[chosen], divergence[chosen], 0.45, color=colour, label=name)
bottom.axhline(GATE_THRESHOLD, color="black", lw=0.7)
bottom.set(xlabel="time (s)", ylabel="KL divergence", yscale="log", xlim=(0, piece.duration_s))
fig.legend(loc="outside lower center", ncols=5)
chapter.show(
    fig, "A signal around an onset, above each slice's divergence and the branch that it selects."
)

# %%
say(
    f"""
    Over all the data, this sensor's gate picks the plain branch for {plain_share["frozen"]:.0%} of
    the frozen slices, {plain_share["pre-freeze"]:.0%} of the pre-freeze ones and
    {plain_share["not frozen"]:.0%} of those that are not frozen.
    """,
    finding="""
    Half a second is about one step, so at a leg ordinary walking also changes from slice to slice.
    The gate is no freeze detector.
    """,
    holds=plain_share["not frozen"] > 0.2,
)

# %% [markdown]
# ### Attention within and between sensors
#
# Each slice of each sensor becomes a {term}`token <Token>`. An **encoder** lets one sensor's four
# tokens attend to each other, with eight heads. A **decoder** then lets each sensor attend to the
# other sensors' encodings. Both are {term}`masked <Mask>`: no token may attend to a later one.

# %%
show_source(attend)

# %% [markdown]
# `_attention` is the masked attention of the lesson, and `_feed_forward` is two dense layers that work
# on each token. Each adds its result to its input. The paper leaves much open.
# These are our choices:
#
# | open point | our choice |
# |---|---|
# | How the divergence is estimated | A bell curve for each axis, averaged over the axes, with 0.02 g added as noise so that stillness does not trip it |
# | The first slice, which has no forerunner | Dilated |
# | A stack for each sensor, or for each axis | For each sensor |
# | Filters and kernel size | 16 and 2, with the same weights in both branches |
# | What a token is | The mean over one slice, widened to 128 numbers |
# | How attention knows the distance between two tokens | A learnt bias for each head and each distance in time |
# | Whether the encoder is masked | Yes, so that nothing in the network looks ahead |
# | A decoder with three sensors | Each sensor asks the other two; one encoder and one decoder serve all |
# | Residual connections and dropout | Around every attention and feed-forward part, with normalisation at its input; 0.1 before the output |
#
# ### Training
#
# The network trains [by steps](../methods/training.ipynb). Three of the states are rare, so each
# batch draws them more often, by the square root of their rarity. The validation windows are not
# learnt from, and choose the {term}`checkpoint <Checkpoint>`.


# %%
def run_network(
    build: partial, train: Windows, validation: Windows, test: Windows, steps: int
) -> models.Network:
    """Train on a fold's training windows, and score its test windows."""
    training = models.MCT_TRAINING if profile == "paper" else models.MCT_BUDGET.training(steps)
    learnt_from = models.Rows.of(train, balance=0.5)
    checked_on = models.Rows.of(validation, balance=0.5) if len(validation) else None
    return models.fit_network(build, learnt_from, checked_on, training, seed, {"test": test.x})


build_mct_net = partial(models.build_mct_net, centred=profile != "paper")

# %% [markdown]
# ## Four baselines
#
# | name | what it is | what we had to choose |
# |---|---|---|
# | LDA | Linear discriminant analysis, a weighted sum of features | Mazilu's features; how far to distrust their correlations is set automatically, in place of the paper's search |
# | PCA + KNN | {term}`PCA` keeps the windows' 45 main directions of variation; then a vote among the nearest training windows | Five neighbours, and log magnitude spectra as input, which hardly change when a window shifts a little |
# | autoencoder | A network that learns to rebuild noisy, unfrozen windows | Logistic regression on its 32-number code and its errors, to get four classes |
# | LSTM | A recurrent network, which reads sample by sample and keeps a memory | 48 units; MCT-Net's training settings |

# %%
lda = make_pipeline(
    StandardScaler(with_mean=False),
    FunctionTransformer(lambda scaled: np.arcsinh(10 * scaled)),  # tames the long tails
    LinearDiscriminantAnalysis("lsqr", shrinkage="auto"),
)
pca_knn = make_pipeline(PCA(45, random_state=seed), KNeighborsClassifier(5))


def run_classifier(
    classifier: object, train: Windows, validation: Windows, test: Windows
) -> np.ndarray:
    """These have no checkpoint to choose, so they learn from the validation windows too."""
    both = train.join(validation)
    x, test_x = both.x.reshape(len(both), -1), test.x.reshape(len(test), -1)
    return models.fit_and_score(classifier, (x, both.y), {"test": test_x}, 4)["test"]


# %% tags=["bookkeeping"]
def run_autoencoder(train: Windows, validation: Windows, test: Windows, steps: int) -> np.ndarray:
    training = models.MCT_TRAINING if profile == "paper" else models.by_steps(steps, 64, 1e-3)
    training = replace(training, loss=models.reconstruction_loss)
    build = partial(models.build_autoencoder, train.x.shape[2])
    sides = {"train": train, "validation": validation, "test": test}
    inputs = {name: side.x for name, side in sides.items()}
    unfrozen = models.Rows.of(train[train.y == 0])
    codes = models.fit_network(build, unfrozen, None, training, seed, inputs).scores
    regression = make_pipeline(StandardScaler(), LogisticRegression(max_iter=300))
    return run_classifier(regression, *(side.with_x(codes[name]) for name, side in sides.items()))


CLASSIFIERS = {
    "LDA": (lda, windows.with_x(mazilu_features(windows.x, 64, channels))),
    "PCA + KNN": (pca_knn, windows.with_x(np.log1p(magnitude_spectra(windows.x)))),
}
NETWORKS = {
    "autoencoder": run_autoencoder,
    "LSTM": partial(run_network, partial(models.build_lstm, len(channels))),
    "MCT-Net": partial(run_network, partial(build_mct_net, len(sites))),
}
MODELS = [*CLASSIFIERS, *NETWORKS]

# %% [markdown]
# ## Three ways to make folds
#
# The paper's five folds are portions of the data, taken at random, and it does not say that they
# follow people or time. We read that as **shuffled** windows. A twentieth of each fold's training
# windows validate.

# %%
shuffled = []
for train, test in KFold(5, shuffle=True, random_state=seed).split(windows.y):
    validation = np.random.default_rng(seed).choice(train, len(train) // 20, replace=False)
    shuffled.append((np.setdiff1d(train, validation), validation, test))

# %% [markdown]
# Two stricter ways follow. {term}`Blocked folds` test an unbroken fifth of every recording and keep
# 4 s clear on each side, so the person is known but the moment is new. Another such fifth validates.

# %%
blocks = evaluation.blocked_folds(windows, 5, gap_s=4)
blocked = []
for (train, test), (clear_of_next, next_block) in zip(blocks, blocks[1:] + blocks[:1]):
    blocked.append((np.intersect1d(train, clear_of_next), np.intersect1d(train, next_block), test))

# %% [markdown]
# With held-out **subjects**, the person is new too, and so is the person who validates.

# %%
if plan.subject_folds == "one a person":
    folds = evaluation.leave_one_out(recordings)
else:
    folds = evaluation.subject_folds(recordings, plan.subject_folds, seed)
by_subject = evaluation.with_validation(folds, recordings, 0.2, seed)
protocols = {"shuffled": shuffled, "blocked": blocked, "subjects": by_subject}

# %%
fig, ax = plots.figure(height=1.9)
shown = np.flatnonzero(windows.table.recording == example.id)
parts = {"training": "#BBBBBB", "validation": "#332288", "test": plots.OURS}
for row, splits in enumerate(protocols.values()):
    by_rows = [[evaluation.rows_of(windows, side) for side in split] for split in splits]
    split = next((s for s in by_rows if np.isin(shown, s[2]).any()), by_rows[0])
    for (name, colour), rows in zip(parts.items(), split):
        bars = [(start, stop - start) for start, stop in find_runs(np.isin(shown, rows)) * STEP_S]
        ax.broken_barh(bars, (row - 0.4, 0.8), fc=colour, label=None if row else name)
ax.set_yticks(range(3), list(protocols))
ax.set(xlabel="time in one recording (s)", xlim=(0, len(shown) * STEP_S), ylim=(2.6, -0.6))
fig.legend(loc="outside right center")
chapter.show(fig, "Which windows of one recording train, validate and test, under each protocol.")

# %% [markdown]
# Under shuffling, almost every test window has a training window a fraction of a second away. Now we
# run every model under every protocol. `NETWORKS` and `CLASSIFIERS` hold the five models, and
# `steps_for` looks up a network's steps in the table at the top.


# %% tags=["bookkeeping"]
def steps_for(name: str, protocol: str) -> int:
    if protocol != "shuffled":
        return plan.steps_with_stricter_folds
    return (
        plan.mct_net_steps_when_shuffled if name == "MCT-Net" else plan.baseline_steps_when_shuffled
    )


# %%
experiments = {}
for protocol, splits in protocols.items():
    some_splits = splits if protocol == "subjects" else splits[: plan.network_folds_of_five]
    for name, run in reversed(NETWORKS.items()):
        run_for_steps = partial(run, steps=steps_for(name, protocol))
        experiments[protocol, name] = Experiment(run_for_steps, windows, some_splits)
    for name, (classifier, inputs) in CLASSIFIERS.items():
        experiments[protocol, name] = Experiment(
            partial(run_classifier, classifier), inputs, splits
        )
results = run_experiments(experiments)


# %% tags=["bookkeeping"]
def probabilities_in(result: models.Network | np.ndarray) -> np.ndarray:
    return result.scores["test"] if isinstance(result, models.Network) else result


def by_state(rows: np.ndarray, probabilities: np.ndarray) -> pd.DataFrame:
    """Each state against the other three, in percent."""
    decided = probabilities.argmax(axis=1)
    each = {
        state: evaluation.window_scores(windows.y[rows] == code, decided == code)
        for code, state in enumerate(STATES)
    }
    scores = pd.DataFrame(each).T.rename(columns={"sensitivity": "recall"})
    return 100 * scores[paper["table_2"].columns].fillna(0)


tested, outputs, histories = {}, {}, {}
for protocol in protocols:
    for name in MODELS:
        own_results, splits = results[protocol, name], experiments[protocol, name].folds
        tested[protocol, name] = np.concatenate([evaluation.rows_of(windows, s[2]) for s in splits])
        outputs[protocol, name] = np.concatenate(list(map(probabilities_in, own_results)))
        if name in ("MCT-Net", "LSTM"):
            histories[name, protocol] = [network.history for network in own_results]
scores = {key: by_state(tested[key], outputs[key]) for key in outputs}
macro = pd.DataFrame({key: each.mean() for key, each in scores.items()}).T.sort_index()

# %% [markdown]
# For each protocol and model, `tested` now holds the test rows and `outputs` their probabilities.
# `by_state(rows, probabilities)` scores them.
#
# ## As published: shuffled windows
#
# Each state is scored against the other three, and the paper's Table 2 is the plain mean over the
# four, a {term}`macro <Macro F1>` average. Accuracy and specificity are high for any model here,
# since three of the states are rare.

# %%
ours = macro.loc["shuffled"].loc[MODELS]
table(pd.concat({"ours": ours, "Table 2": paper["table_2"]}, axis=1), digits=1)

# %%
say(
    f"""
    MCT-Net's macro F1 is {ours.f1["MCT-Net"]:.0f}%, where the paper has
    {paper["table_2"].f1["MCT-Net"]:.0f}%. PCA + KNN has {ours.f1["PCA + KNN"]:.0f}%, where the paper
    has {paper["table_2"].f1["PCA + KNN"]:.0f}%.
    """,
    finding="""
    On shuffled windows, then, pre-freeze does seem easy to recognise. But the best model is the one
    that does nothing except look up similar windows, and that should make us suspicious.
    """,
    holds=ours.f1.idxmax() == "PCA + KNN" and ours.f1["MCT-Net"] > 65,
)

# %% [markdown]
# ## The same models, with stricter folds
#
# The learning curves already tell the story. If the validation loss follows the training loss down,
# what the network learns also holds for the validation windows.

# %%
fig = plots.plot_learning_curves(
    {
        f"{name}, {protocol}": histories[name, protocol]
        for name in ("MCT-Net", "LSTM")
        for protocol in protocols
    },
    columns=3,
)
chapter.show(
    fig, "The two networks' learning curves under each protocol, with two lines for each fold."
)

# %% tags=["bookkeeping"]
shuffled_losses, blocked_losses = (
    histories["MCT-Net", protocol][0].reindex(columns=["training", "validation"])
    for protocol in ("shuffled", "blocked")
)
shuffled_first, *_, shuffled_last = shuffled_losses.validation
blocked_first, *_, blocked_last = blocked_losses.validation

# %%
say(
    f"""
    From its first check to its last, MCT-Net's validation loss goes from {shuffled_first:.2f} to
    {shuffled_last:.2f} on shuffled windows, and from {blocked_first:.2f} to {blocked_last:.2f} on
    blocked ones.
    """,
    finding="""
    Under shuffling, what it learns carries over. With the stricter folds the validation loss hardly
    falls, or even rises, while the training loss does fall. More steps would only memorise more
    moments, so we give those folds fewer.
    """,
    holds=shuffled_last < 0.6 * shuffled_first and blocked_last > 0.8 * blocked_first,
)
say(
    f"On shuffled windows its training loss ends at {shuffled_losses.training.iloc[-1]:.2f}.",
    finding="""
    So even there the validation loss levels off well above it. What holds the network back is no
    longer fitting its training windows, but recognising a window again when it is shifted by a few
    samples. That is what the look-up does well, as a side experiment shows. The LSTM, by contrast,
    is still learning when it stops, so its shuffled score understates it.
    """,
    holds=shuffled_last > 2 * shuffled_losses.training.iloc[-1],
)

# %% [markdown]
# The table gives the F1 scores. Its intervals come from resampling people.


# %% tags=["bookkeeping"]
def macro_f1(counts: np.ndarray) -> np.ndarray:
    """For a stack of confusion matrices."""
    hits = counts.diagonal(axis1=-2, axis2=-1)
    return np.mean(2 * hits / np.maximum(counts.sum(axis=-1) + counts.sum(axis=-2), 1), axis=-1)


def counts_by_person(key: tuple, among: np.ndarray | None = None) -> np.ndarray:
    wanted = np.isin(tested[key], tested[key] if among is None else among)
    part, decided = windows[tested[key][wanted]], outputs[key][wanted].argmax(axis=1)
    return np.array(list(evaluation.confusion_by(part.table.subject, part.y, decided, 4).values()))


def lead_over_knn(protocol: str) -> tuple[float, float, float]:
    """MCT-Net's macro F1 minus that of PCA + KNN, on the windows that both were tested on."""
    among = tested[protocol, "MCT-Net"]
    both = np.stack([counts_by_person((protocol, n), among) for n in ("MCT-Net", "PCA + KNN")], 1)
    interval = evaluation.counts_interval(both, lambda counts: macro_f1(counts) @ [1, -1], seed)
    return macro_f1(both.sum(axis=0)) @ [1, -1], *interval


rows = {}
for key in outputs:
    counts = counts_by_person(key)
    low, high = evaluation.counts_interval(counts, macro_f1, seed)
    freezers = counts[:, 1].any(axis=1)
    rows[key] = {"macro F1": macro.f1[key], "low": 100 * low, "high": 100 * high}
    rows[key] |= {"per subject": 100 * macro_f1(counts[freezers]).mean()} | scores[key].f1.to_dict()
compared = pd.DataFrame(rows).T
knn, mct = (compared.xs(name, level=1) for name in ("PCA + KNN", "MCT-Net"))
table(compared.rename_axis(columns="F1 (%)"), digits=1)

# %%
fig, axes = plots.figure(1, 2, height=3.2, sharey=True)
as_reported = {
    "macro F1": paper["table_2"].f1["MCT-Net"],
    "pre-freeze": paper["section_4_2"].f1["pre-freeze"],
}
for ax, (column, published) in zip(axes, as_reported.items()):
    for name in MODELS:
        ax.plot(list(protocols), compared[column].xs(name, level=1), marker="o", ms=4, label=name)
    ax.plot("shuffled", published, "*", color="black", ms=11, label="MCT-Net, as reported")
    ax.set(title=column.replace("pre-", "F1 of pre-"), ylim=(0, 100), xlabel="folds")
axes[0].set_ylabel("F1 (%)")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
chapter.show(fig, "Each model's F1 under shuffled, blocked and held-out-subject folds.")

# %%
say(
    f"""
    From shuffled to blocked folds, with the very same people, MCT-Net's pre-freeze F1 goes from
    {mct["pre-freeze"]["shuffled"]:.0f}% to {mct["pre-freeze"]["blocked"]:.0f}%, and that of PCA + KNN
    from {knn["pre-freeze"]["shuffled"]:.0f}% to {knn["pre-freeze"]["blocked"]:.0f}%. On new people
    the best of any model is {compared["pre-freeze"]["subjects"].max():.0f}%. Calling every window
    pre-freeze would score {200 * support["pre-freeze"] / (len(windows) + support["pre-freeze"]):.0f}%.
    """,
    finding="""
    MCT-Net's two runs also differ in their steps, so the clean evidence is PCA + KNN, where only the
    folds change. Most of what it loses came from recognising the *moment* that a window was cut from,
    and not from a sign of a coming freeze. We cannot be sure how the paper made its folds, but of these three ways only
    shuffling comes near its figures.
    """,
    holds=knn["pre-freeze"]["shuffled"] > 2 * compared["pre-freeze"][["blocked", "subjects"]].max(),
)

# %% [markdown]
# The paper's Figure 5 draws the scores as radar charts. Each spoke is a state ("none" is not
# frozen), from 0 at the centre to 1 at the rim, so a larger outline is better.

# %%
fig, axes = plots.figure(2, 4, height=4.9, subplot_kw={"projection": "polar"})
for row, protocol in zip(axes, ["shuffled", "subjects"]):
    for ax, measure in zip(row, ["accuracy", "precision", "recall", "f1"]):
        outline = pd.DataFrame({name: scores[protocol, name][measure] / 100 for name in MODELS}).T
        plots.plot_radar(
            ax, outline.set_axis(["none", "FOG", "pre", "post"], axis=1), f"{measure}, {protocol}"
        )
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
chapter.show(
    fig, "Four scores for each state: above on shuffled windows, and below on held-out people."
)

# %% [markdown]
# Accuracy fills its chart in both rows, which shows how little it says. The paper's Figure 6
# averages the ROC and precision-recall curves over the states. We draw them for the state that
# matters, pre-freeze.

# %%
fig = plots.plot_curves(
    {n: (windows.y[tested["shuffled", n]] == 2, outputs["shuffled", n][:, 2]) for n in MODELS}
)
chapter.show(fig, "ROC and precision-recall curves for pre-freeze, on shuffled windows.")

# %%
fig = plots.plot_curves(
    {n: (windows.y[tested["subjects", n]] == 2, outputs["subjects", n][:, 2]) for n in MODELS}
)
chapter.show(fig, "The same curves on held-out people.")

# %% [markdown]
# An ROC curve above the diagonal only needs a model to notice that the wearer is walking. The
# precision-recall curve says how many of its warnings would be right.
#
# ## What a wearer would get
#
# Now we play the held-out people's recordings through each model. When it says pre-freeze, an alarm
# sounds, and stays quiet for the next 2 s. An episode is **warned** if an alarm sounded in the 2 s
# before it. Any other alarm outside a freeze is false.


# %%
def warning_pairs(name: str) -> list[tuple]:
    """For each recording: where it is frozen, and where this model says pre-freeze."""
    warning = np.full(len(windows), name == "always warn")
    if name in MODELS:
        warning[tested["subjects", name]] = outputs["subjects", name].argmax(axis=1) == 2
    by_recording = windows.table.groupby("recording").indices.values()
    return [(windows.y[rows] == 1, warning[rows]) for rows in by_recording]


# %% [markdown]
# Enough alarms will hit some episodes by luck. For a **chance baseline** we slide each recording's
# alarms along by a random time, which keeps their number and rhythm, and repeat that 200 times. The
# last row, which warns all the time, shows what lead time luck alone gives.

# %% tags=["bookkeeping"]
rows = {}
for name in [*MODELS, "always warn"]:
    summary = evaluation.warning_summary(warning_pairs(name), STEP_S)
    chance = evaluation.warned_by_chance(warning_pairs(name), STEP_S, seed=seed)
    rows[name] = {
        "warned (%)": 100 * summary["warned"],
        "by chance (%)": 100 * chance.mean(),
        "chance, 95th percentile": 100 * np.percentile(chance, 95),
        "median lead (s)": summary["lead_s"],
        "false alarms an hour": summary["false_alarms_per_hour"],
    }
wearer = pd.DataFrame(rows).T
table(wearer, digits=1)
warned, by_chance, _, _, false_alarms = wearer.loc["MCT-Net"]

# %%
say(
    f"""
    MCT-Net warns of {warned:.0f}% of the {summary["episodes"]} episodes, where chance would warn of
    {by_chance:.0f}%, at {false_alarms:.0f} false alarms an hour. Beating chance is a low bar:
    freezes happen during walking and come in bouts, so a model that merely notices walking, or the
    last freeze, will clear it.
    """,
    finding="No model here warns of even half of the episodes without a false alarm every minute.",
    holds=not ((wearer["warned (%)"] > 50) & (wearer["false alarms an hour"] < 60)).any(),
)

# %% [markdown]
# ## Side experiments
#
# ### Ablations and sensors
#
# An {term}`ablation <Ablation>` removes or swaps one part. Figure 7 of the paper swaps the gated
# convolutions for five other representations, and removes the decoder and then the encoder. Table 3
# uses one sensor at a time. All are on shuffled windows, as published.


# %% tags=["bookkeeping"]
def run_with_pca(train: Windows, validation: Windows, test: Windows, steps: int) -> models.Network:
    def slices(side: Windows, sensor: int) -> np.ndarray:
        return side.x[:, :, 3 * sensor : 3 * sensor + 3].reshape(-1, 96)

    def reduced(side: Windows) -> Windows:
        parts = [pca.transform(slices(side, i)).reshape(-1, 4, 16) for i, pca in enumerate(fitted)]
        return side.with_x(np.concatenate(parts, axis=2))

    fitted = [PCA(16, random_state=seed).fit(slices(train, i)) for i in range(len(sites))]
    build = partial(build_mct_net, len(sites), "pca")
    return run_network(build, reduced(train), reduced(validation), reduced(test), steps)


def variant(inputs: Windows = windows, **change: str) -> tuple:
    return partial(run_network, partial(build_mct_net, inputs.x.shape[2] // 3, **change)), inputs


variants = {("whole network", "all"): variant()}
if plan.representations == "all":
    variants["representation", "PCA of each slice"] = run_with_pca, windows
    plainly = {
        "rnn": "simple recurrent net",
        "lstm": "LSTM",
        "causal": "always plain",
        "dilated": "always dilated",
    }
    variants |= {
        ("representation", plainly[kind]): variant(representation=kind) for kind in plainly
    }
if plan.attention_settings == "all":
    variants["attention", "none"] = variant(attention="none")
    variants["attention", "encoder only"] = variant(attention="intra")
for i, site in enumerate(sites[: plan.single_sensors]):
    variants["one sensor", site] = variant(windows.with_x(windows.x[:, :, 3 * i : 3 * i + 3]))
splits = shuffled[: plan.ablation_folds]
experiments = {
    key: Experiment(partial(run, steps=plan.ablation_steps), inputs, splits)
    for key, (run, inputs) in variants.items()
}
ablated, rows = run_experiments(experiments, "ablations"), {}
for key in variants:
    probabilities = [network.scores["test"] for network in ablated[key]]
    test = np.concatenate([split[2] for split in splits])
    rows[key] = by_state(test, np.concatenate(probabilities)).mean()
ablations = pd.DataFrame(rows).T
ablations["f1 (Table 3)"] = [paper["table_3"].get(name, np.nan) for _, name in variants]
table(ablations, digits=1)

# %%
say(
    f"""
    The whole network scores {ablations.f1.iloc[0]:.1f}% here, and the rows run from
    {ablations.f1.min():.1f}% to {ablations.f1.max():.1f}%. In the paper the whole network wins every
    comparison, by about one point over dilated convolutions.
    """,
    finding="""
    With a small part of the main comparison's steps and one seed, our table shows which variant learns
    fastest. It can neither confirm nor refute a gap of one point.
    """,
    holds=profile == "book",
)

# %% [markdown]
# ### What the look-up needs
#
# Looking up a neighbour only works if overlapping windows look alike. We gave PCA + KNN spectra,
# which hardly change when a window shifts. Here it gets the raw samples.

# %%
experiments = {"raw": Experiment(partial(run_classifier, pca_knn), windows, shuffled)}
from_samples = np.concatenate(run_experiments(experiments, "raw samples")["raw"])
raw_f1 = by_state(tested["shuffled", "PCA + KNN"], from_samples).f1.mean()

# %%
say(
    f"Its macro F1 on shuffled windows goes from {knn['macro F1']['shuffled']:.0f}% to {raw_f1:.0f}%.",
    finding="The leak is still there, but this look-up can no longer use it.",
    holds=raw_f1 < knn["macro F1"]["shuffled"] - 25,
)

# %% [markdown]
# ### Checking a reported F1
#
# F1 is the harmonic mean of precision $P$ and recall $R$, namely $2PR / (P + R)$. For one class,
# the three numbers must agree exactly. Averaged over classes or folds, the mean F1 can fall *below*
# the harmonic mean of the mean precision and recall, but it can never lie above. That takes a
# minute to check on any table.

# %%
reported = pd.concat([paper["table_2"], paper["section_4_2"].add_prefix("MCT-Net, ", axis=0)])
reported.loc["MCT-Net, ours"] = macro.loc["shuffled", "MCT-Net"]
checked = reported[["precision", "recall", "f1"]].copy()
checked["limit"] = 2 * checked.precision * checked.recall / (checked.precision + checked.recall)
checked["possible"] = checked.f1 <= checked.limit + 0.01
table(checked, digits=2)

# %%
say(f"""
    The paper's F1 for MCT-Net, {checked.f1["MCT-Net"]}, exceeds its limit of
    {checked.limit["MCT-Net"]:.2f}, and {(~checked.possible).sum() - 1} more of its rows do likewise.
    So these F1 scores were not computed as the precision and recall beside them were; they may be
    averaged another way, or be slips. The paper's definitions of false positives, true negatives and
    false negatives also differ from the usual ones. None of that shows the method to be bad, only
    that the table cannot be taken as it stands.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Recordings | Daphnet's 17 runs | Ten of them | Our copy has eleven, and in one the thigh sensor is silent. `-p subset all` uses a full download. |
# | Length of training † | We read it as 200 epochs of Adam, in batches of 32, at a rate of 0.0004 that falls to a tenth | A budget of steps in batches of 64, with AdamW, a higher rate that warms up and fades, and clipped gradients | Those epochs would show the network some 17 times as many windows as our steps do. Shuffled windows reward memorising, so that lowers our score on them. [Performance](../manual/performance.md) says where a step's time goes. |
# | Batches † | Every window alike | Rare states and people with little data are drawn more often | Otherwise most steps would be spent on ordinary walking. |
# | Weights kept † | Not given; we keep the last | A checkpoint that validation windows choose | It guards against overfitting. |
# | The slices' features † | Nothing is said of scaling them | Batch normalisation, and an output that starts at even odds | Eight residual layers leave a large offset in every feature, which slows learning. |
# | The network and baselines | Described in outline | As in the two tables above | Most sizes are not given. Its autoencoder and LSTM have learning rates and batch sizes of their own; ours follow MCT-Net's recipe. |
# | Folds | Five "portions" | Three readings of that | The reading decides the result. |
# | Scores | The mean over folds | Pooled over the tested folds | A fold may lack a state. |
#
# ## What to take away
#
# - Try a nearest-neighbour look-up first. If it does well, suspect the folds.
# - A validation loss that falls is good news only if the validation data are really new.
# - Judge a predictor by episodes warned, lead time and false alarms, beside chance.

# %%
say(
    f"""
    - On shuffled windows, MCT-Net's F1 over the four states is {mct["macro F1"]["shuffled"]:.0f}%,
      where the paper has {paper["table_2"].f1["MCT-Net"]:.0f}%. A model that only looks up similar
      windows has {knn["macro F1"]["shuffled"]:.0f}%.
    """,
    at=findings,
)
say(
    f"""
    - On new people those become {mct["macro F1"]["subjects"]:.0f}% and
      {knn["macro F1"]["subjects"]:.0f}%, and MCT-Net's F1 for pre-freeze is
      {mct["pre-freeze"]["subjects"]:.0f}%, against the reported
      {paper["section_4_2"].f1["pre-freeze"]:.0f}%.
    """,
    finding="""
    That does not prove that freezing cannot be predicted, but shuffled windows cannot show that it can.
    """,
    holds=mct["pre-freeze"]["subjects"] < mct["pre-freeze"]["shuffled"] / 2,
    at=findings,
)

# %% tags=["bookkeeping", "folded"]
metrics = {
    f"{key}_f1_{protocol}": tuple(rows.loc[protocol, ["macro F1", "low", "high"]] / 100)
    for key, rows in {"mctnet": mct, "pca_knn": knn}.items()
    for protocol in protocols
}
frozen = windows.y[tested["shuffled", "MCT-Net"]] == 1
chapter.report(
    windows=len(windows),
    **metrics,
    lead_over_pca_knn_shuffled=lead_over_knn("shuffled"),
    lead_over_pca_knn_subjects=lead_over_knn("subjects"),
    mctnet_frozen_auroc_shuffled=evaluation.auroc(frozen, outputs["shuffled", "MCT-Net"][:, 1]),
)

# %% [markdown]
# ## Exercises
#
# **1.** Build a "model" that ignores the sensors: give each test window the state of the training
# window nearest in *time*. What is its macro F1 on shuffled windows?

# %% tags=["solution"]
train, _, test = shuffled[0]  # the windows are in order of time, so a row's number is its time
nearest = KNeighborsClassifier(1).fit(train[:, None], windows.y[train]).predict(test[:, None])
by_time_f1 = by_state(test, np.eye(4)[nearest]).f1.mean()
say(f"It is {by_time_f1:.0f}%. A score under shuffling can come from time alone.")

# %% [markdown]
# **2.** What accuracy for the pre-freeze state does a model get by never predicting it?

# %% tags=["solution"]
say(f"""
    It gets {np.mean(windows.y != 2):.1%}. The paper reports
    {paper["section_4_2"].accuracy["pre-freeze"]}%, so accuracy says almost nothing here.
""")

# %% [markdown]
# **3.** Freezes come in bouts. Try a rule that needs no model: warn for as long as the last episode
# ended under 2 s ago. How many episodes does it warn of? `evaluation.warning_summary` takes pairs
# like those of `warning_pairs`.

# %% tags=["solution"]
pairs = []
for frozen, _ in warning_pairs("always warn"):
    frozen_lately = np.convolve(frozen, np.ones(round(2 / STEP_S)))[: len(frozen)] > 0
    pairs.append((frozen, frozen_lately & ~frozen))
rule = evaluation.warning_summary(pairs, STEP_S)
say(f"""
    It warns of {rule["warned"]:.0%}, at {rule["false_alarms_per_hour"]:.0f} false alarms an hour. It
    assumes a perfect detector of the last episode, but a predictor should be asked to beat it.
""")
