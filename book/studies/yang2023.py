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
# # Yang 2023: a class for every sample
#
# A clinician marks the start and end of a freeze to the video frame, while a window-based detector
# answers once a second. {cite:t}`yang2023` built a network that labels every sample as trembling,
# {term}`akinetic <Akinetic>` or neither, and asked: **do its totals agree with the experts' well
# enough to stand in for them?**
#
# Their data are private, so we follow the paper on other data, where {term}`kinetic <Kinetic>` freezing
# stands in for trembling. "Table II" means the paper's table. The lessons on
# [labelling every sample](../methods/sample_labels.ipynb) and on [agreement](../methods/episodes.ipynb) build
# the ideas from scratch.

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **It agrees with the experts on {term}`time frozen <Percent time frozen>`.** Their intraclass correlation,
#   where 1 is perfect, is an {term}`ICC` of 0.90 on {term}`tdcsfog`. That tells heavy freezers from light ones,
#   but does not measure one patient.
# - **It never calls a freeze akinetic**, so its ICC for akinesia is 0.00, against the paper's 0.87. We have one
#   sensor, on the back, and akinesia is under 1% of our time against the paper's 5%.
# - **On our data, it leads three window-based rivals only by that silence.** The paper's {term}`F1`, as we read
#   it, gives full marks for never predicting a kind that a person lacks. Without that reward, the four models are
#   level.
# - **Plain smoothing removes flicker better than our briefly trained {term}`refinement stages <Refinement stage>`.**

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # "auto" prefers the lower back; name several as in "ankle_l,lumbar"
gyroscopes = False  # read them too, as the paper does
window_s = 4.0  # what the network's first block sees at once, and its rivals' window

# %%
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import clone

from fogkit import evaluation, models, plots
from fogkit.data import (
    Label,
    Recording,
    channel_names,
    find_runs,
    find_site,
    stretches,
    to_binary,
    to_ternary,
)
from fogkit.features import shi_features
from fogkit.preprocessing import resample
from fogkit.publishing import Exercise, Study, say, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
study = Study("yang2023", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# `study` holds the recordings and collects the results, and `paper` has the paper's figures. Each line
# below gives a setting for the profiles `quick`, `book` and `paper`.

# %%
plan = study.plan(
    most_folds=(2, 3, 100),
    stages=(1, 4, 4),
    first_block_steps=(200, 4_000, "50 epochs"),
    stage_steps=(100, 2_500, "50 epochs"),
    rival_steps=(60, 3_000, "50 epochs"),
    trees=(20, 100, 100),
    samples_between_test_windows=(16, 8, 1),
)

# %% [markdown]
# ## The data
#
# Everything runs at 64 Hz, on whole trials. There are three classes, or two if the labels do not give both
# kinds of freeze.

# %%
RATE_HZ = 64
sites = find_site(study.recordings, site).split(",")
sensors = ["acc", "gyro"] if gyroscopes else ["acc"]
channels = channel_names(sites, sensors)
pieces = stretches(study.recordings, channels)
recordings = [resample(piece, RATE_HZ) for piece in pieces if piece.duration_s > window_s + 1]

codes = np.concatenate([recording.labels for recording in recordings])
has_kinds = {1, 2} <= set(np.unique(to_ternary(codes)))
class_names = ["not frozen", "kinetic", "akinetic"] if has_kinds else ["not frozen", "frozen"]
to_classes = to_ternary if has_kinds else to_binary
truth = {recording.id: to_classes(recording.labels) for recording in recordings}

people = sorted({recording.subject for recording in recordings})
trials_of = {person: [r for r in recordings if r.subject == person] for person in people}
folds = evaluation.subject_folds(recordings, plan.most_folds, seed)
folds = evaluation.with_validation(folds, recordings, seed=seed)

# %% tags=["bookkeeping"]
classes = to_classes(codes)
minutes = pd.Series(np.bincount(classes[classes >= 0]) / RATE_HZ / 60, class_names)
amounts = pd.DataFrame({"minutes": minutes, "share (%)": 100 * minutes / minutes.sum()})
table(amounts.assign(**{"in the paper (%)": pd.Series(paper["table_1"])}), digits=1)

if not has_kinds:
    reason = "the claims about the kinds of freeze, which need kinetic and akinetic labels"
    study.step_aside(reason, "icc_kinetic", "icc_akinetic", "lead_over_scalogram_cnn_rewarded")
has_stops = has_kinds and Label.STOP in codes
if not has_stops:
    study.step_aside("telling akinesia from a deliberate stop, which needs labels for both")

# %% [markdown]
# ## The multi-stage TCN
#
# A **temporal convolutional network** ({term}`TCN`) stacks convolutions whose {term}`dilation <Dilation>`
# grows from layer to layer. The stretch of input that can affect one output, its
# {term}`receptive field <Receptive field>`, then grows quickly with depth. This one has two parts.
#
# - The **first block** reads the signal. About `window_s` of it give the class of the middle sample.
# - Four {term}`refinement stages <Refinement stage>` follow. A stage sees no signal at all, only 8 s of the
#   probabilities from the stage before {cite:p}`farha2019`. It learns which sequences of labels are
#   plausible, so that they stop flickering.

# %% tags=["drawing"]
parts = {
    "in": (1.1, 0.3, "a trial of T samples", "T × channels"),
    "first": (1.1, 1.15, "first block: 5 layers,\ndilations 1, 3 … 81", "T × classes"),
    "one": (1.1, 2.1, "stage 1: 8 layers,\ndilations 1, 2 … 128", "T × classes"),
    "more": (1.1, 2.95, "stages 2 and 3", "T × classes"),
    "four": (1.1, 3.7, "stage 4: the answer", "T × classes"),
    "x": (4.9, 0.55, "from the layer before", "T × 32"),
    "conv": (4.9, 1.35, "dilated convolution,\nkernel 3"),
    "norm": (4.9, 2.05, "normalise, then ReLU"),
    "sum": (4.9, 2.7, "+"),
    "out": (4.9, 3.35, "to the next layer", "T × 32"),
}
paths = ["in first one more four", "x conv norm sum out"]
for name in ("first", "one", "more", "four"):
    parts[f"{name}_loss"] = (2.75, parts[name][1], "a loss")
    paths.append(f"{name} {name}_loss")
fig = plots.plot_network(parts, paths, ["x sum"], {"one layer": "x conv norm sum out"})
study.show(
    fig,
    "The published network. Every part has a loss of its own. Within each layer, a skip (red) adds the input to the result.",
)

# %%
layers = keras.layers
FILTERS = 32
stage_count = plan.stages
first_dilations = [int(np.ceil(dilation * window_s / 4)) for dilation in (1, 3, 9, 27, 81)]
reach = sum(first_dilations)  # the samples that the first block reads on either side


def build_first_block(classes: int) -> keras.Model:
    """Its convolutions have no padding, so its output is `2 * reach` shorter than its input."""
    signals = keras.Input((None, len(channels)))
    x = layers.Dense(FILTERS)(signals)
    for dilation in first_dilations:
        update = layers.Conv1D(FILTERS, 3, dilation_rate=dilation)(x)
        update = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(update))
        x = layers.Cropping1D(dilation)(x) + update
    answer = layers.Dense(classes, activation="softmax")(x)
    return keras.Model(signals, keras.ops.stack([answer], axis=2))


def build_stages(classes: int) -> keras.Model:
    """Each stage refines the answer before it. The output is time × stages × classes."""
    answers = [keras.Input((None, classes))]
    for _ in range(stage_count):
        x = layers.Dense(FILTERS)(answers[-1])
        for dilation in (1, 2, 4, 8, 16, 32, 64, 128):
            update = layers.Conv1D(FILTERS, 3, dilation_rate=dilation, padding="same")(x)
            x = x + layers.ReLU()(update)
        answers.append(layers.Dense(classes, activation="softmax")(x))
    return keras.Model(answers[0], keras.ops.stack(answers[1:], axis=2))


# %% [markdown]
# Each part's loss is the usual {term}`cross-entropy <Cross-entropy>` $C$, plus a term $S$ that punishes
# jumps in the log probability from one sample to the next. A jump counts as 4 at most, so that a real
# onset may be sharp. That is `tcn_loss`, which [lesson 5](../methods/sample_labels.ipynb) works out by hand.
#
# $$\begin{aligned}
# j_t &= |\log p_t - \log p_{t-1}| \\
# S &= \operatorname{mean}\big[\min(j_t,\ 4)^2\big] \\
# \text{loss} &= C + 0.15\, S
# \end{aligned}$$
#
# The first block trains alone, [by steps](../methods/training.ipynb), on random {term}`crops <Crop>` of the
# trials. The stages then train on its answers. A fifth of a {term}`fold <Fold>`'s other people validate, and
# so choose each {term}`checkpoint <Checkpoint>`.

# %%
if profile == "paper":
    first_training = stage_training = models.TCN_TRAINING
    rival_training = models.BASELINE_TRAINING
else:
    first_training = models.by_steps(plan.first_block_steps, batch_size=32, learning_rate=5e-3)
    stage_training = models.by_steps(plan.stage_steps, batch_size=4, learning_rate=2e-3)
    rival_training = models.by_steps(plan.rival_steps, batch_size=64, learning_rate=3e-3)
FIRST_CROP, STAGE_CROP = 192, 1024  # the labelled samples in one example


def padded(recording: Recording) -> np.ndarray:
    """The centred signals, with `reach` copies of the first sample and of the last."""
    scale = [0.01 if "_gyro_" in channel else 1 for channel in channels]  # deg/s to about g's size
    centred = (recording.signals - recording.signals.mean(axis=0)) * np.float32(scale)
    return np.pad(centred, ((reach, reach), (0, 0)), mode="edge")


def answers_of(network: models.Network, inputs: dict) -> dict[str, np.ndarray]:
    """The last part's probabilities for each trial, as time × classes."""
    predict = models.predictor(network.model())
    return {trial: predict(x[None])[0, :, -1] for trial, x in inputs.items()}


def train_tcn(
    to_classes: Callable, classes: int, train: list, validation: list, test: list
) -> dict:
    labels = np.concatenate([to_classes(recording.labels) for recording in train])
    weights = models.balanced_weights(labels, classes, power=0.5)  # rare classes count for more
    loss = partial(models.tcn_loss, class_weights=weights)

    def fit(build: Callable, training: models.Training, inputs: dict, *crop: int) -> models.Network:
        sides = []
        for side in (train, validation or train):
            x, y = [inputs[r.id] for r in side], [to_classes(r.labels) for r in side]
            sides.append(models.Crops(x, y, [r.subject for r in side], *crop))
        training = replace(training, loss=loss)
        return models.fit_network(partial(build, classes), *sides, training, seed)

    signals = {recording.id: padded(recording) for recording in train + validation + test}
    first_block = fit(build_first_block, first_training, signals, FIRST_CROP, reach)
    rough = answers_of(first_block, signals)
    stages = fit(build_stages, stage_training, rough, STAGE_CROP, 0)
    unrefined = {recording.id: rough[recording.id] for recording in test}
    return {
        "probabilities": answers_of(stages, unrefined),
        "unrefined": unrefined,
        "curves": {"TCN, first block": first_block.history, "TCN, stages": stages.history},
        "networks": (first_block, stages),
    }


# %% [markdown]
# ### Three rivals that work on windows
#
# Each rival slides a window along the trial, and names the class of the window's middle sample.
#
# | name | what it reads | source |
# |---|---|---|
# | XGBoost | {term}`Features <Feature>` of the first sensor's spectrum and wavelets, given to {term}`boosted trees <Boosted trees>` | {cite:t}`shi2022`; our reconstruction |
# | raw CNN | The window's samples | {cite:t}`oday2022` |
# | scalogram CNN | A picture of the window's power over time and frequency, its {term}`scalogram <Scalogram>` | {cite:t}`shi2022`; our reconstruction |


# %%
class Xgboost(models.XgboostDetector):
    def describe(self, windows: np.ndarray) -> np.ndarray:
        features = shi_features(windows, RATE_HZ, self.channels)
        # For example: features["jerk"] = np.abs(np.diff(windows[:, :, 0])).mean(axis=1)
        return features.to_numpy()


task = {"window_s": window_s, "classes": len(class_names), "mapping": to_classes, "seed": seed}
task["hop"] = plan.samples_between_test_windows
rivals = {
    "scalogram CNN": models.ScalogramDetector(channels, training=rival_training, **task),
    "raw CNN": models.OdayDetector(channels, training=rival_training, **task),
    "XGBoost": Xgboost(channel_names(sites[0], sensors), trees=plan.trees, **task),
}


def train_rival(name: str, train: list, validation: list, test: list) -> dict:
    set_aside = sorted({recording.subject for recording in validation})
    rival = clone(rivals[name]).fit_setting_aside(train + validation, set_aside)
    return {
        "probabilities": {recording.id: rival.probabilities(recording) for recording in test},
        "curves": dict(zip([name], rival.learning_curves())),  # XGBoost has none
    }


# %% [markdown]
# ## Training
#
# All four models get the same folds, and so label every trial without having met its wearer.

# %%
trainers = {"TCN": partial(train_tcn, to_classes, len(class_names))}
trainers |= {name: partial(train_rival, name) for name in rivals}
experiments = {
    name: evaluation.Experiment(run, recordings, folds) for name, run in trainers.items()
}
results = evaluation.run_experiments(experiments, "models")


def gathered(by_fold: list[dict], part: str = "probabilities") -> dict[str, np.ndarray]:
    """The folds' results, joined into one entry for each trial."""
    return {trial: answer for result in by_fold for trial, answer in result[part].items()}


def likeliest(probabilities: dict) -> dict[str, np.ndarray]:
    return {trial: answer.argmax(axis=1) for trial, answer in probabilities.items()}


decisions = {name: likeliest(gathered(by_fold)) for name, by_fold in results.items()}

# %% tags=["drawing"]
histories = {}
for by_fold in results.values():
    for title in by_fold[0]["curves"]:
        histories[title] = [result["curves"][title] for result in by_fold]
study.show(plots.plot_learning_curves(histories), "Learning curves, with two lines for each fold.")

training_samples = sum(len(r) for r in recordings if r.subject in folds[0].train)
rival_hop = window_s / 2 * RATE_HZ
samples_a_step = [
    first_training.batch_size * FIRST_CROP,
    stage_training.batch_size * STAGE_CROP,
    *2 * [rival_training.batch_size * rival_hop],
]
passes = pd.Series({title: float(runs[0].index[-1]) for title, runs in histories.items()})
if profile != "paper":
    passes *= np.array(samples_a_step) / training_samples
table(passes.rename("passes over the training data, of the paper's 50"), digits=1)

# %% [markdown]
# The stages' loss is a sum over all of them, so it is larger. A validation line lies high or low according to
# who is in it, so look at its slope.

# %% [markdown] tags=["our-data"]
# We make fewer passes than the paper, but the validation losses have levelled off well before the end. The
# scalogram CNN's even rises, so an early checkpoint of it is kept, with fewer passes than the table gives. A dot
# marks the checkpoint kept, which is the last one near the lowest validation loss.

# %% [markdown]
# ## What the TCN finds
#
# A window has no answer for the first and last half window of a trial. As in the paper, no model is scored
# there when models are compared.

# %%
half_window = round(window_s * RATE_HZ / 2)
scored = slice(half_window, -half_window)


def confusion_of(trials: list[Recording], classes: dict) -> np.ndarray:
    size = len(class_names)
    return sum(
        evaluation.confusion(truth[r.id][scored], classes[r.id][scored], size) for r in trials
    )


tcn_counts = confusion_of(recordings, decisions["TCN"])

# %%
fig, ax = plots.figure(height=3)
plots.plot_confusion(ax, tcn_counts, class_names)
study.show(fig, "The TCN's confusion matrix, over every scored sample.")

# %% [markdown] tags=["our-data"]
# It finds most of the kinetic time, and none of the akinetic. Under 1% of the time is akinetic here. The paper
# had few more minutes of it, but they were 5% of its data, and it had sensors on the legs.

# %% [markdown]
# A model can be right about most samples and still chop one episode into many. That is called
# {term}`over-segmentation <Over-segmentation>`. It can also run several episodes into one. A strip chart
# shows both at a glance.

# %% tags=["drawing"]
short = [recording for recording in recordings if recording.duration_s < 120] or recordings
short = sorted(short, key=lambda recording: -len(find_runs(recording.frozen)))
most_akinetic = sorted(short[2:], key=lambda recording: -np.sum(truth[recording.id] == 2))
shown = short[:2] + most_akinetic[:1]
fig = plots.strip_chart(shown, decisions, class_names, to_classes, caption=lambda r: r.subject)
study.show(
    fig,
    "Labels above the four models' classes, for three short trials: the two with most episodes, and the one with most akinesia, if any has it.",
)

# %% [markdown]
# ## Could it stand in for the experts?
#
# A study of a treatment needs a few numbers for each person: the percent time frozen (**%TF**), the number of
# episodes (**#FOG**), and the percent time trembling (**%TF-T**, here kinetic) and akinetic (**%TF-A**). We
# compute them once from the labels and once from the TCN.
#
# A correlation would be perfect even if the model always reported double. The **intraclass correlation**
# ({term}`ICC`) asks for the same values: it is the share of all the variation that is due to real
# differences between people. The paper calls 0.8 and above strong, and under 0.3 poor.


# %%
def outcomes(classes: dict, trials: list[Recording]) -> dict:
    """One person's totals, over the samples whose kind is labelled."""
    joined = np.concatenate([classes[r.id][truth[r.id] >= 0] for r in trials])
    episodes = sum(len(find_runs((classes[r.id] > 0) & (truth[r.id] >= 0))) for r in trials)
    totals = {"%TF": 100 * np.mean(joined > 0), "#FOG": episodes}
    if has_kinds:
        totals |= {"%TF-T": 100 * np.mean(joined == 1), "%TF-A": 100 * np.mean(joined == 2)}
    return totals


experts = pd.DataFrame([outcomes(truth, trials_of[person]) for person in people])
model = pd.DataFrame([outcomes(decisions["TCN"], trials_of[person]) for person in people])
iccs = {name: evaluation.icc(experts[name], model[name]) for name in experts}
agreement = pd.DataFrame(iccs, index=["ICC", "low", "high"]).T
table(pd.concat({"here": agreement, "paper": paper["section_5_b"]}, axis=1), digits=2)

# %% [markdown]
# An ICC is high whenever people differ widely, even if the errors are large. A {term}`Bland-Altman plot`
# shows the errors themselves {cite:p}`bland1986`. The solid line is their mean, the *bias*. The dashed
# *limits of agreement* should hold 95% of them, and the bands are the lines' own 95% intervals.

# %%
fig, axes = plots.figure(len(experts.columns) // 2, 2, height=1.3 * len(experts.columns) + 0.2)
for ax, name in zip(axes.flat, experts):
    unit = "episodes" if name == "#FOG" else "% of the time"
    plots.plot_bland_altman(ax, experts[name], model[name], f"{name} ({unit})")
study.show(fig, "Bland-Altman plots of each total, with one point a person.")

# %%
_, lower_limit, upper_limit = evaluation.bland_altman(experts["%TF"], model["%TF"]).value
say(f"""
    The limits of agreement for %TF are {lower_limit:+.0f} and {upper_limit:+.0f} points, while the median
    person is frozen for {experts["%TF"].median():.0f}% of the time.
""")

# %% [markdown] tags=["our-data"]
# The ICC is strong for time frozen and only fair for the number of episodes, since the TCN both merges real
# episodes and adds brief false ones. A few people who are frozen nearly all the time help to raise the first
# figure. And for one person, the error
# in time frozen can be larger than what the median person freezes. Our ICC for kinetic time is higher than
# the paper's for trembling, but the task is easier: here nearly all freezing is kinetic.

# %% [markdown]
# ## Does it beat its rivals?
#
# The paper computes an {term}`F1` for each person and each kind of freeze, and calls their mean
# **F1-total**. But what is the F1 of a kind that a person never shows? There are two rules.
#
# - **Reward** it: the F1 is 1 if the model never predicts that kind either, and 0 if it does.
# - **Skip** it: that person is scored on the other kind alone.
#
# The paper does not say, but Table II suggests which. Four of its twelve people are never akinetic, and F1-total
# is averaged within each person first. Under *skip*, those four would count in one column only, and a total would
# seldom be the mean of the two columns. Yet every total is. So we take *reward* to be the rule
# {term}`as published <As published>`, and put *skip* in the {term}`leak-free <Leak-free>` column, although the
# reward is a generous score and not a leak. To see what
# the reward alone earns, we add a "model" that never says frozen.


# %%
def f1_by_person(classes: dict, absent: str) -> pd.DataFrame:
    rows = [evaluation.kind_f1(confusion_of(trials_of[p], classes), absent) for p in people]
    f1 = pd.DataFrame(rows, index=people, columns=class_names[1:])
    return f1.assign(total=f1.mean(axis=1))


silence = {trial: np.zeros_like(labels) for trial, labels in truth.items()}
compared = decisions | {"never says frozen": silence}
totals, means = {}, {}
for rule in ("reward", "skip"):
    f1 = {name: f1_by_person(classes, rule) for name, classes in compared.items()}
    totals[rule] = pd.DataFrame({name: f1[name].total for name in compared}).dropna()
    means[rule] = pd.DataFrame({name: f1[name].mean() for name in compared}).T
table(pd.concat(means | {"Table II, at 4 s": paper["table_2"]}, axis=1), digits=2)

# %% [markdown]
# The paper sets the TCN against each rival by a {term}`paired t-test <Paired test>`. Three tests give three
# chances of a fluke, and the correction of {cite:t}`li2008` raises each {term}`p-value` to allow for that.

# %%
tests = {}
for rule in totals:
    _, pairwise = evaluation.compare_models(totals[rule][list(decisions)], "TCN")
    tests[rule] = pairwise.drop("TCN")[["difference", "adjusted_p"]]
titles = {"difference": "TCN's lead", "adjusted_p": "adjusted p"}
table(pd.concat(tests, axis=1).rename(columns=titles))

# %% [markdown] tags=["our-data"]
# By the reward rule the TCN leads every rival, and by far. But so does the model that never says frozen.
# The TCN's score for akinesia is exactly that model's, while its rivals lose the reward whenever they risk
# a wrong "akinetic". By the skip rule no lead is shown. This does not explain the paper's own lead: there,
# silence would score 0.33 for akinesia, and its TCN has 0.82.

# %% [markdown]
# ## What do the refinement stages add?
#
# The stages hold most of the network's weights, and their job is to stop the flicker. Smoothing has that job
# too, and needs no weights at all. We compare them by {term}`segment F1 <Segment F1>`, which counts episodes:
# a detection is right only if it and a true episode share half of their joint span. A *fragment* is an episode
# of under half a second.

# %%
FRAGMENT = RATE_HZ // 2 - 1  # the samples in the longest fragment
unrefined = gathered(results["TCN"], "unrefined")
smoothed = {trial: evaluation.smooth_scores(p, 2, RATE_HZ) for trial, p in unrefined.items()}
outputs = {
    "the labels": {recording.id: recording.frozen for recording in recordings},
    "first block alone": likeliest(unrefined),
    "with the stages": decisions["TCN"],
    "with the stages, less fragments": {
        trial: evaluation.remove_short_episodes(classes, FRAGMENT)
        for trial, classes in decisions["TCN"].items()
    },
    "with two moving means of 2 s": likeliest(smoothed),
}


def episode_scores(classes: dict) -> dict[str, float]:
    pairs = [(recording.frozen, classes[recording.id] > 0) for recording in recordings]
    lengths = pd.Series([stop - start for _, frozen in pairs for start, stop in find_runs(frozen)])
    return {
        "segment F1": evaluation.segment_f1(pairs),
        "episodes": len(lengths),
        "fragments (%)": 100 * (lengths <= FRAGMENT).mean(),
    }


refinement = pd.DataFrame({name: episode_scores(classes) for name, classes in outputs.items()}).T
table(refinement, digits={"segment F1": 2, "episodes": 0, "fragments (%)": 0})

# %% [markdown] tags=["our-data"]
# The stages remove most of the first block's flicker, but over half of the episodes that they leave are
# still fragments. Erasing those closes most of the gap to smoothing. So the fragments are why the stages
# lose. Our stages had about a tenth of the paper's passes, and learnt from the first block's answers on its own
# training people, which are too good. Their loss may be another reason: it counts samples, and a brief wobble
# across the threshold is only a
# few samples and a small jump. Segment F1 counts each as a whole false episode.

# %% [markdown]
# ## Freezing, stopping or sitting?
#
# An akinetic freeze and a deliberate stop look much alike to a motion sensor. The paper's last experiment
# adds stopping and sitting as classes. It needs labels for them, as the public dataset `fogstar` has.

# %%
FIVE_CLASSES = ["not frozen", "kinetic", "akinetic", "stop", "sit"]


def to_five(codes: np.ndarray) -> np.ndarray:
    return np.select([codes == Label.STOP, codes == Label.SIT], [3, 4], default=to_ternary(codes))


if has_stops:
    experiment = evaluation.Experiment(partial(train_tcn, to_five, 5), recordings, folds)
    five = likeliest(gathered(evaluation.run_experiments({"TCN": experiment}, "stops")["TCN"]))
    counts = sum(evaluation.confusion(to_five(r.labels), five[r.id], 5) for r in recordings)

# %% tags=["drawing"]
if has_stops:
    fig, ax = plots.figure(height=3.9)
    plots.plot_confusion(ax, counts, FIVE_CLASSES)
    study.show(fig, "The confusion matrix of a TCN with five classes.")
    recall = evaluation.class_scores(counts, FIVE_CLASSES).recall[FIVE_CLASSES]
    both = pd.DataFrame({"here": recall, "paper": paper["section_5_c"]["recall"]})
    table(both.T.rename_axis(columns="share found"), digits=2)

# %% [markdown] tags=["our-data"]
# tdcsfog has no labels for stops, and we have no copy of `fogstar`, so this claim is not tested.

# %% [markdown]
# ## Beside the paper
#
# These are the claims of the paper's abstract, labelled by the [scoreboard's rule](../scoreboard.md#the-rule).
# Its rival is the second best of Table II, the scalogram CNN.

# %% [markdown] tags=["our-data"]
# The lead is labelled *confirmed* because the label follows the reward rule, under which a model that never says
# frozen would lead too.

# %% tags=["bookkeeping"]
for rule, ending in {"reward": "_rewarded", "skip": ""}.items():
    tcn_total = totals[rule]["TCN"]
    study.note(**{f"tcn_f1_total{ending}": evaluation.mean_interval(tcn_total, seed)})
    for rival, key in {"XGBoost": "xgboost", "scalogram CNN": "scalogram_cnn"}.items():
        lead = evaluation.mean_interval(tcn_total - totals[rule][rival], seed)
        if has_kinds or rule == "skip":
            study.note(**{f"lead_over_{key}{ending}": lead})
if has_kinds:
    study.note(icc_kinetic=iccs["%TF-T"], icc_akinetic=iccs["%TF-A"])
first_block, stages = results["TCN"][0]["networks"]
study.note(
    icc_percent_frozen=iccs["%TF"],
    models_compared=len(decisions),
    tcn_parameters=first_block.count_parameters() + stages.count_parameters(),
    first_block_passes=passes["TCN, first block"],
    stage_passes=passes["TCN, stages"],
    f1_total_of_silence=totals["reward"]["never says frozen"].mean(),
    tcn_segment_f1=refinement["segment F1"]["with the stages"],
    first_block_segment_f1=refinement["segment F1"]["first block alone"],
    smoothed_first_block_segment_f1=refinement["segment F1"]["with two moving means of 2 s"],
)
study.pin(trials=recordings, folds=folds, network=first_block)
study.show_claims()

# %% [markdown]
# ## What to take away
#
# - Beside an ICC, always look at the limits of agreement.
# - Say how an average treats a class that is absent, and score a model that says nothing.
# - A score over samples cannot see flicker. Count episodes too.
# - Before you credit a complicated part, try the plain one that has the same job.
#
# ## Exercises
#
# **1.** Write the reward rule for one person and one kind. `labels` and `calls` are 1 where that kind
# is labelled and predicted. Return the F1.


# %% tags=["exercise"]
def rewarded_f1(labels: np.ndarray, calls: np.ndarray) -> float: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 1, 1, 1]), np.array([1, 1, 0, 0]), gives=0.4)
exercise_1.expect(np.array([0, 0, 0, 0]), np.array([0, 0, 0, 0]), gives=1)
exercise_1.expect(np.array([0, 0, 0, 0]), np.array([0, 0, 1, 0]), gives=0)
exercise_1.check(rewarded_f1)


# %% tags=["solution"]
def rewarded_f1(labels: np.ndarray, calls: np.ndarray) -> float:
    # Only here would the formula divide by zero. One wrong call takes the score from 1 to 0.
    if not labels.any() and not calls.any():
        return 1.0
    hits = np.sum(labels * calls)
    return 2 * hits / (labels.sum() + calls.sum())


exercise_1.check(rewarded_f1)

# %% [markdown]
# **2.** One refinement stage has eight layers of kernel 3, with dilations 1, 2, 4 and so on. How far does it
# see? And how far does the whole network see, with four stages?

# %% tags=["solution"]
stage_reach = sum(2**layer for layer in range(8))
whole_field = 1 + 2 * (reach + 4 * stage_reach)
say(f"""
    Each layer adds its dilation on either side. So a stage sees {1 + 2 * stage_reach} samples and the network
    {whole_field:,}, or {whole_field / RATE_HZ:.0f} s, half of it in the future. It cannot run live, and it
    knows far more than its rivals' window does.
""")

# %% [markdown]
# **3.** Change the analysis: the rivals were given nothing against flicker. Smooth XGBoost's probabilities
# as we did the first block's. What happens to its segment F1, and to its F1-total under the reward rule?

# %% tags=["solution"]
probabilities = gathered(results["XGBoost"])
calm = likeliest({t: evaluation.smooth_scores(p, 2, RATE_HZ) for t, p in probabilities.items()})
say(f"""
    Its segment F1 goes from {episode_scores(decisions["XGBoost"])["segment F1"]:.2f} to
    {episode_scores(calm)["segment F1"]:.2f}, and its F1-total from {totals["reward"]["XGBoost"].mean():.2f} to
    {f1_by_person(calm, "reward").total.mean():.2f}. The TCN has {totals["reward"]["TCN"].mean():.2f}. Both scores
    punish a brief wrong call heavily, so a model can gain on them without finding any more freezing.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | Twelve people with five {term}`IMUs <IMU>` | By default, one accelerometer | Theirs are private. `site` and `gyroscopes` take more. |
# | Trembling | Leaves out shuffling | Kinetic freezing, which includes it | Public labels seldom part them. |
# | Folds † | One a person | Groups of people | Time. |
# | Windows | 1, 2 and 4 s | `window_s` alone | 4 s was the paper's best for every model. |
# | TCN's settings | In an earlier paper | As reported, second-hand, for its follow-up {cite:p}`yang2024` | Hence five layers in the first block, where this paper says four. |
# | Training † | 50 epochs of AMSGrad, from a rate of 0.0005 that falls by 5% an epoch | A budget of steps with AdamW, a higher rate that warms up and fades, and clipped gradients | It levels off sooner. |
# | Batches † | Every trial once an epoch | Random crops, with a person drawn by the square root of their time | No person then swamps the others. |
# | Weights kept † | Not given; the `paper` profile keeps the last | A checkpoint that validation people choose | It guards against overfitting. |
# | Batch normalisation | In every block | In the first block only | A few long crops are often all frozen or all not, and normalising such a batch hides which. |
# | Scaling | Not given | The TCN's input is centred, and the scalograms' standardised, within each recording | It uses no labels, but it does see the whole test recording. |
# | Class weights | Not given | The inverse square root of each class's frequency, for every model | Full balancing would make a rare class many times too common in the totals. |
# | Shi's models | Cited, at 50 Hz | Reconstructed, at 64 Hz. Without a gyroscope, 35 of the 65 features are left. | They are described only in outline, and one rate gives common samples. |
# | Freeze index | Section II-A swaps its two bands | The usual bands | We take that for a slip. |
# | The rivals' test windows † | One at every sample | Fewer, and a sample takes the nearest | Time. |

# %% tags=["bookkeeping", "folded"]
study.report()
