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
# answers once a second. Yang and colleagues built a network that labels every sample, as trembling,
# akinetic or neither, and asked whether its totals agree with the experts' well enough to stand in
# for them (*Automatic detection and assessment of freezing of gait manifestations*, preprint,
# 2023). You will learn:
#
# - how windows distort the labels themselves;
# - how a temporal convolutional network sees far with few layers, and refines its own output;
# - how to test whether one of several models is better;
# - how agreement differs from correlation.
#
# Their data are private and no public set has all that they used, so this is a **replication on
# other data**, in three parts. The kinds of freeze come from tdcsfog, with one accelerometer and
# with *kinetic* standing in for trembling. The five IMUs come from the Stanford set. Stopping and
# sitting come from FoG-STAR if you have it, and otherwise from the simulator.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
five_imus = "auto"  # a dataset with five IMUs, or "none"; "auto" is stanford if present
five_classes = "auto"  # one with stops and sitting, or "none"; "auto" is fogstar, else simulated

# %%
import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import (
    Label,
    Recording,
    channel_names,
    find_runs,
    find_site,
    is_available,
    stretches,
    to_binary,
    to_ternary,
)
from fogkit.models.sample_detector import SampleDetector
from fogkit.models.tcn import DILATIONS
from fogkit.preprocessing import label_windows, resample, to_samples
from fogkit.publishing import Chapter, say, table

chapter = Chapter("yang2023", data, profile, seed, subset)
paper = chapter.paper()

# %% [markdown]
# The TCN is costly to train. The shorter profiles show it less data, in smaller
# batches and with a higher learning rate. A *crop* is a 16 s piece of a recording.

# %%
plan = chapter.plan(
    sizes_s=([4], [1, 2, 4], [1, 2, 4]),
    folds=(2, 3, "one a person"),
    compared_trials_each=(1, 1, None),
    tcn_stages=(1, 4, 4),
    first_block_epochs=(4, 8, 50),
    first_block_crops_per_epoch=(200, 1_000, None),
    first_block_learning_rate=(5e-3, 5e-3, 5e-4),
    tcn_epochs=(3, 10, 50),
    tcn_crops_per_epoch=(80, 400, None),
    tcn_batch=(4, 4, 8),
    tcn_learning_rate=(3e-3, 2e-3, 5e-4),
    tcn_decay_per_epoch=(0.75, 0.8, 0.95),
    cnn_epochs=(3, 8, 50),
    cnn_windows_per_epoch=(1_000, 10_000, None),
    cnn_batch=(32, 128, 512),
    trees=(20, 100, 100),
    five_imu_models=(["XGBoost", "TCN"], "all", "all"),
    small_set_folds=(2, 2, "one a person"),
    small_set_epochs=(4, 25, 50),
)

# %% [markdown]
# ## The data
#
# Everything runs at 64 Hz, with three classes.


# %%
def at_64_hz(recordings: list[Recording], channels: list[str]) -> list[Recording]:
    return [resample(r, 64) for r in stretches(recordings, channels) if r.duration_s >= 5]


channels = channel_names(find_site(chapter.recordings, site))
recordings = at_64_hz(chapter.recordings, channels)
names, mapping = ["not frozen", "kinetic", "akinetic"], to_ternary
if not {1, 2} <= set(np.concatenate([to_ternary(r.labels) for r in recordings])):
    chapter.step_aside("these labels do not give both kinds of freeze, so we use two classes")
    names, mapping = ["not frozen", "frozen"], to_binary
truth = {r.id: mapping(r.labels) for r in recordings}
everything = np.concatenate(list(truth.values()))
minutes = pd.Series(np.bincount(everything[everything >= 0]) / 64 / 60, names)
table(pd.DataFrame({"minutes": minutes, "share (%)": 100 * minutes / minutes.sum()}), digits=1)

# %%
say(f"""
    In the paper's data {paper["table_1"]["trembling"]}% of the time is trembling and
    {paper["table_1"]["akinetic"]}% akinetic. Its "trembling" also leaves out shuffling, which our
    kinetic class includes.
""")

# %% [markdown]
# ## How windows change the labels
#
# Before any model is trained, giving each window its majority label has already rewritten the
# truth. Edges move to the nearest hop, and an episode shorter than half a window disappears.


# %%
def by_majority(recording: Recording, window_s: float) -> np.ndarray:
    length = round(window_s * 64)
    starts = np.arange(0, len(recording) - length + 1, length // 2)
    return to_samples(
        label_windows(recording.binary, starts, length), starts, length, len(recording)
    )


rows = {}
for size in (1, 2, 4):
    pairs = [(r.frozen, by_majority(r, size)) for r in recordings]
    fates = pd.concat([evaluation.match_episodes(*pair, 1 / 64) for pair in pairs])
    rows[f"{size} s"] = {
        "episodes erased (%)": 100 * (fates.outcome == "missed").mean(),
        "merged with the one before (%)": 100 * fates.carried_over.mean(),
        "median shift of the onset (s)": fates.lag_s.abs().median(),
    }
table(pd.DataFrame(rows).T.rename_axis(columns="window"), digits=1)

# %%
busy = max(recordings, key=lambda r: len(find_runs(r.frozen[: 60 * 64]))).cut(0, 60 * 64)
voted = {f"majority of {size} s": {busy.id: by_majority(busy, size)} for size in (1, 2, 4)}
chart = plots.strip_chart([busy], voted, caption=lambda r: r.subject)
chapter.show(chart, "One trial's labels above what majority voting makes of them.")

# %% [markdown]
# The paper therefore sets **common rules** for all its models. A window takes the label of its
# *centre* sample. At test time the window moves one sample at a time, so that every sample gets an
# answer. And since a window has no answer for the first and last 2 s of a trial, no model is scored
# there.
#
# ## The multi-stage TCN
#
# A **temporal convolutional network** stacks convolutions (see [Borzì 2025](borzi2025.ipynb)) whose
# dilation grows from layer to layer. The stretch of input that can affect one output, its
# **receptive field**, then grows exponentially with depth.

# %%
fig, ax = plots.figure(height=2.3)
reached = np.array([0])
for level, dilation in reversed(list(enumerate(DILATIONS[4][:3]))):
    below = (reached[:, None] + dilation * np.array([-1, 0, 1])).ravel()
    ax.plot([np.repeat(reached, 3), below], [level + 1, level], c=plots.OURS, lw=0.8, ls="-")
    reached = below
ax.plot(*np.meshgrid(range(-15, 16), range(4)), "o", c="#BBBBBB", ms=3.5, ls="", zorder=0)
ax.set_yticks(range(4), ["input", *(f"dilation {d}" for d in DILATIONS[4][:3])])
ax.set_xlabel("time (samples)")
chapter.show(fig, "Three dilated convolutions that together reach 27 input samples.")

# %%
fields = {size: 1 + 2 * sum(dilations) for size, dilations in DILATIONS.items()}
tcn = models.build_tcn(len(channels), len(names), stages=plan.tcn_stages)

# %%
say(f"""
    Three layers reach 27 samples, and the first part of our network, with four or five, reaches
    {", ".join(map(str, fields.values()))} samples: about 1, 2 and 4 s. The whole network has
    {tcn.count_params():,} parameters.
""")

# %%
fig = plots.plot_architecture(
    [
        ("a whole trial,\nends repeated", f"(T + {fields[4] - 1}) × {len(channels)}"),
        ("first block:\nunpadded, dilations\n1, 3, 9, 27, 81", "T × 32"),
        ("first\nprobabilities", f"T × {len(names)}"),
        (f"{plan.tcn_stages} stages of 8\nlayers, dilations\n1, 2, 4 … 128", "T × 32"),
        ("refined\nprobabilities", f"T × {len(names)}"),
    ]
)
chapter.show(fig, "The TCN as a first block followed by refinement stages.")

# %% [markdown]
# T is the number of samples; beside it are the axes at the input, and later the filters or classes.
# The **first block** is *many-to-one*: one chunk of signal gives the class of its middle sample.
# The paper describes cutting a chunk for every sample. Since the block has no padding, running it
# once over the whole trial gives exactly the same numbers for a fraction of the work. It is trained
# first, on its own.
#
# Each **refinement stage** sees no signal at all, only the probabilities from the stage before,
# over 8 s. It learns what sequences of labels are plausible. The loss is the usual *cross-entropy*,
# minus the logarithm of the probability given to the true class. It gains a *smoothing* term, which
# punishes jumps in the log probabilities $\log p_t$ from one sample to the next:
#
# $$\text{loss} = \sum_{\text{stages}} \Big(\text{cross-entropy} + 0.15 \cdot
# \operatorname{mean}\big[\min(|\log p_t - \log p_{t-1}|,\ 4)^2\big]\Big)$$
#
# The cap of 4 lets a real onset be sharp. Crops that run past the end of a trial are padded, and
# padding counts in neither term.
#
# ## Three window-based rivals
#
# | name | input | source |
# |---|---|---|
# | XGBoost | Spectral, entropy and wavelet features of one IMU, given to boosted decision trees | Shi et al.; our reconstruction |
# | raw CNN | The window's samples. In training each IMU is turned at random by up to 15°, as if strapped on differently. | O'Day et al. |
# | scalogram CNN | A picture of the window's power over time and frequency, from a wavelet transform | Shi et al.; our reconstruction |
#
# A *wavelet* is a short ripple, slid along the signal at several sizes; *entropy* measures how
# evenly power is spread over frequencies; and *boosted* trees each correct the errors of those
# before. A full IMU gives 65 features. **Without a gyroscope**, 35 are left: the 5 spectral ones, 3
# of the 6 entropies and 27 of the 54 wavelet features. The networks get three channels in place of
# thirty. (The paper's Section II-A swaps the two bands of the freeze index; we use the usual ones.)

# %%
tcn_training = replace(
    models.TCN_TRAINING,
    max_epochs=plan.tcn_epochs,
    examples_per_epoch=plan.tcn_crops_per_epoch,
    batch_size=plan.tcn_batch,
    learning_rate=plan.tcn_learning_rate,
    decay_per_epoch=plan.tcn_decay_per_epoch,
)
first_training = replace(
    tcn_training,
    max_epochs=plan.first_block_epochs,
    examples_per_epoch=plan.first_block_crops_per_epoch,
    learning_rate=plan.first_block_learning_rate,
)
cnn_training = replace(
    models.BASELINE_TRAINING,
    max_epochs=plan.cnn_epochs,
    examples_per_epoch=plan.cnn_windows_per_epoch,
    batch_size=plan.cnn_batch,
)
METHODS = {
    "XGBoost": partial(models.XgboostDetector, trees=plan.trees, seed=seed),
    "raw CNN": partial(models.OdayDetector, training=cnn_training, seed=seed),
    "scalogram CNN": partial(models.ScalogramDetector, training=cnn_training, seed=seed),
    "TCN": partial(
        models.TcnDetector,
        stages=plan.tcn_stages,
        training=tcn_training,
        first_training=first_training,
        seed=seed,
    ),
}


def fit_and_classify(
    detector: SampleDetector, train: list[Recording], test: list[Recording]
) -> dict:
    fitted = copy.deepcopy(detector).fit(train)
    return {r.id: fitted.probabilities(r).argmax(axis=1).astype(np.int8) for r in test}


def held_out(jobs: dict, recordings: list[Recording], count: int | str) -> dict:
    """For each job, a detector and the trials to test: the class of each sample, by trial."""
    folds = evaluation.leave_one_out(recordings)
    folds = folds if count == "one a person" else evaluation.subject_folds(recordings, count, seed)
    tasks = {
        (job, k): partial(
            fit_and_classify,
            detector,
            [r for r in recordings if r.subject in fold.train],
            [r for r in tested if r.subject in fold.test],
        )
        for job, (detector, tested) in reversed(jobs.items())
        for k, fold in enumerate(folds)
    }
    done = run_tasks(tasks, "folds")
    return {job: {i: c for k in range(len(folds)) for i, c in done[job, k].items()} for job in jobs}


# %% [markdown]
# ## Comparing the models
#
# Every model is tested on people whom it has not seen. A window at every sample is slow, so the
# shorter profiles compare the models on one trial from each person, picked by its labels: the one
# with the most akinesia, or failing that the most episodes. The 4 s TCN, the paper's best, is run
# on every trial.

# %%
trials = {
    s: [r for r in recordings if r.subject == s] for s in sorted({r.subject for r in recordings})
}
compared = [
    r
    for own in trials.values()
    for r in sorted(own, key=lambda r: (-np.sum(truth[r.id] == 2), -len(find_runs(r.frozen))))[
        : plan.compared_trials_each
    ]
]
jobs = {
    f"{name}, {size} s": (
        method(channels, size, len(names), mapping),
        recordings if (name, size) == ("TCN", 4) else compared,
    )
    for name, method in METHODS.items()
    for size in plan.sizes_s
}
BEST = "TCN, 4 s"
decided = held_out(jobs, recordings, plan.folds)

# %% [markdown]
# The paper computes an F1 for each subject and each kind of freeze, and calls their mean
# **F1-total**. It does not say what happens when a subject never shows a kind, and that matters a
# great deal. We can **skip** such a kind, which is our choice. Or we can **reward** it: 1 if the
# model never predicts it either, and 0 if it does, so one false sample can also lower a score. We
# average within each person first; when skipping, someone without akinesia counts with their
# kinetic F1 alone, and the total is not the mean of the columns. We add **segment F1**, which the
# paper mentions and leaves out. It counts episodes of any kind, and a detection is right only if it
# and a true one share half of their joint span, hence its other name, F1@50.

# %%
CROP = slice(128, -127)


def subject_counts(classes: dict, tested: list[Recording], labels: dict, n: int) -> dict:
    owners = np.concatenate([np.full(len(r), r.subject)[CROP] for r in tested])
    y, found = (np.concatenate([track[r.id][CROP] for r in tested]) for track in (labels, classes))
    return evaluation.confusion_by(owners, y, found, n)


def f1_table(job: str, absent: str, tested: list[Recording] = compared) -> pd.DataFrame:
    counts = subject_counts(decided[job], tested, truth, len(names))
    stack = np.array(list(counts.values()))
    f1 = pd.DataFrame(evaluation.kind_f1(stack, absent), counts, names[1:])
    return f1.assign(total=f1.mean(axis=1))


def episode_pairs(classes: dict, tested: list[Recording]) -> list[tuple]:
    return [(r.frozen[CROP], classes[r.id][CROP]) for r in tested]


f1 = {absent: {job: f1_table(job, absent) for job in jobs} for absent in ("skip", "reward")}
means = {absent: pd.DataFrame({job: t.mean() for job, t in f1[absent].items()}).T for absent in f1}
segments = pd.Series({j: evaluation.segment_f1(episode_pairs(decided[j], compared)) for j in jobs})
beside = means | {"Table II": paper["table_2"].loc[list(jobs)], "segment": segments.to_frame("F1")}
table(pd.concat(beside, axis=1), digits=2)

# %%
totals = pd.DataFrame({name: f1["skip"][f"{name}, 4 s"].total for name in METHODS}).dropna()
whole = {absent: f1_table(BEST, absent, recordings) for absent in f1}
total, total_low, total_high = evaluation.mean_interval(whole["skip"].total, seed)
rarest = names[-1]
enriched = np.mean(np.concatenate([truth[r.id] for r in compared]) == len(names) - 1)

# %%
say(f"""
    Table II's "kinetic" column is the paper's trembling. Read our rows with two cautions. The
    compared trials are {enriched:.1%} {rarest}, against {minutes[rarest] / minutes.sum():.1%} of
    all the data, so they are not typical. And the models are not equally near their best: XGBoost
    is fitted in full, while the shorter profiles stop the networks early.

    Over *all* trials the 4 s TCN's F1-total is {total:.2f} (95% interval {total_low:.2f} to
    {total_high:.2f}, over the {whole["skip"].total.count()} people who freeze), against the paper's
    {paper["table_2"].total[BEST]}. Its {rarest} F1 is {whole["skip"][rarest].mean():.2f} over the
    {whole["skip"][rarest].count()} people who show that kind, and
    {whole["reward"][rarest].mean():.2f} if all {len(trials)} count and silence is rewarded. Those
    are the very same predictions, which call
    {np.mean(np.concatenate(list(decided[BEST].values())) == len(names) - 1):.2%} of all samples
    {rarest}: a model is rewarded for never saying it. In the paper
    {paper["table_1"]["never_akinetic"]} of {paper["table_1"]["people"]} people are never akinetic,
    so its figures also depend on this choice.
""")

# %%
fig, ax = plots.figure()
ax.boxplot(totals, tick_labels=totals.columns, showfliers=False, medianprops={"color": "black"})
jitter = np.linspace(-0.15, 0.15, len(totals))[:, None]
ax.scatter(np.arange(1, 5) + jitter, totals, color=plots.OURS, s=9, zorder=3)
ax.set(ylabel="F1-total, one point a person", title="The four models at 4 s", ylim=(-0.03, 1.03))
chapter.show(fig, "Box plots of each model's F1-total over subjects.")

# %% [markdown]
# ### Are the differences real?
#
# A **repeated-measures ANOVA** asks whether the models differ at all, allowing for each person
# being scored four times. It assumes roughly bell-shaped scores of similar spread, which the
# **Shapiro-Wilk** and **Levene** tests probe: for those, a small p is a warning. **Paired t-tests**
# then set the TCN against each rival. Three tests give three chances of a fluke, and **Li's
# two-step correction** raises the p-values to allow for that.

# %%
overall, pairwise = evaluation.compare_models(totals, "TCN")
table(pairwise.drop(columns="subjects").rename_axis(columns="TCN minus"))

# %%
say(f"""
    The ANOVA gives F = {overall["anova_f"]:.1f} and p = {overall["anova_p"]:.2g} (paper:
    {paper["section_5_a"]["anova_p"]}), and Levene's test p = {overall["levene_p"]:.2g}. After
    correction the TCN is ahead of
    {((pairwise.adjusted_p < 0.05) & (pairwise.difference > 0)).sum()} of its three rivals at the 5%
    level, and behind {((pairwise.adjusted_p < 0.05) & (pairwise.difference < 0)).sum()}; in the
    paper it is ahead of all. The Shapiro-Wilk test rejects {(pairwise.shapiro_p < 0.05).sum()} of
    the four sets of scores; the more it rejects, the rougher these p-values are.
""")

# %% [markdown]
# ### Over-segmentation
#
# Sample by sample, a model can be mostly right and still chop one episode into many, or smear many
# into one. Segment F1 punishes both, and even a flicker of one sample counts as an episode. Here
# are the three compared trials with the most akinesia, or else episodes, among those under two
# minutes.

# %%
short = [r for r in compared if r.duration_s < 120] or compared
shown = sorted(short, key=lambda r: (-np.sum(truth[r.id] == 2), -len(find_runs(r.frozen))))[:3]
at_4_s = {name: decided[f"{name}, 4 s"] for name in METHODS}
chart = plots.strip_chart(shown, at_4_s, names, mapping, caption=lambda r: r.subject)
chapter.show(chart, "Labels above the four models' classes for three trials.")

pieces = {
    name: sum(len(find_runs(found > 0)) for _, found in episode_pairs(classes, compared))
    for name, classes in ({"labelled": truth} | at_4_s).items()
}
table(pd.DataFrame({"episodes in the compared trials": pieces}).T)

# %% [markdown]
# ## Could it stand in for the experts?
#
# A study of a treatment needs a few numbers for each person: the percent time frozen (**%TF**), the
# number of episodes (**#FOG**), and the percent time trembling (**%TF-T**, here kinetic) and
# akinetic (**%TF-A**). We compute them from all the trials, once from the labels and once from the
# TCN.


# %%
def outcomes(classes: dict) -> pd.DataFrame:
    rows = {}
    for subject, own in trials.items():
        known = np.concatenate([truth[r.id] for r in own]) >= 0
        joined = np.concatenate([classes[r.id] for r in own])[known]
        rows[subject] = {
            "%TF": evaluation.percent_time_frozen(joined),
            "#FOG": sum(len(find_runs((classes[r.id] > 0) & (truth[r.id] >= 0))) for r in own),
        }
        if len(names) == 3:
            rows[subject] |= {
                "%TF-T": 100 * np.mean(joined == 1),
                "%TF-A": 100 * np.mean(joined == 2),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


experts, model = outcomes(truth), outcomes(decided[BEST])
both = pd.concat({"labelled": experts, "TCN": model}, axis=1)
table(both.sort_values(("labelled", "%TF"), ascending=False).head(8), digits=1)

# %% [markdown]
# Those are the eight who freeze most. A correlation would be content if the model always reported
# double. The **intraclass correlation**, in the form ICC(2,1) for single ratings by interchangeable
# raters, asks for the same values: it is the share of all the variation that is due to real
# differences between people. The paper calls 0.8 and above strong, from 0.6 moderately strong, from
# 0.3 fair, and below that poor.

# %%
agreement = pd.DataFrame(
    {name: evaluation.icc(experts[name], model[name]) for name in experts}, ["ICC", "low", "high"]
).T
bands = agreement.assign(strength=agreement.ICC.map(evaluation.icc_strength))
table(pd.concat({"ours": bands, "paper": paper["section_5_b"].iloc[:, :3]}, axis=1), digits=2)

# %% [markdown]
# An ICC is high whenever people differ widely, even if the errors are large. A **Bland-Altman
# plot** shows the errors themselves. The solid line is their mean, the *bias*. The dashed *limits
# of agreement* should hold 95% of them, and the bands are the lines' own 95% intervals. Points on a
# slanted line mean that the model reports about 0 for everyone, or that its errors grow with the
# value; fixed limits then describe them badly.

# %%
fig, axes = plots.figure(len(experts.columns) // 2, 2, height=1.3 * len(experts.columns))
for ax, name in zip(axes.flat, experts):
    unit = "episodes" if name == "#FOG" else "% of the time"
    plots.plot_bland_altman(ax, experts[name], model[name], f"{name} ({unit})")
chapter.show(fig, "Bland-Altman plots of the clinical outcomes.")

# %%
limits = {name: evaluation.bland_altman(experts[name], model[name]) for name in experts}
errors = pd.DataFrame({name: found.stack() for name, found in limits.items()}).T
errors["paper", "bias"] = paper["section_5_b"].bias
table(errors, digits=1)

# %%
say(f"""
    The ICC of %TF is {agreement.ICC["%TF"]:.2f}, which is {bands.strength["%TF"]}. Yet for one
    person the labelled value may lie anywhere from {limits["%TF"].value["lower limit"]:+.0f} to
    {limits["%TF"].value["upper limit"]:+.0f} points from the model's, when the median person is
    frozen for {experts["%TF"].median():.0f}% of the time. A change in one patient would have to be
    about that large to be believed.
""")

# %% [markdown]
# ## With five IMUs
#
# The paper has an accelerometer and a gyroscope on the pelvis, both shins and both feet. The
# Stanford set has the same, without the kinds of freeze. As in the paper, XGBoost gets the left
# shin only, now with all 65 features.

# %%
wired = chapter.second_dataset(five_imus, usual="stanford")
if wired is None:
    chapter.step_aside("no dataset with five IMUs is at hand (`fogkit fetch stanford`)")
else:
    thirty = channel_names(["lumbar", "ankle_l", "ankle_r", "foot_l", "foot_r"], ["acc", "gyro"])
    wired = at_64_hz(wired, thirty)
    wanted = METHODS if plan.five_imu_models == "all" else plan.five_imu_models
    passes = {"max_epochs": plan.small_set_epochs, "decay_per_epoch": 0.95}
    jobs_5 = {}
    for name in wanted:
        detector = METHODS[name](thirty[6:12] if name == "XGBoost" else thirty)
        if (
            name != "XGBoost"
        ):  # an epoch of a small set is short, so it needs more and smaller steps
            batch_size = min(detector.training.batch_size, 32)
            detector.training = replace(detector.training, batch_size=batch_size, **passes)
        if name == "TCN":
            detector.first_training = replace(first_training, **passes)
        jobs_5[name] = detector, wired
    rows = {}
    for name, classes in held_out(jobs_5, wired, plan.small_set_folds).items():
        counts = subject_counts(classes, wired, {r.id: r.binary for r in wired}, 2)
        rows[name] = {s: evaluation.kind_f1(c)[0] for s, c in counts.items()}
        rows[name] = dict(list(rows[name].items())[:6]) | {
            "mean": pd.Series(rows[name]).mean(),
            "segment F1": evaluation.segment_f1(episode_pairs(classes, wired)),
        }
    table(pd.DataFrame(rows).T.rename_axis(columns="F1"), digits=2)
    say(f"""
        These data hold {len(counts)} people and {sum(r.frozen.sum() for r in wired) / 64:.0f} s of
        freezing. That is enough to show the thirty-channel set-up at work, and far too little to
        rank the models.
    """)

# %% [markdown]
# ## Freezing, stopping or sitting?
#
# An akinetic freeze and a deliberate stop look much alike to a motion sensor. The paper's last
# experiment adds stopping and sitting as classes, and scores trials with and without freezing
# apart. As there, shuffling counts as not frozen.

# %%
FIVE = ["not frozen", "trembling", "akinetic", "stop", "sit"]


def to_five(labels: np.ndarray) -> np.ndarray:
    unknown = [Label.UNLABELLED, Label.FREEZE, Label.KINETIC]
    groups = [unknown, Label.TREMBLING, Label.AKINETIC, Label.STOP, Label.SIT]
    return np.select([np.isin(labels, group) for group in groups], [-1, 1, 2, 3, 4], 0)


if five_classes == "auto" and not is_available("fogstar"):
    five_classes = "simulated"
varied = chapter.second_dataset(five_classes, usual="fogstar")
if varied is None or len(set(np.concatenate([to_five(r.labels) for r in varied])) - {-1}) < 5:
    chapter.step_aside("it needs labels for trembling, akinesia, stopping and sitting")
else:
    made_up = bool(varied[0].metadata.get("simulated"))
    legs = channel_names(["lumbar", "ankle_l", "ankle_r"], ["acc", "gyro"])
    varied = at_64_hz(varied, legs)
    job = {"five": (METHODS["TCN"](legs, 4, 5, to_five), varied)}
    classes = held_out(job, varied, 2 if made_up else plan.small_set_folds)["five"]
    matrices = {"without freezing": np.zeros((5, 5), int), "with freezing": np.zeros((5, 5), int)}
    for r in varied:
        y = to_five(r.labels)
        kind = "with freezing" if np.isin(y, [1, 2]).any() else "without freezing"
        matrices[kind] += evaluation.confusion(y, classes[r.id], 5)
    fig, axes = plots.figure(1, 2, height=3.9)
    for ax, (kind, counts) in zip(axes, matrices.items()):
        plots.plot_confusion(ax, counts, FIVE, f"Trials {kind}")
    chapter.show(
        fig, "Five-class confusion matrices for trials without and with freezing.", made_up
    )
    recall = evaluation.class_scores(sum(matrices.values()), FIVE).recall[FIVE]
    mine = "SIMULATED" if made_up else "ours"
    table(pd.DataFrame({mine: recall, "paper": paper["section_5_c"]["recall"]}).T, digits=2)
    stops = paper["section_5_c"]["stop_recall"]
    say(f"""
        The table gives the share of each class that is found. In the paper,
        {stops["without freezing"]:.0%} of stopping is recognised in trials without freezing and
        only {stops["with freezing"]:.0%} in trials with it.
        {"**Our figures here are SIMULATED.** The simulator makes akinesia resemble a stop on purpose, so they show that the code runs and neither support nor contradict the paper." * made_up}
    """)

# %% [markdown]
# ## Where we depart from the paper
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | Twelve people, five IMUs, all labels | Three sets, each with a part of that | Theirs are private. |
# | Folds | One a person | Groups of people, except in `paper` | Time. |
# | TCN's settings | In an earlier paper | As reported, second-hand, for its 2024 follow-up | Hence five layers in the 2 s and 4 s first blocks, where this paper says four. The 1 s and 2 s dilations are ours. |
# | TCN's training | The first block on chunks | The first block on crops, then the stages with that block held fixed | The first block's outputs are the same either way. The later stages see past the ends of a crop, into zeros, more often than in a long trial. |
# | Scaling | Not given | The TCN's input is centred, and the scalograms' standardised, within each recording | It uses no labels, but it does see the whole test recording. |
# | Class weights | Not given | The inverse square root of each class's frequency, for every model | Full balancing would make a rare class many times too common in the totals. |
# | Shi's models | Cited, at 50 Hz | Reconstructed, at 64 Hz | They are described only in outline, and one rate gives common samples. |
# | A kind never shown | Not said | Skipped; the other way beside it | It changes the mean. |
#
# ## What to take away

# %%
tcn_segment_f1 = evaluation.segment_f1(episode_pairs(decided[BEST], recordings))

# %%
say(f"""
    - By F1-total the {totals.mean().idxmax()} scores highest and the {totals.mean().idxmin()}
      lowest. The ANOVA (p = {overall["anova_p"]:.2g}) says only whether the four differ at all. By
      segment F1 at 4 s the highest is the {segments.filter(like="4 s").idxmax().split(",")[0]}.
      Over all trials the TCN's segment F1 is {tcn_segment_f1:.2f}.
    - Agreement on time frozen is {bands.strength["%TF"]} (ICC {agreement.ICC["%TF"]:.2f}; paper
      {paper["section_5_b"].ICC["%TF"]}), and on the number of episodes {bands.strength["#FOG"]}
      ({agreement.ICC["#FOG"]:.2f}). Always look at the limits of agreement too.
    - Say how an average treats a class that is absent. It moves the TCN's F1-total from {total:.2f}
      to {whole["reward"].total.mean():.2f}.
""")

# %%
chapter.report(
    models_compared=len(totals.columns),
    tcn_parameters=tcn.count_params(),
    tcn_f1_total=total,
    tcn_f1_total_rewarded=whole["reward"].total.mean(),
    tcn_segment_f1=tcn_segment_f1,
    tcn_f1_total_compared=totals.TCN.mean(),
    xgboost_f1_total_compared=totals.XGBoost.mean(),
    icc_percent_frozen=agreement.ICC["%TF"],
)

# %% [markdown]
# ## Exercises
#
# **1.** One refinement stage has eight layers of kernel 3, with dilations 1, 2, 4 and so on. How
# far does it see? And how far does the whole 4 s network see, with four stages?

# %% tags=["solution"]
stage = 2 * sum(2**i for i in range(8))
say(f"""
    A stage sees {stage + 1} samples and the network {fields[4] + 4 * stage:,}, or
    {(fields[4] + 4 * stage) / 64:.0f} s, half of it in the future. It cannot run live, and it knows
    far more than a 4 s window does.
""")

# %% [markdown]
# **2.** Suppose that a model reports exactly twice the labelled %TF. What are its correlation and
# its ICC?

# %% tags=["solution"]
doubled = experts["%TF"], 2 * experts["%TF"]
say(f"""
    Correlation {evaluation.correlation(*doubled)[0]:.2f}, ICC {evaluation.icc(*doubled)[0]:.2f}.
    The correlation misses the error. The ICC notices it, yet even this model would be called
    {evaluation.icc_strength(evaluation.icc(*doubled)[0])}.
""")

# %% [markdown]
# **3.** Is a refinement stage needed to cure over-segmentation? Replace each of XGBoost's decisions
# by the majority over the second around it, and compute segment F1 again.

# %% tags=["solution"]
smoothed = [  # the squared envelope is the share of frozen samples
    (frozen, evaluation.rms_envelope(found, 64) ** 2 > 0.5)
    for frozen, found in episode_pairs(decided["XGBoost, 4 s"], compared)
]
say(f"""
    It goes from {segments["XGBoost, 4 s"]:.2f} to {evaluation.segment_f1(smoothed):.2f}. The TCN
    has {segments[BEST]:.2f}, so at this amount of training a simple vote does
    {"better" if evaluation.segment_f1(smoothed) > segments[BEST] else "no better"} than its stages.
""")
