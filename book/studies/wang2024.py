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
# A cue that comes *before* a freeze might prevent it. Wang and colleagues report that their MCT-Net
# recognises the two seconds before an episode most of the time (*Prediction of freezing of gait in
# Parkinson's disease based on multi-channel time-series neural network*, 2024). They used Daphnet,
# and so can we. You will learn:
#
# - how prediction is recast as classification;
# - how a network can switch its own convolutions, and attend across sensors;
# - how far a score depends on the way that the folds are made;
# - how to judge a predictor against chance, and how to check a published table.
#
# It builds on [Scoring a detector fairly](../foundations/evaluation.ipynb), on the attention of
# [Sigcha 2022](sigcha2022.ipynb) and on the dilated convolutions of [Yang 2023](yang2023.ipynb).

# %% tags=["parameters"]
data = "daphnet"
profile = "book"
seed = 0
subset = "book"

# %%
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
from fogkit.compute import run_tasks
from fogkit.data import channel_names, find_runs, find_site, stretches, subject_table
from fogkit.features import magnitude_spectra, mazilu_features
from fogkit.models.mct_net import GATE_THRESHOLD
from fogkit.preprocessing import STATES, four_states, make_windows, resample
from fogkit.publishing import Chapter, say, table

chapter = Chapter("wang2024", data, profile, seed, subset)
paper = chapter.paper()

# %% [markdown]
# The paper trained on a graphics card. The shorter profiles keep the whole network and cut its
# training very hard, so **our networks are far from fully trained**. They also drop part of the
# unfrozen training windows, which are by far the commonest (and correct the output for that), and
# test the networks on only some of the five folds. The two classical baselines need no epochs and
# get every window and every fold, so the argument of this chapter rests on them.

# %%
plan = chapter.plan(
    hop_samples=(32, 8, 8),
    network_folds_of_five=(1, 1, 5),
    subject_folds=(2, 3, "one a person"),
    epochs=(1, 8, 200),
    unfrozen_share=(0.15, 0.25, 1.0),
    batch_size=(32, 64, 32),
    learning_rate=(1e-3, 1e-3, 4e-4),
    representations=([], "all", "all"),
    attention_settings=([], "all", "all"),
    single_sensors=(1, 3, 3),
    ablation_folds=(1, 1, 5),
    ablation_epochs=(1, 2, 200),
)

# %% [markdown]
# ## Four states
#
# The 2 s before an episode become a class of their own, **pre-freeze**, and the 2 s after it
# **post-freeze**. To predict is then to recognise pre-freeze. A window is the last 2 s of the
# ankle, thigh and trunk sensors, and takes the state of its *newest* sample, so it never holds the
# future.
#
# When two episodes are under 4 s apart, their margins collide. The paper does not say which wins;
# we choose pre-freeze, since that is when a cue is needed. Near the end of a recording we cannot
# know what came next, so we leave those samples out.

# %%
present = chapter.recordings[0].sites
sites = [
    next(site for site in present if site.startswith(wanted))
    for wanted in ("ankle", "thigh", "lumbar")
    if any(site.startswith(wanted) for site in present)
] or [find_site(chapter.recordings)]
channels = channel_names(sites)
recordings = [resample(r, 64, causal=True) for r in stretches(chapter.recordings, channels)]
STEP_S = plan.hop_samples / 64
windows = make_windows(recordings, 2, STEP_S, "last", four_states)
windows = windows[windows.y >= 0]
x, y = windows.x, windows.y
people = subject_table(recordings)
support = pd.Series(np.bincount(y, minlength=4), STATES)
table(pd.DataFrame({"windows": support, "share (%)": 100 * support / len(y)}), digits=1)

# %%
say(f"""
    We have {len(people)} people and {people.episodes.sum()} episodes, where the paper has
    {paper["table_1"]["people"]} and {paper["table_1"]["episodes"]}. A run with breaks in it counts
    as several recordings, and stretches in which one of the sensors was silent are left out. A new
    window starts every {plan.hop_samples} samples, so neighbours share
    {1 - plan.hop_samples / 128:.0%} of their signal; the paper does not give its hop.
""")

# %% [markdown]
# ## MCT-Net
#
# ### A convolution with a gate
#
# Each sensor has a stack of eight **causal** convolutions, which look only backwards. Normally
# their dilation doubles from 1 to 128, to survey the past quickly. But when the gait changes, the
# stack falls back on plain convolutions, to look closely at the present.
#
# To notice a change, the window is cut into four *slices* of 32 samples. The **Kullback-Leibler
# (KL) divergence** measures how far one slice's distribution of values lies from the previous
# one's. We treat each as a bell curve with mean $\mu$ and variance $\sigma^2$:
#
# $$D = \frac{1}{2}\left(\frac{\sigma_\text{new}^2 + (\mu_\text{new} - \mu_\text{old})^2}{\sigma_\text{old}^2}
# - \log\frac{\sigma_\text{new}^2}{\sigma_\text{old}^2} - 1\right)$$
#
# Above 0.4, the gate switches to plain convolutions. Here it is around the onset of an episode of
# middling length.

# %%
spans = [(r, *span) for r in recordings for span in find_runs(r.frozen) if span[0] >= 640]
source, onset, _ = sorted(spans, key=lambda span: span[2] - span[1])[len(spans) // 2]
piece = source.cut(onset - 640, onset + min(384, (len(source) - onset) // 32 * 32))
divergence = models.slice_divergence(piece.signals[None, :, :3])[0]
some = slice(None, None, 1 + len(x) // 5000)
switched = models.slice_divergence(x[some, :, :3])[:, -1] > GATE_THRESHOLD
plain_share = pd.Series(switched).groupby(np.array(STATES)[y[some]]).mean()

# %%
fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
top.plot(piece.time_s, piece.signals[:, 0], color="black", lw=0.6)
top.set(ylabel=f"{sites[0]}, vertical (g)", title=f"Subject {piece.subject}")
for code, state in list(enumerate(STATES))[1:]:
    for i, run in enumerate(find_runs(four_states(source.labels) == code) - onset + 640):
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
    fig, "A signal around an onset, above each slice's divergence and the branch it selects."
)

# %%
say(f"""
    Over all the data, the share of slices for which this sensor's gate picks the plain branch is:
    {"; ".join(f"{state}, {share:.0%}" for state, share in plain_share.items())}. Half a second is
    about one step, so at a leg ordinary walking also changes from slice to slice. The gate is no
    freeze detector.
""")

# %% [markdown]
# ### Attention within and between sensors
#
# Each slice of each sensor becomes a token. An **encoder** lets one sensor's four tokens attend to
# each other, with eight heads. A **decoder** then lets each sensor attend to the other sensors'
# encodings. It is *masked*: no token may attend to a later one.

# %%
fig = plots.plot_architecture(
    [
        ("each\nsensor", "128 × 3"),
        ("8 gated causal\nconvolutions", "128 × 16"),
        ("one token\na slice", "4 × 128"),
        ("encoder:\nwithin the\nsensor", "4 × 128"),
        ("decoder:\nacross\nsensors", "4 × 128"),
        ("newest tokens\nof all sensors", f"{128 * len(sites)}"),
        ("dense,\nsoftmax", "4 states"),
    ]
)
chapter.show(fig, "MCT-Net as a chain of blocks, with the shape after each.")

# %% [markdown]
# The paper leaves much open. These are our choices:
#
# | open point | our choice |
# |---|---|
# | How the divergence is estimated | A bell curve for each axis, averaged over the axes, with 0.02 g added as noise so that stillness does not trip it |
# | The first slice, which has no forerunner | Dilated |
# | A stack for each sensor, or for each axis | For each sensor |
# | The hop, and the label of a window | 8 samples; the state of its newest sample |
# | Filters and kernel size | 16 and 2, with the same weights in both branches |
# | What a token is | The mean over one slice, widened to 128 numbers |
# | How attention knows the distance between two tokens (relative position encoding) | A learnt bias for each head and each distance in time |
# | Whether the encoder is masked | Yes, so that nothing in the network looks ahead |
# | A decoder with three sensors | Each sensor asks the other two; one encoder and one decoder serve all. A lone sensor asks itself. |
# | Residual paths, which add a part's input to its output; dropout | Around every attention and feed-forward part, with normalisation at its input; 0.1 before the output |
# | Epochs, and the "decay factor 0.1" | 200 as for its baselines; the learning rate falls to a tenth over the whole run |
#
# ## Four baselines
#
# | name | what it is | what we had to choose |
# |---|---|---|
# | LDA | Linear discriminant analysis, a weighted sum of features | Mazilu's features; how far to distrust their correlations is set automatically, in place of the paper's search |
# | PCA + KNN | Principal component analysis keeps the windows' 45 main directions of variation; then a vote among the nearest training windows | Five neighbours, and log magnitude spectra as input, which hardly change when a window shifts a little |
# | autoencoder | A network that learns to rebuild noisy, unfrozen windows | Logistic regression on its 32-number code and its errors, to get four classes |
# | LSTM | A recurrent network, which reads sample by sample and keeps a memory | 48 units; MCT-Net's training settings |

# %%
training = replace(
    models.MCT_TRAINING, batch_size=plan.batch_size, learning_rate=plan.learning_rate
)
CLASSICAL = {
    "LDA": make_pipeline(
        StandardScaler(with_mean=False),
        FunctionTransformer(lambda scaled: np.arcsinh(10 * scaled)),  # tames the long tails
        LinearDiscriminantAnalysis("lsqr", shrinkage="auto"),
    ),
    "PCA + KNN": make_pipeline(PCA(45, random_state=seed), KNeighborsClassifier(5)),
    "code": make_pipeline(StandardScaler(), LogisticRegression(max_iter=300)),
}
thinned = (y > 0) | (np.random.default_rng(seed).random(len(y)) < plan.unfrozen_share)


def restored(output: np.ndarray) -> np.ndarray:
    """Give back the odds that thinning took from the unfrozen state."""
    output = output * [1 / plan.unfrozen_share, 1, 1, 1]
    return output / output.sum(axis=1, keepdims=True)


def over(epochs: int) -> models.Training:
    return replace(training, max_epochs=epochs, decay_per_epoch=0.1 ** (1 / epochs))


def classical(
    name: str, x: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
) -> np.ndarray:
    flat = x.reshape(len(x), -1)
    return models.fit_and_score(CLASSICAL[name], (flat[train], y[train]), {"test": flat[test]}, 4)[
        "test"
    ]


def network(
    build: partial, epochs: int, x: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
) -> np.ndarray:
    train = train[thinned[train]]
    fitted = models.fit_network(
        build, (x[train], y[train]), None, over(epochs), seed, {"test": x[test]}
    )
    return restored(fitted.scores["test"])


def autoencoder(
    epochs: int, x: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
) -> np.ndarray:
    train = train[thinned[train]]
    calm = train[y[train] == 0]
    settings = replace(over(epochs), loss=models.reconstruction_loss)
    build = partial(models.build_autoencoder, x.shape[2])
    codes = models.fit_network(build, (x[calm], y[calm]), None, settings, seed, {"all": x})
    return restored(classical("code", codes.scores["all"], y, train, test))


described = mazilu_features(x, 64, channels).to_numpy()
MODELS = {
    "LDA": partial(classical, "LDA", described, y),
    "PCA + KNN": partial(classical, "PCA + KNN", np.log1p(magnitude_spectra(x)), y),
    "autoencoder": partial(autoencoder, plan.epochs, x, y),
    "LSTM": partial(network, partial(models.build_lstm, len(channels)), plan.epochs, x, y),
    "MCT-Net": partial(network, partial(models.build_mct_net, len(sites)), plan.epochs, x, y),
}

# %% [markdown]
# ## Three ways to make folds
#
# The paper's five folds are portions of the data in a "random data distribution", and it does not
# say that they follow people or time. We read that as **shuffled** windows. Two stricter ways
# follow. **Blocked** folds test an unbroken fifth of every recording and keep 4 s clear on each
# side, so the person is known but the moment is new. With held-out **subjects**, the person is new
# too.

# %%
by_person = evaluation.leave_one_out(recordings)
if plan.subject_folds != "one a person":
    by_person = evaluation.subject_folds(recordings, plan.subject_folds, seed)
shuffled = list(KFold(5, shuffle=True, random_state=seed).split(y))
protocols = {
    "shuffled": shuffled,
    "blocked": evaluation.blocked_folds(windows, 5, gap_s=4),
    "subjects": [
        tuple(np.flatnonzero(windows.table.subject.isin(side)) for side in fold)
        for fold in by_person
    ],
}

# %%
fig, ax = plots.figure(height=1.9)
shown = np.flatnonzero(windows.table.recording == source.id)
for row, folds in enumerate(protocols.values()):
    train, test = next((f for f in folds if np.isin(shown, f[1]).any()), folds[0])
    for name, part, colour in [("training", train, "#BBBBBB"), ("test", test, plots.OURS)]:
        bars = find_runs(np.isin(shown, part)) * STEP_S
        ax.broken_barh(
            [(a, b - a) for a, b in bars], (row - 0.4, 0.8), fc=colour, label=None if row else name
        )
ax.set_yticks(range(3), list(protocols))
ax.set(xlabel="time in one recording (s)", xlim=(0, len(shown) * STEP_S), ylim=(2.6, -0.6))
fig.legend(loc="outside right center")
chapter.show(fig, "Which windows of one recording train and which test, under each protocol.")

# %%
runs = {
    (protocol, name): folds
    if name in CLASSICAL or protocol == "subjects"
    else folds[: plan.network_folds_of_five]
    for protocol, folds in protocols.items()
    for name in MODELS
}
tasks = {
    (key, k): partial(MODELS[key[1]], *fold)
    for key, folds in runs.items()
    for k, fold in enumerate(folds)
}
done = run_tasks(tasks, "folds")
tested = {key: np.concatenate([test for _, test in folds]) for key, folds in runs.items()}
outputs = {key: np.concatenate([done[key, k] for k in range(len(runs[key]))]) for key in runs}


def by_state(rows: np.ndarray, output: np.ndarray) -> pd.DataFrame:
    """Each state against the other three, in percent."""
    decided = output.argmax(axis=1)
    each = {s: evaluation.window_scores(y[rows] == k, decided == k) for k, s in enumerate(STATES)}
    found = pd.DataFrame(each).T.rename(columns={"sensitivity": "recall"})
    return 100 * found[paper["table_2"].columns].fillna(0)


scores = {(p, name): by_state(tested[p, name], output) for (p, name), output in outputs.items()}
macro = pd.DataFrame({key: found.mean() for key, found in scores.items()}).T.sort_index()

# %% [markdown]
# ## As published: shuffled windows
#
# Each state is scored against the other three, and Table 2 is the plain mean over the four, a
# *macro* average. Like the paper, this chapter gives scores in percent. Accuracy and specificity
# are high for any model here, since three of the states are rare.

# %%
table(
    pd.concat(
        {"ours": macro.loc["shuffled"].loc[list(MODELS)], "Table 2": paper["table_2"]}, axis=1
    ),
    1,
)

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
    fig, "Radar charts of four scores for each state, on shuffled windows and held-out subjects."
)

# %% [markdown]
# Each spoke is a state ("none" is not frozen), from 0 at the centre to 1 at the rim. The top row
# redraws the paper's Figure 5 with our results, and the bottom row is a first look at held-out
# people. Its Figure 6 averages the ROC and precision-recall curves over the states. We draw them
# for the state that matters, pre-freeze, first on shuffled windows and then on held-out people.

# %%
fig = plots.plot_curves(
    {n: (y[tested["shuffled", n]] == 2, outputs["shuffled", n][:, 2]) for n in MODELS}
)
fig.suptitle("Pre-freeze, on shuffled windows")
chapter.show(fig, "ROC and precision-recall curves for pre-freeze on shuffled windows.")

# %%
fig = plots.plot_curves(
    {n: (y[tested["subjects", n]] == 2, outputs["subjects", n][:, 2]) for n in MODELS}
)
fig.suptitle("Pre-freeze, on held-out people")
chapter.show(fig, "ROC and precision-recall curves for pre-freeze on held-out subjects.")

# %% [markdown]
# ### Ablations and sensors
#
# Figure 7 of the paper swaps the gated convolutions for five other representations, and removes the
# decoder and then the encoder. Table 3 uses one sensor at a time. All are on shuffled windows, as
# published.


# %%
def with_pca(
    epochs: int, x: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
) -> np.ndarray:
    parts = []
    for sensor in np.split(x, len(sites), axis=2):
        slices = sensor.reshape(len(x), 4, 96)
        pca = PCA(16, random_state=seed).fit(slices[train].reshape(-1, 96))
        parts.append(pca.transform(slices.reshape(-1, 96)).reshape(len(x), 4, 16))
    build = partial(models.build_mct_net, len(sites), "pca")
    return network(build, epochs, np.concatenate(parts, axis=2), y, train, test)


def variant(inputs: np.ndarray = x, **change: str) -> partial:
    if change.get("representation") == "pca":
        return partial(with_pca, plan.ablation_epochs, inputs, y)
    build = partial(models.build_mct_net, inputs.shape[2] // 3, **change)
    return partial(network, build, plan.ablation_epochs, inputs, y)


kinds = ["pca", "rnn", "lstm", "causal", "dilated"] if plan.representations == "all" else []
settings = ["none", "intra"] if plan.attention_settings == "all" else plan.attention_settings
variants = {("whole network", "all"): variant()}
variants |= {("representation", kind): variant(representation=kind) for kind in kinds}
variants |= {("attention", setting): variant(attention=setting) for setting in settings}
for i, site in enumerate(sites[: plan.single_sensors]):
    variants["one sensor", site] = variant(x[:, :, 3 * i : 3 * i + 3])
folds = shuffled[: plan.ablation_folds]
tasks = {
    (key, k): partial(fit, *fold) for key, fit in variants.items() for k, fold in enumerate(folds)
}
done = run_tasks(tasks, "ablations")
ablations = pd.DataFrame(
    {
        key: by_state(
            np.concatenate([test for _, test in folds]),
            np.concatenate([done[key, k] for k in range(len(folds))]),
        ).mean()
        for key in variants
    }
).T
ablations["f1 (Table 3)"] = [paper["table_3"].get(name, np.nan) for _, name in variants]
PLAINLY = {"pca": "PCA of each slice", "rnn": "simple recurrent net", "lstm": "LSTM"}
PLAINLY |= {"causal": "always plain", "dilated": "always dilated", "intra": "encoder only"}
ablations = ablations.rename(PLAINLY, level=1)
table(ablations, digits=1)

# %%
say(f"""
    The whole network, with its gated ("distributed") representation and both kinds of attention,
    scores {ablations.f1.iloc[0]:.1f}% here; the best row is {", ".join(ablations.f1.idxmax())} with
    {ablations.f1.max():.1f}%. In the paper the whole network wins every comparison, by about one
    point over dilated convolutions. After only {plan.ablation_epochs} epoch(s), against
    {plan.epochs} in the table before, and with one seed, this table mostly shows which variant
    learns fastest. It can neither confirm nor refute a gap of one point.
""")

# %% [markdown]
# ## The same models, with stricter folds
#
# The models and their settings stay the same, and only the folds change. Holding out people also
# leaves less to train on. The intervals come from resampling people.

# %%
rows = {}
for (protocol, name), output in outputs.items():
    part = tested[protocol, name]
    counts = evaluation.confusion_by(windows.table.subject[part], y[part], output.argmax(axis=1), 4)

    def mean_f1(c: np.ndarray) -> np.ndarray:
        return 100 * np.mean(2 * c.diagonal(0, 1, 2) / np.maximum(c.sum(1) + c.sum(2), 1), axis=1)

    stack = np.array(list(counts.values()))
    low, high = evaluation.counts_interval(stack, mean_f1, seed)
    rows[protocol, name] = {"macro F1": macro.f1[protocol, name], "low": low, "high": high}
    rows[protocol, name] |= {"per subject": mean_f1(stack[stack[:, 1].any(axis=1)]).mean()}
    rows[protocol, name] |= scores[protocol, name].f1.to_dict()
compared = pd.DataFrame(rows).T
table(compared.rename_axis(columns="F1 (%)"), digits=1)

# %%
fig, axes = plots.figure(1, 2, height=3.2, sharey=True)
told = {
    "macro F1": paper["table_2"].f1["MCT-Net"],
    "pre-freeze": paper["section_4_2"].f1["pre-freeze"],
}
for ax, (column, published) in zip(axes, told.items()):
    for name in MODELS:
        ax.plot(list(protocols), compared[column].xs(name, level=1), marker="o", ms=4, label=name)
    ax.plot("shuffled", published, "*", color="black", ms=11, label="MCT-Net, as reported")
    ax.set(
        title=column if column == "macro F1" else "F1 of pre-freeze", ylim=(0, 100), xlabel="folds"
    )
axes[0].set_ylabel("F1 (%)")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
chapter.show(fig, "Each model's F1 under shuffled, blocked and held-out-subject folds.")

# %%
knn = compared.xs("PCA + KNN", level=1)
mct = compared.xs("MCT-Net", level=1)
tasks = {k: partial(classical, "PCA + KNN", x, y, *fold) for k, fold in enumerate(shuffled)}
waveforms = np.concatenate(list(run_tasks(tasks, "raw samples").values()))
waveform_f1 = by_state(tested["shuffled", "PCA + KNN"], waveforms).f1.mean()

# %%
say(f"""
    Look at PCA + KNN, which does nothing but look up similar windows. On shuffled windows its macro
    F1 is {knn["macro F1"]["shuffled"]:.0f}%, beside the {paper["table_2"].f1["PCA + KNN"]:.0f}%
    that the paper reports for it, and its pre-freeze F1 is {knn["pre-freeze"]["shuffled"]:.0f}%. On
    blocked folds, with the very same people, those become {knn["macro F1"]["blocked"]:.0f}% and
    {knn["pre-freeze"]["blocked"]:.0f}%. Whatever is lost between the two came from recognising the
    *moment* that a window was cut from. That takes an input in which overlapping windows look
    alike: given raw samples in place of spectra, the same model scores {waveform_f1:.0f}% on
    shuffled windows.

    Our MCT-Net goes from {mct["macro F1"]["shuffled"]:.0f}% on shuffled windows to
    {mct["macro F1"]["subjects"]:.0f}% on new people. It has had far too few epochs to memorise
    moments, so its shuffled score is no test of the paper's. On new people the best pre-freeze F1
    of any model is {compared["pre-freeze"]["subjects"].max():.0f}%; calling every window pre-freeze
    would score {200 * np.mean(y == 2) / (1 + np.mean(y == 2)):.0f}%. We cannot be sure how the
    paper made its folds, but of these three ways only shuffling comes near its figures.
""")

# %% [markdown]
# ## What a wearer would get
#
# Now we play the held-out people's recordings through each model. When it says pre-freeze, an alarm
# sounds, and stays quiet for the next 2 s. An episode is **warned** if an alarm sounded in the 2 s
# before it. Any other alarm outside a freeze is false.
#
# Enough alarms will hit some episodes by luck. For a **chance baseline** we slide each recording's
# alarms along by a random time, which keeps their number and rhythm, and repeat that 200 times. The
# last row, which warns all the time, shows what lead time luck alone gives.

# %%
warnings = {name: np.zeros(len(y), bool) for name in MODELS} | {"always warn": y >= 0}
for name in MODELS:
    warnings[name][tested["subjects", name]] = outputs["subjects", name].argmax(axis=1) == 2
rows, pairs = {}, {}
for name, warning in warnings.items():
    pairs[name] = [
        (y[own] == 1, warning[own]) for own in windows.table.groupby("recording").indices.values()
    ]
    found = evaluation.warning_summary(pairs[name], STEP_S)
    chance = evaluation.warned_by_chance(pairs[name], STEP_S, seed=seed)
    rows[name] = {
        "warned (%)": 100 * found["warned"],
        "by chance (%)": 100 * chance.mean(),
        "chance, 95th percentile": 100 * np.percentile(chance, 95),
        "median lead (s)": found["lead_s"],
        "false alarms an hour": found["false_alarms_per_hour"],
    }
wearer = pd.DataFrame(rows).T
table(wearer, digits=1)
own, keenest = wearer.loc["MCT-Net"], wearer.loc[wearer["warned (%)"][:-1].idxmax()]

# %%
say(f"""
    MCT-Net warns of {own["warned (%)"]:.1f}% of the {found["episodes"]} episodes, where chance
    would warn of {own["by chance (%)"]:.1f}%, at {own["false alarms an hour"]:.0f} false alarms an
    hour. That is {own["warned (%)"] * found["episodes"] / 100:.0f} episodes. {keenest.name} warns
    of the most, {keenest["warned (%)"]:.0f}% against {keenest["by chance (%)"]:.0f}% by chance, but
    at {keenest["false alarms an hour"]:.0f} false alarms an hour. The 95th percentile of chance is
    passed by:
    {", ".join(wearer.index[wearer["warned (%)"] > wearer["chance, 95th percentile"]]) or "none"}.
    Even that is a low bar: freezes happen during walking and come in bouts, so a model that merely
    notices walking, or the last freeze, will clear it.
""")

# %% [markdown]
# ## Checking a reported F1
#
# F1 is the harmonic mean of precision $P$ and recall $R$, namely $2PR / (P + R)$. For one class,
# the three numbers must agree exactly. Averaged over classes or folds, the mean F1 can fall *below*
# the harmonic mean of the mean precision and recall, but it can never lie above. That takes a
# minute to check on any table.

# %%
reported = pd.concat([paper["table_2"], paper["section_4_2"].rename(lambda s: f"MCT-Net, {s}")])
reported.loc["MCT-Net, ours"] = macro.loc["shuffled", "MCT-Net"]
checked = reported[["precision", "recall", "f1"]].assign(
    limit=lambda t: 2 * t.precision * t.recall / (t.precision + t.recall)
)
table(checked.assign(possible=checked.f1 <= checked.limit + 0.01), digits=2)

# %%
say(f"""
    The paper's F1 for MCT-Net, {checked.f1["MCT-Net"]}, exceeds its limit of
    {checked.limit["MCT-Net"]:.2f}, and {(checked.f1 > checked.limit + 0.01).sum() - 1} more of its
    rows do likewise. So these F1 scores were not computed as the precision and recall beside them
    were; they may be averaged another way, or be slips. The paper's definitions of false positives,
    true negatives and false negatives also differ from the usual ones. None of that shows the
    method to be bad, only that the table cannot be taken as it stands.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Recordings | Daphnet's 17 runs | Ten of them | Our copy has eleven, and in one the thigh sensor is silent. `-p subset all` uses a full download. |
# | Training | On a graphics card | A few epochs, except in `paper` | Time. This lowers the networks' scores, above all on shuffled windows, which reward memorising. |
# | The network and baselines | Described in outline | As in the two tables above | Most sizes are not given. Its autoencoder and LSTM have learning rates and batch sizes of their own; ours share MCT-Net's. |
# | Folds | Five "portions" | Three readings of that | The reading decides the result. |
# | Scores | The mean over folds | Pooled over the tested folds | A fold may lack a state. |
#
# ## What to take away

# %%
say(f"""
    - A nearest-neighbour look-up scores {knn["macro F1"]["shuffled"]:.0f}% on shuffled windows and
      {knn["macro F1"]["subjects"]:.0f}% on new people. Try such a model first: if it does well,
      suspect the folds.
    - On new people our briefly trained MCT-Net has a pre-freeze F1 of
      {mct["pre-freeze"]["subjects"]:.0f}%, against the reported
      {paper["section_4_2"].f1["pre-freeze"]:.0f}%. That does not prove that freezing cannot be
      predicted, but shuffled windows cannot show that it can.
    - Judge a predictor by episodes warned, lead time and false alarms, beside chance.
""")

# %%
chapter.report(
    windows=len(windows),
    mctnet_f1_shuffled=mct["macro F1"]["shuffled"] / 100,
    mctnet_f1_blocked=mct["macro F1"]["blocked"] / 100,
    mctnet_f1_subjects=mct["macro F1"]["subjects"] / 100,
    pca_knn_f1_shuffled=knn["macro F1"]["shuffled"] / 100,
    pca_knn_f1_blocked=knn["macro F1"]["blocked"] / 100,
    pca_knn_f1_subjects=knn["macro F1"]["subjects"] / 100,
    mctnet_frozen_auroc_shuffled=evaluation.auroc(
        y[tested["shuffled", "MCT-Net"]] == 1, outputs["shuffled", "MCT-Net"][:, 1]
    ),
)

# %% [markdown]
# ## Exercises
#
# **1.** Build a "model" that ignores the sensors: give each test window the state of the training
# window nearest in *time*. What is its macro F1 on shuffled windows?

# %% tags=["solution"]
train, test = shuffled[0]
nearest = KNeighborsClassifier(1).fit(train[:, None], y[train]).predict(test[:, None])
say(
    f"{by_state(test, np.eye(4)[nearest]).f1.mean():.0f}%. A score under shuffling can come from time alone."
)

# %% [markdown]
# **2.** What accuracy for the pre-freeze state does a model get by never predicting it?

# %% tags=["solution"]
say(
    f"{100 * np.mean(y != 2):.1f}%. The paper reports {paper['section_4_2'].accuracy['pre-freeze']}%, so accuracy says almost nothing here."
)

# %% [markdown]
# **3.** Freezes come in bouts. Try a rule that needs no model: warn for as long as the last episode
# ended under 2 s ago. How many episodes does it warn of?

# %% tags=["solution"]
after = [
    (frozen, np.convolve(frozen, np.ones(round(2 / STEP_S)))[: len(frozen)] * ~frozen)
    for frozen, _ in pairs["MCT-Net"]
]
rule = evaluation.warning_summary(after, STEP_S)
say(f"""
    {rule["warned"]:.0%}, at {rule["false_alarms_per_hour"]:.0f} false alarms an hour. It assumes a
    perfect detector of the last episode, but a predictor should be asked to beat it.
""")
