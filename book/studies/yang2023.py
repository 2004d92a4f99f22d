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
# Their data are private, so this is a **replication on other data**. We use tdcsfog, with one
# accelerometer in place of their five {term}`IMUs <IMU>`, and with {term}`kinetic <Kinetic>`
# freezing standing in for trembling. The lessons on [labelling every
# sample](../methods/sample_labels.ipynb) and on [agreement](../methods/episodes.ipynb) build the
# ideas from scratch.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
five_imus = "auto"  # a dataset with five IMUs, or "none"; "auto" is stanford if present
five_classes = "auto"  # one with stops and sitting, such as fogstar, or "none"

# %% tags=["bookkeeping"]
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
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
from fogkit.io import is_available
from fogkit.models import DILATIONS, SampleDetector, tcn_block
from fogkit.preprocessing import label_windows, resample, to_samples
from fogkit.publishing import Chapter, Place, say, show_source, table

chapter = Chapter("yang2023", data, profile, seed, subset)
paper = chapter.paper()

# %%
fig = plots.plot_architecture(
    [
        ("a whole trial", "64 samples a second"),
        ("first block:\na rough class\nfor each sample", "flickers"),
        ("refinement\nstages", "flickers less"),
        ("totals for\neach person", "time frozen, episodes"),
        ("agreement with\nthe experts", "ICC"),
    ]
)
chapter.show(fig, "The study's pipeline, from a recording to a measure of agreement.")

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# ## The data
#
# Everything runs at 64 Hz, with three classes.


# %%
def at_64_hz(recordings: list[Recording], channels: list[str]) -> list[Recording]:
    """The labelled stretches that last 5 s or more."""
    return [resample(r, 64) for r in stretches(recordings, channels) if r.duration_s >= 5]


channels = channel_names(find_site(chapter.recordings, site))
recordings = at_64_hz(chapter.recordings, channels)
class_names, mapping = ["not frozen", "kinetic", "akinetic"], to_ternary

# %% tags=["bookkeeping"]
if not {1, 2} <= set(np.concatenate([to_ternary(r.labels) for r in recordings])):
    chapter.step_aside("these labels do not give both kinds of freeze, so we use two classes")
    class_names, mapping = ["not frozen", "frozen"], to_binary
rarest = class_names[-1]
truth = {r.id: mapping(r.labels) for r in recordings}
people = sorted({r.subject for r in recordings})
trials_of = {person: [r for r in recordings if r.subject == person] for person in people}
all_labels = np.concatenate(list(truth.values()))
minutes = pd.Series(np.bincount(all_labels[all_labels >= 0]) / 64 / 60, class_names)
shares = 100 * minutes / minutes.sum()
table(pd.DataFrame({"minutes": minutes, "share (%)": shares}), digits=1)

# %%
say(
    f"""
    In the paper's data {paper["table_1"]["trembling"]}% of the time is trembling and
    {paper["table_1"]["akinetic"]}% akinetic. Its "trembling" also leaves out shuffling, which our
    kinetic class includes.
    """,
    finding="Akinesia is far rarer here, so a model has little of it to learn from.",
    holds=rarest == "akinetic" and shares[rarest] < paper["table_1"]["akinetic"] / 3,
)

# %% [markdown]
# ## Why not use windows?
#
# Before any model is trained, giving each window its majority label has already rewritten the
# truth. Edges move to the nearest hop, and an episode shorter than half a window disappears.


# %%
def by_majority(recording: Recording, window_s: float) -> np.ndarray:
    """The label that each sample gets back from half-overlapping windows."""
    length = round(window_s * 64)
    starts = np.arange(0, len(recording) - length + 1, length // 2)
    window_labels = label_windows(recording.binary, starts, length)
    return to_samples(window_labels, starts, length, len(recording))


# %% tags=["bookkeeping"]
busy = max(recordings, key=lambda r: len(find_runs(r.frozen[: 60 * 64]))).cut(0, 60 * 64)
voted = {f"majority of {size} s": {busy.id: by_majority(busy, size)} for size in (1, 2, 4)}
chart = plots.strip_chart([busy], voted, caption=lambda r: r.subject)
chapter.show(chart, "One trial's labels above what majority voting makes of them.")

# %% tags=["bookkeeping"]
rows = {}
for size in (1, 2, 4):
    fates = pd.concat(
        evaluation.match_episodes(r.frozen, by_majority(r, size), 1 / 64) for r in recordings
    )
    rows[f"{size} s"] = {
        "episodes erased (%)": 100 * (fates.outcome == "missed").mean(),
        "merged with the one before (%)": 100 * fates.carried_over.mean(),
        "median shift of the onset (s)": fates.lag_s.abs().median(),
    }
table(pd.DataFrame(rows).T.rename_axis(columns="window"), digits=1)

# %%
say(f"""
    Windows of 4 s erase {rows["4 s"]["episodes erased (%)"]:.0f}% of the episodes. The paper
    therefore sets common rules for all its models. A window takes the label of its *centre* sample.
    At test time the window moves one sample at a time, so that every sample gets an answer. And
    since a window has no answer for the first and last 2 s of a trial, no model is scored there.
""")

# %% [markdown]
# ## The multi-stage TCN
#
# A **temporal convolutional network** ({term}`TCN`) stacks convolutions whose
# {term}`dilation <Dilation>` grows from layer to layer. The stretch of input that can affect one
# output, its {term}`receptive field <Receptive field>`, then grows exponentially with depth. In the
# drawing, T is the number of samples in a trial.

# %% tags=["beside"]
fig = plots.plot_architecture(
    [
        ("a whole trial,\nits ends repeated", f"(T + {2 * sum(DILATIONS[4])}) × {len(channels)}"),
        ("first block: unpadded,\ndilations 1, 3, 9, 27, 81", "T × 32"),
        ("first probabilities", f"T × {len(class_names)}"),
        ("stage 1: padded,\ndilations 1, 2, 4 … 128", "T × 32"),
        ("refined probabilities", f"T × {len(class_names)}"),
        ("stages 2, 3 and 4,\nlikewise", f"T × {len(class_names)}"),
    ],
    upright=True,
)
chapter.show(fig, "The TCN, with the shape after each part.")

# %%
show_source(models.build_tcn, tcn_block)

# %% [markdown]
# The **first block** reads the signal: one chunk of about 4 s gives the class of its middle sample.
# The paper describes cutting a chunk for every sample. Since the block has no padding, running it
# once over the whole trial gives exactly the same numbers for a fraction of the work.
#
# Each {term}`refinement stage <Refinement stage>` sees no signal at all, only 8 s of the
# probabilities from the stage before {cite:p}`farha2019`. It learns what sequences of labels are
# plausible. The loss is the usual {term}`cross-entropy <Cross-entropy>`, plus a term that punishes
# jumps in the log probabilities $\log p_t$ from one sample to the next:
#
# $$\text{loss} = \sum_{\text{stages}} \Big(\text{cross-entropy} + 0.15 \cdot
# \operatorname{mean}\big[\min(|\log p_t - \log p_{t-1}|,\ 4)^2\big]\Big)$$
#
# The cap of 4 lets a real onset be sharp.
#
# ### Three window-based rivals
#
# | name | input | source |
# |---|---|---|
# | XGBoost | Spectral, entropy and wavelet features of one IMU, given to {term}`boosted trees <Boosted trees>` | {cite:t}`shi2022`; our reconstruction |
# | raw CNN | The window's samples. In training each IMU is turned at random by up to 15°, as if strapped on differently. | {cite:t}`oday2022` |
# | scalogram CNN | A picture of the window's power over time and frequency, from a wavelet transform | {cite:t}`shi2022`; our reconstruction |
#
# A *wavelet* is a short ripple, slid along the signal at several sizes, and *entropy* measures how
# evenly power is spread over frequencies. A full IMU gives 65 features. Without a gyroscope, 35 are
# left: the 5 spectral ones, 3 of the 6 entropies and 27 of the 54 wavelet features.
#
# ## Training
#
# The networks train [by steps](../methods/training.ipynb), on random batches in which no person
# swamps the others. A fifth of the training people do not train them, and choose the
# {term}`checkpoint <Checkpoint>`. The first block trains alone, on many short
# {term}`crops <Crop>`. It is then held fixed while the stages train on a few long ones.
#
# {term}`Batch normalisation` rescales each filter's output by its mean and spread over the batch. That
# misleads when a batch is only four crops, so `TcnDetector` holds the stages' normalisations at their
# starting values, where they change nothing.

# %% tags=["bookkeeping"]
plan = chapter.plan(
    sizes_s=([4], [1, 2, 4], [1, 2, 4]),
    folds=(2, 3, "one a person"),
    compared_trials_each=(1, 1, None),
    tcn_stages=(1, 4, 4),
    first_block_steps=(200, models.FIRST_BLOCK_BUDGET.book_steps, "50 epochs"),
    stage_steps=(150, models.STAGES_BUDGET.book_steps, "50 epochs"),
    cnn_steps=(60, 600, "50 epochs"),
    share_of_steps_in_side_experiments=(0.15, 0.35, 1),
    trees=(20, 100, 100),
    five_imu_models=(["XGBoost", "TCN"], "all", "all"),
    small_set_folds=(2, 2, "one a person"),
)


# %%
def make_methods(effort: float = 1) -> dict:
    """The four methods, still without channels or classes. The effort multiplies their steps."""
    if profile == "paper":
        tcn, cnn = {}, {}  # their defaults are the published recipes
    else:
        tcn = {
            "first_training": models.FIRST_BLOCK_BUDGET.training(
                round(effort * plan.first_block_steps)
            ),
            "training": models.STAGES_BUDGET.training(round(effort * plan.stage_steps)),
            "validation_share": 0.2,
        }
        cnn_training = models.by_steps(round(effort * plan.cnn_steps), 64, 3e-3)
        cnn = {"training": cnn_training, "validation_share": 0.2}
    return {
        "XGBoost": partial(models.XgboostDetector, trees=plan.trees, seed=seed),
        "raw CNN": partial(models.OdayDetector, seed=seed, **cnn),
        "scalogram CNN": partial(models.ScalogramDetector, seed=seed, **cnn),
        "TCN": partial(models.TcnDetector, stages=plan.tcn_stages, seed=seed, **tcn),
    }


# %% [markdown]
# Every model is tested on people whom it has not seen. In one fold, we fit a detector and ask it for
# the probability of each class at each sample of the test trials.


# %%
def run_fold(
    detector: SampleDetector, wanted: set[str], train: list[Recording], test: list[Recording]
) -> dict:
    """``wanted`` has the ids of the test trials to label."""
    fitted = clone(detector).fit(train)
    test = [r for r in test if r.id in wanted]
    result = {"probabilities": {r.id: fitted.probabilities(r) for r in test}}
    for curve in fitted.learning_curves():
        result["history"] = curve
    if isinstance(fitted, models.TcnDetector):
        first_block = fitted.without_stages()
        result["first block"] = {r.id: first_block.probabilities(r) for r in test}
        result["first history"] = first_block.learning_curves()[0]
    return result


# %% tags=["bookkeeping"]
def cross_validate(jobs: dict, recordings: list[Recording], fold_count: int | str) -> dict:
    """Each job is a detector and the trials to test it on. It gets a list of its folds' results."""
    if fold_count == "one a person":
        folds = evaluation.leave_one_out(recordings)
    else:
        folds = evaluation.subject_folds(recordings, fold_count, seed)
    experiments = {}
    for job, (detector, tested) in reversed(jobs.items()):  # the slowest first
        run = partial(run_fold, detector, {r.id for r in tested})
        experiments[job] = evaluation.Experiment(run, recordings, folds)
    results = evaluation.run_experiments(experiments)
    return {job: results[job] for job in jobs}


def gathered(fold_results: list[dict], part: str = "probabilities") -> dict:
    return {trial: found for result in fold_results for trial, found in result[part].items()}


def likeliest(probabilities: dict) -> dict:
    return {trial: found.argmax(axis=1) for trial, found in probabilities.items()}


def most_telling(trials: list[Recording]) -> list[Recording]:
    """In order of akinesia, and then of episodes."""
    return sorted(trials, key=lambda r: (-np.sum(truth[r.id] == 2), -len(find_runs(r.frozen))))


compared = [r for p in people for r in most_telling(trials_of[p])[: plan.compared_trials_each]]

# %% [markdown]
# The 4 s TCN, the paper's best, labels every trial. A window at every sample is slow, so outside the
# `paper` profile the rivals label one trial from each person, picked by its labels: the one with the
# most akinesia, or failing that the most episodes. We call those the *compared* trials.
#
# `cross_validate` calls `run_fold` for each fold, `gathered` joins the folds' results, and `likeliest`
# picks each sample's class. `truth` holds each trial's labelled classes.

# %%
BEST = "TCN, 4 s"
jobs = {}
for name, method in make_methods().items():
    detector = method(channels, 4, len(class_names), mapping)
    jobs[f"{name}, 4 s"] = detector, recordings if name == "TCN" else compared
fold_results = cross_validate(jobs, recordings, plan.folds)
decisions = {job: likeliest(gathered(results)) for job, results in fold_results.items()}

# %%
fig = plots.plot_learning_curves(
    {
        "TCN, first block": [result["first history"] for result in fold_results[BEST]],
        "TCN, with its stages": [result["history"] for result in fold_results[BEST]],
        "raw CNN": [result["history"] for result in fold_results["raw CNN, 4 s"]],
        "scalogram CNN": [result["history"] for result in fold_results["scalogram CNN, 4 s"]],
    }
)
chapter.show(fig, "The networks' learning curves, with two lines for each fold.")

# %% [markdown]
# The second panel's loss is a sum over the first block and every stage, so it is larger, and it
# jumps because each batch has only four crops. A validation line lies high or low according to who
# is in it. Its slope is what tells whether more steps would help: where it is flat while the
# training loss still falls, the network lacks people to learn from, and not time.
#
# ## Could it stand in for the experts?
#
# A study of a treatment needs a few numbers for each person: the percent time frozen (**%TF**), the
# number of episodes (**#FOG**), and the percent time trembling (**%TF-T**, here kinetic) and
# akinetic (**%TF-A**). We compute them from all the trials, once from the labels and once from the
# TCN.


# %%
def outcomes(classes: dict, trials: list[Recording]) -> dict:
    """One person's totals, over the samples whose kind is labelled."""
    joined = np.concatenate([classes[r.id][truth[r.id] >= 0] for r in trials])
    episodes = sum(len(find_runs((classes[r.id] > 0) & (truth[r.id] >= 0))) for r in trials)
    totals = {"%TF": 100 * np.mean(joined > 0), "#FOG": episodes}
    if len(class_names) == 3:
        totals |= {"%TF-T": 100 * np.mean(joined == 1), "%TF-A": 100 * np.mean(joined == 2)}
    return totals


experts = pd.DataFrame([outcomes(truth, trials_of[p]) for p in people], people)
model = pd.DataFrame([outcomes(decisions[BEST], trials_of[p]) for p in people], people)

# %% [markdown]
# A correlation would be content if the model always reported double. The **intraclass correlation**
# ({term}`ICC`) asks for the same values: it is the share of all the variation that is due to real
# differences between people. The paper calls 0.8 and above strong, from 0.6 moderately strong, from
# 0.3 fair, and below that poor.

# %%
iccs = {name: evaluation.icc(experts[name], model[name]) for name in experts}
agreement = pd.DataFrame(iccs, index=["ICC", "low", "high"]).T
agreement["strength"] = agreement.ICC.map(evaluation.icc_strength)
table(pd.concat({"ours": agreement, "paper": paper["section_5_b"].iloc[:, :3]}, axis=1), digits=2)

# %%
say(
    f"""
    The ICC is {agreement.ICC["%TF"]:.2f} for time frozen and {agreement.ICC["#FOG"]:.2f} for the
    number of episodes. The TCN marks {model["#FOG"].sum():,} episodes where the experts marked
    {experts["#FOG"].sum():,}.
    """,
    finding="It agrees strongly on how long people freeze, and less well on how often.",
    holds=agreement.ICC["%TF"] >= 0.8 > agreement.ICC["#FOG"],
)

# %% [markdown]
# An ICC is high whenever people differ widely, even if the errors are large. A **Bland-Altman
# plot** shows the errors themselves {cite:p}`bland1986`. The solid line is their mean, the *bias*.
# The dashed *limits of agreement* should hold 95% of them, and the bands are the lines' own 95%
# intervals. A line of points that falls from zero is people who never showed
# that outcome, but got detections. A line that rises from zero means that the model reports about 0
# for everyone. Fixed limits describe either badly.

# %%
fig, axes = plots.figure(len(experts.columns) // 2, 2, height=1.3 * len(experts.columns))
for ax, name in zip(axes.flat, experts):
    unit = "episodes" if name == "#FOG" else "% of the time"
    plots.plot_bland_altman(ax, experts[name], model[name], f"{name} ({unit})")
chapter.show(fig, "Bland-Altman plots of the clinical outcomes, with one point a person.")

# %% tags=["bookkeeping"]
limits = {name: evaluation.bland_altman(experts[name], model[name]) for name in experts}
errors = pd.DataFrame({name: rows.stack() for name, rows in limits.items()}).T
errors["paper", "bias"] = paper["section_5_b"].bias
table(errors, digits=1)
_, lower_limit, upper_limit = limits["%TF"].value

# %%
say(
    f"""
    For about 95% of people, the labelled %TF lies between {lower_limit:+.0f} and {upper_limit:+.0f}
    points from the model's. The worst is {(experts["%TF"] - model["%TF"]).abs().max():.0f} points out.
    The median person is frozen for {experts["%TF"].median():.0f}% of the
    time.
    """,
    finding="""
    The error can thus be larger than what is being measured. The model can rank a cohort, but it
    cannot yet follow a change in one patient.
    """,
    holds=upper_limit > experts["%TF"].median(),
)

# %% [markdown]
# ## Does it beat its rivals?
#
# The paper computes an {term}`F1` for each person and each kind of freeze, and calls their mean
# **F1-total**. It does not say what happens when a person never shows a kind, and that matters a
# great deal. We can **skip** such a kind, which is our choice. Or we can **reward** it: 1 if the
# model never predicts it either, and 0 if it does. We average within each person first, so when
# skipping, someone without akinesia counts with their kinetic F1 alone.

# %%
SCORED = slice(128, -127)  # all but the first and last 2 s


def confusion_of(trials: list[Recording], labels: dict, classes: dict, size: int) -> np.ndarray:
    return sum(
        evaluation.confusion(labels[r.id][SCORED], classes[r.id][SCORED], size) for r in trials
    )


def f1_by_person(classes: dict, trials: list[Recording], absent: str = "skip") -> pd.DataFrame:
    rows = {}
    for person in people:
        own_trials = [r for r in trials if r.subject == person]
        counts = confusion_of(own_trials, truth, classes, len(class_names))
        rows[person] = evaluation.kind_f1(counts, absent)
    f1 = pd.DataFrame(rows, index=class_names[1:]).T
    return f1.assign(total=f1.mean(axis=1))


# %% [markdown]
# We add {term}`segment F1 <Segment F1>`, which the paper mentions and leaves out. It counts episodes
# of any kind, and a detection is right only if it and a true one share half of their joint span.


# %%
def episode_pairs(classes: dict, trials: list[Recording]) -> list[tuple]:
    return [(r.frozen[SCORED], classes[r.id][SCORED]) for r in trials]


# %% tags=["bookkeeping"]
def show_table_2(decisions: dict) -> pd.DataFrame:
    parts = {
        absent: pd.DataFrame(
            {j: f1_by_person(d, compared, absent).mean() for j, d in decisions.items()}
        ).T
        for absent in ("skip", "reward")
    }
    parts["Table II"] = paper["table_2"].loc[list(decisions)]
    segments = {j: evaluation.segment_f1(episode_pairs(d, compared)) for j, d in decisions.items()}
    parts["segment"] = pd.DataFrame({"F1": segments})
    shown = pd.concat(parts, axis=1)
    table(shown, digits=2)
    return shown


table_2 = show_table_2(decisions)
skipping, rewarding = (f1_by_person(decisions[BEST], recordings, a) for a in ("skip", "reward"))
f1_total = evaluation.mean_interval(skipping.total, seed)
compared_share = 100 * np.mean(
    np.concatenate([truth[r.id] for r in compared]) == len(class_names) - 1
)

# %%
say(
    f"""
    Table II is the paper's, and its "kinetic" column is trembling. Our rows are for the compared
    trials, which are {compared_share:.1f}% {rarest} against {shares[rarest]:.1f}% of all the data.
    Over *all* trials the TCN's F1-total is {f1_total[0]:.2f} (95% interval {f1_total[1]:.2f} to
    {f1_total[2]:.2f}), against the paper's {paper["table_2"].total[BEST]}. Its {rarest} F1 is
    {skipping[rarest].mean():.2f} over the {skipping[rarest].count()} people who show that kind, and
    {rewarding[rarest].mean():.2f} if all {len(people)} count and silence is rewarded. In the paper
    {paper["table_1"]["never_akinetic"]} of {paper["table_1"]["people"]} people are never akinetic,
    so its figures also depend on this choice.
    """,
    finding="Here the TCN hardly ever finds akinesia, and the second rule rewards it for that.",
    holds=rarest == "akinetic" and skipping[rarest].mean() < 0.1 < 0.4 < rewarding[rarest].mean(),
)

# %% [markdown]
# ### Are the differences real?
#
# A **repeated-measures {term}`ANOVA`** asks whether the models differ at all, allowing for each
# person being scored four times. It assumes roughly bell-shaped scores of similar spread, which the
# **Shapiro-Wilk** and **Levene** tests probe: for those, a small p is a warning. **Paired t-tests**
# then set the TCN against each rival. Three tests give three chances of a fluke, and the correction
# of {cite:t}`li2008` raises the p-values to allow for that.

# %%
totals = pd.DataFrame(
    {name: f1_by_person(decisions[f"{name}, 4 s"], compared).total for name in make_methods()}
).dropna()
overall, pairwise = evaluation.compare_models(totals, "TCN")
table(pairwise.drop(columns="subjects").rename_axis(columns="TCN minus"))

# %%
fig, ax = plots.figure()
sns.boxplot(totals, ax=ax, color="black", fill=False, showfliers=False, linewidth=0.9, width=0.5)
sns.swarmplot(totals, ax=ax, color=plots.OURS, size=3, warn_thresh=1)
ax.set(ylabel="F1-total", ylim=(-0.03, 1.03))
chapter.show(fig, "Each model's F1-total on the compared trials, with one point a person.")

# %% tags=["bookkeeping"]
lead_over_xgboost = evaluation.mean_interval(totals.TCN - totals.XGBoost, seed)

# %%
say(
    f"""
    The ANOVA gives p = {overall["anova_p"]:.2g} (paper: {paper["section_5_a"]["anova_p"]}), and
    Levene's test p = {overall["levene_p"]:.2g}. Where a Shapiro-Wilk p is below 0.05, take the other
    p-values as rough.
    """,
    finding="""
    The TCN beats none of its rivals here, and none clearly beats it. In the paper it beat all three.
    It leads only under the reward rule, which pays it for its silence.
    """,
    holds=not (pairwise.adjusted_p < 0.05).any() and table_2["reward", "total"].idxmax() == BEST,
)

# %% [markdown]
# Sample by sample, a model can be mostly right and still chop one episode into many. That is called
# {term}`over-segmentation <Over-segmentation>`, and a strip chart shows it at a glance.

# %% tags=["bookkeeping"]
short = [r for r in compared if r.duration_s < 120] or compared
shown_trials = most_telling(short)[:3]
by_method = {job.removesuffix(", 4 s"): classes for job, classes in decisions.items()}
chart = plots.strip_chart(
    shown_trials, by_method, class_names, mapping, caption=lambda r: r.subject
)
chapter.show(
    chart,
    "The labels above the four models' classes, for the three short trials with most akinesia.",
)

# %% [markdown]
# ## What do the refinement stages add?
#
# The stages hold most of the network's weights, and their job is to stop the flicker. A plain moving
# mean has that job too, and no weights at all. We compare three outputs of the very same networks,
# on every trial. The mean's width, 2 s, was set beforehand.

# %%
first_block = gathered(fold_results[BEST], "first block")
averaged = {trial: evaluation.smooth_scores(found, 2, 64) for trial, found in first_block.items()}
outputs = {
    "first block alone": first_block,
    "first block, then moving means": averaged,
    "first block, then the stages": gathered(fold_results[BEST]),
}

# %% tags=["bookkeeping"]
rows = {}
for name, probabilities in outputs.items():
    classes = likeliest(probabilities)
    pairs = episode_pairs(classes, recordings)
    percent_frozen = [outcomes(classes, trials_of[p])["%TF"] for p in people]
    rows[name] = {
        "F1-total": f1_by_person(classes, recordings).total.mean(),
        "segment F1": evaluation.segment_f1(pairs),
        "episodes marked": sum(len(find_runs(found > 0)) for _, found in pairs),
        "false alarms an hour": round(
            evaluation.episode_summary(pairs, 1 / 64)["false_alarms_per_hour"]
        ),
        "ICC of %TF": evaluation.icc(experts["%TF"], percent_frozen)[0],
    }
refinement = pd.DataFrame.from_dict(rows, orient="index")
table(refinement, digits=2)
alone_f1, averaged_f1, staged_f1 = refinement["segment F1"]

# %%
say(
    f"""
    Segment F1 is {alone_f1:.2f} for the first block alone, {staged_f1:.2f} with the stages and
    {averaged_f1:.2f} with the moving means.
    """,
    finding="""
    The stages do cure most of the flicker, which scores over samples hardly notice. But on these
    data, plain smoothing cures it at least as well.
    """,
    holds=averaged_f1 >= staged_f1 > 3 * alone_f1,
)

# %% [markdown]
# ## Side experiments
#
# These get a part of the main comparison's training steps, as the table under "Training" says.
#
# ### Shorter windows
#
# The paper also tries windows, or first blocks, of 1 s and 2 s.

# %%
side_methods = make_methods(plan.share_of_steps_in_side_experiments)
jobs = {
    f"{name}, {size} s": (method(channels, size, len(class_names), mapping), compared)
    for name, method in side_methods.items()
    for size in plan.sizes_s[:-1]
}

# %% tags=["bookkeeping"]
if jobs:
    shorter = cross_validate(jobs, recordings, plan.folds)
    shorter_table = show_table_2({job: likeliest(gathered(shorter[job])) for job in jobs})
    say(f"""
        XGBoost has no steps to cut, so its rows compare fairly with the table above: its F1-total
        is {shorter_table["skip", "total"]["XGBoost, 1 s"]:.2f} at 1 s and
        {table_2["skip", "total"]["XGBoost, 4 s"]:.2f} at 4 s. Compare the networks' rows with each
        other.
    """)
else:
    chapter.step_aside("this profile tries 4 s alone")

# %% [markdown]
# ### With five IMUs
#
# The paper has an accelerometer and a gyroscope on the pelvis, both shins and both feet. The
# Stanford set {cite:p}`oday2022` has the same sites, without the kinds of freeze. In most of its
# trials the left foot's columns are a copy of the left ankle's. As in the paper, XGBoost gets the
# left shin only, now with all 65 features.

# %% tags=["bookkeeping"]
five_imu_trials = chapter.second_dataset(five_imus, usual="stanford")
if five_imu_trials is None:
    chapter.step_aside("no dataset with five IMUs is at hand (`fogkit fetch stanford`)")
else:
    thirty = channel_names(["lumbar", "ankle_l", "ankle_r", "foot_l", "foot_r"], ["acc", "gyro"])
    five_imu_trials = at_64_hz(five_imu_trials, thirty)
    labels = {r.id: r.binary for r in five_imu_trials}
    jobs = {}
    for name in side_methods if plan.five_imu_models == "all" else plan.five_imu_models:
        detector = side_methods[name](thirty[6:12] if name == "XGBoost" else thirty)
        jobs[name] = replace(detector, validation_share=0), five_imu_trials  # nobody can be spared
    rows = {}
    for name, results in cross_validate(jobs, five_imu_trials, plan.small_set_folds).items():
        classes, f1 = likeliest(gathered(results)), {}
        for person in sorted({r.subject for r in five_imu_trials}):
            own_trials = [r for r in five_imu_trials if r.subject == person]
            f1[person] = evaluation.kind_f1(confusion_of(own_trials, labels, classes, 2))[0]
        rows[name] = dict(list(f1.items())[:6]) | {
            "mean": pd.Series(f1).mean(),
            "segment F1": evaluation.segment_f1(episode_pairs(classes, five_imu_trials)),
        }
    table(pd.DataFrame(rows).T.rename_axis(columns="F1 of person"), digits=2)
    say(
        f"""
        These data hold {len(f1)} people and {sum(r.frozen.sum() for r in five_imu_trials) / 64:.0f}
        s of freezing.
        """,
        finding="""
        That is enough to show the thirty-channel set-up at work, and far too little to rank the
        models.
        """,
        holds=len(f1) < 8,
    )

# %% [markdown]
# ### Freezing, stopping or sitting?
#
# An akinetic freeze and a deliberate stop look much alike to a motion sensor. The paper's last
# experiment adds stopping and sitting as classes, and scores trials with and without freezing
# apart. As there, shuffling counts as not frozen. The book's subset has no such labels, so they come
# from the simulator. To use FoG-STAR, fetch it and set `five_classes` to `"fogstar"`.

# %%
FIVE_CLASSES = ["not frozen", "trembling", "akinetic", "stop", "sit"]


def to_five(labels: np.ndarray) -> np.ndarray:
    unknown = [Label.UNLABELLED, Label.FREEZE, Label.KINETIC]
    groups = [unknown, Label.TREMBLING, Label.AKINETIC, Label.STOP, Label.SIT]
    return np.select([np.isin(labels, group) for group in groups], [-1, 1, 2, 3, 4], default=0)


# %% tags=["bookkeeping"]
if five_classes == "auto" and not (subset == "all" and is_available("fogstar")):
    five_classes = "simulated"
varied = chapter.second_dataset(five_classes, usual="fogstar")
if varied is None or len(set(np.concatenate([to_five(r.labels) for r in varied])) - {-1}) < 5:
    chapter.step_aside("it needs labels for trembling, akinesia, stopping and sitting")
else:
    made_up = bool(varied[0].metadata.get("simulated"))
    legs = channel_names(["lumbar", "ankle_l", "ankle_r"], ["acc", "gyro"])
    varied = at_64_hz(varied, legs)
    job = {"TCN": (side_methods["TCN"](legs, 4, 5, to_five), varied)}
    results = cross_validate(job, varied, 2 if made_up else plan.small_set_folds)["TCN"]
    classes = likeliest(gathered(results))
    matrices = {"without freezing": np.zeros((5, 5), int), "with freezing": np.zeros((5, 5), int)}
    for trial in varied:
        labels = to_five(trial.labels)
        kind = "with freezing" if np.isin(labels, [1, 2]).any() else "without freezing"
        matrices[kind] += evaluation.confusion(labels, classes[trial.id], 5)
    fig, axes = plots.figure(1, 2, height=3.9)
    for ax, (kind, counts) in zip(axes, matrices.items()):
        plots.plot_confusion(ax, counts, FIVE_CLASSES, f"Trials {kind}")
    chapter.show(
        fig, "Five-class confusion matrices for trials without and with freezing.", made_up
    )
    recall = evaluation.class_scores(sum(matrices.values()), FIVE_CLASSES).recall[FIVE_CLASSES]
    row_name = "SIMULATED" if made_up else "ours"
    table(pd.DataFrame({row_name: recall, "paper": paper["section_5_c"]["recall"]}).T, digits=2)
    stops = paper["section_5_c"]["stop_recall"]
    say(f"""
        The table gives the share of each class that is found. In the paper,
        {stops["without freezing"]:.0%} of stopping is recognised in trials without freezing and
        only {stops["with freezing"]:.0%} in trials with it.
    """)
    if made_up:
        say("""
            **Our figures here are SIMULATED.** The simulator makes akinesia resemble a stop on
            purpose, so they show that the code runs and neither support nor contradict the paper.
        """)

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | Twelve people, five IMUs, all labels | Three sets, each with a part of that | Theirs are private. |
# | Folds † | One a person | Groups of people | Time. |
# | TCN's settings | In an earlier paper | As reported, second-hand, for its follow-up {cite:p}`yang2024` | Hence five layers in the 2 s and 4 s first blocks, where this paper says four. The 1 s and 2 s dilations are ours. |
# | Length of training † | 50 epochs of AMSGrad, from a rate of 0.0005 that falls by 5% an epoch | A budget of steps with AdamW, a higher rate that warms up and fades, and clipped gradients | It finishes learning in minutes on one processor core. |
# | Batches † | Every trial once an epoch | Random crops, with a person drawn by the square root of their time | One person here supplies a third of all freezing. |
# | Weights kept † | Not given; we keep the last | A checkpoint that validation people choose | It guards against overfitting. XGBoost needs none, and trains on those people too. |
# | Batch normalisation † | In every block | In the first block only | Four long crops are often all frozen or all not, and normalising such a batch hides which. |
# | First block | Trained on chunks | Trained on crops, and then held fixed | Its outputs are the same either way. |
# | Scaling | Not given | The TCN's input is centred, and the scalograms' standardised, within each recording | It uses no labels, but it does see the whole test recording. |
# | Class weights | Not given | The inverse square root of each class's frequency, for every model | Full balancing would make a rare class many times too common in the totals. |
# | Shi's models | Cited, at 50 Hz | Reconstructed, at 64 Hz | They are described only in outline, and one rate gives common samples. |
# | Freeze index | Section II-A swaps its two bands | The usual bands | We take that for a slip. |
# | A kind never shown | Not said | Skipped; the other way beside it | It changes the mean. |
#
# ## What to take away
#
# - A score over samples cannot see flicker. Count episodes too.
# - Before you credit a clever part, try the plain one that has the same job.
# - Beside an ICC, always look at the limits of agreement.
# - Say how an average treats a class that is absent.

# %%
say(
    f"""
    - The TCN's ICC with the experts on percent time frozen is {agreement.ICC["%TF"]:.2f}, where the
      paper has {paper["section_5_b"].ICC["%TF"]}. For one person in twenty it is still more than
      {max(upper_limit, -lower_limit):.0f} points out.
    """,
    at=findings,
)
say(
    f"""
    - Its F1 over the kinds of freeze is {f1_total[0]:.2f}, where the paper has
      {paper["table_2"].total[BEST]}. On the trials that all models were given, it scores
      {totals.TCN.mean():.2f} and XGBoost {totals.XGBoost.mean():.2f}.
    """,
    finding="With one sensor and so little akinesia, it cannot tell the kinds apart.",
    holds=rarest == "akinetic" and skipping[rarest].mean() < 0.1,
    at=findings,
)
say(
    f"- The refinement stages take segment F1 from {alone_f1:.2f} to {staged_f1:.2f}.",
    finding="A plain moving mean does at least as well.",
    holds=averaged_f1 >= staged_f1,
    at=findings,
)

# %% tags=["bookkeeping", "folded"]
chapter.report(
    models_compared=len(totals.columns),
    tcn_parameters=models.build_tcn(
        len(channels), len(class_names), stages=plan.tcn_stages
    ).count_params(),
    tcn_f1_total=f1_total,
    tcn_f1_total_rewarded=rewarding.total.mean(),
    tcn_segment_f1=staged_f1,
    first_block_segment_f1=alone_f1,
    smoothed_first_block_segment_f1=averaged_f1,
    tcn_f1_total_compared=totals.TCN.mean(),
    xgboost_f1_total_compared=totals.XGBoost.mean(),
    lead_over_xgboost=lead_over_xgboost,
    icc_percent_frozen=iccs["%TF"],
)

# %% [markdown]
# ## Exercises
#
# **1.** One refinement stage has eight layers of kernel 3, with dilations 1, 2, 4 and so on. How
# far does it see? And how far does the whole 4 s network see, with four stages?

# %% tags=["solution"]
stage_reach = 2 * sum(2**layer for layer in range(8))
whole_field = 1 + 2 * sum(DILATIONS[4]) + 4 * stage_reach
say(f"""
    A stage sees {stage_reach + 1} samples and the network {whole_field:,}, or
    {whole_field / 64:.0f} s, half of it in the future. It cannot run live, and it knows far more
    than a 4 s window does.
""")

# %% [markdown]
# **2.** Suppose that a model reports exactly twice the labelled %TF. What are its correlation and
# its ICC?

# %% tags=["solution"]
doubled = experts["%TF"], 2 * experts["%TF"]
say(f"""
    The correlation is {evaluation.correlation(*doubled)[0]:.2f} and the ICC
    {evaluation.icc(*doubled)[0]:.2f}. The correlation misses the error. The ICC notices it, yet even
    this model would be called {evaluation.icc_strength(evaluation.icc(*doubled)[0])}.
""")

# %% [markdown]
# **3.** The TCN is the only one of the four models that is refined. Give XGBoost's probabilities the
# same moving means as above, and compute its segment F1 on the compared trials again.

# %% tags=["solution"]
boosted = gathered(fold_results["XGBoost, 4 s"])
boosted = {trial: evaluation.smooth_scores(found, 2, 64) for trial, found in boosted.items()}
boosted_f1 = evaluation.segment_f1(episode_pairs(likeliest(boosted), compared))
say(f"""
    It goes from {table_2["segment", "F1"]["XGBoost, 4 s"]:.2f} to {boosted_f1:.2f}. On these trials
    the TCN has {table_2["segment", "F1"][BEST]:.2f}.
""")
