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
# Their data are private, so this is a **replication on other data**. We give the network one
# accelerometer in place of their five {term}`IMUs <IMU>`, and {term}`kinetic <Kinetic>` freezing
# stands in for trembling. The lessons on [labelling every sample](../methods/sample_labels.ipynb) and
# on [agreement](../methods/episodes.ipynb) build the ideas from scratch.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
five_imus = "auto"  # a dataset with several IMUs, or "none"; "auto" is `data`, or else stanford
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
from fogkit.evaluation import Experiment, run_experiments
from fogkit.io import is_available
from fogkit.models import DILATIONS, SampleDetector, tcn_block
from fogkit.preprocessing import label_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, show_source, table

study = Study("yang2023", data, profile, seed, subset)
paper = study.paper()

# %% [markdown] tags=["our-data"]
# ## What we found
#
# The network is called the {term}`TCN`. The {term}`ICC` measures agreement, and
# {term}`segment F1 <Segment F1>` how well episodes are marked. Both are 1 at best. A *point* is one
# percent of a person's time.
#
# - **On time frozen**, the TCN's ICC with the experts is 0.92. Its limits of agreement are -18 and +17
#   points. That is good enough to rank a cohort, but not to measure one patient.
# - **It never finds akinesia**, of which these data have little.
# - **Its lead over the second-best model**, the scalogram CNN, could be luck. Its lead over XGBoost is
#   +0.142 by the paper's rule, which rewards a model for never predicting a kind that a person lacks.
#   Without that reward it is -0.004.
# - **The refinement stages** take segment F1 from 0.02 to 0.16. A plain moving mean does better, at
#   0.26.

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
study.show(fig, "The study's pipeline, from a recording to a measure of agreement.")

# %% [markdown]
# ## The data
#
# Everything runs at 64 Hz. There are three classes, or two if the labels do not give both kinds of
# freeze.


# %%
def at_64_hz(recordings: list[Recording], channels: list[str]) -> list[Recording]:
    """The labelled stretches that last 5 s or more."""
    return [resample(r, 64) for r in stretches(recordings, channels) if r.duration_s >= 5]


channels = channel_names(find_site(study.recordings, site))
recordings = at_64_hz(study.recordings, channels)

has_kinds = {1, 2} <= set(np.concatenate([to_ternary(r.labels) for r in recordings]))
class_names = ["not frozen", "kinetic", "akinetic"] if has_kinds else ["not frozen", "frozen"]
mapping = to_ternary if has_kinds else to_binary

truth = {r.id: mapping(r.labels) for r in recordings}
people = sorted({r.subject for r in recordings})
trials_of = {person: [r for r in recordings if r.subject == person] for person in people}

# %% tags=["bookkeeping"]
all_labels = np.concatenate(list(truth.values()))
minutes = pd.Series(np.bincount(all_labels[all_labels >= 0]) / 64 / 60, class_names)
shares = 100 * minutes / minutes.sum()
table(pd.DataFrame({"minutes": minutes, "share (%)": shares}), digits=1)
if not has_kinds:
    reason = "the claims about the kinds of freeze need both kinetic and akinetic labels"
    study.step_aside(
        reason,
        "tcn_f1_total_rewarded",
        "lead_over_xgboost_rewarded",
        run_with="--data A_DATASET_WITH_BOTH_KINDS",
    )

# %%
say(f"""
    In the paper's data {paper["table_1"]["trembling"]}% of the time is trembling and
    {paper["table_1"]["akinetic"]}% akinetic. Its "trembling" also leaves out shuffling, which our
    kinetic class includes.
""")

# %% [markdown] tags=["our-data"]
# Akinesia is far rarer here, so a model has little of it to learn from.

# %% [markdown]
# ## The multi-stage TCN
#
# A **temporal convolutional network** ({term}`TCN`) stacks convolutions whose
# {term}`dilation <Dilation>` grows from layer to layer. The stretch of input that can affect one
# output, its {term}`receptive field <Receptive field>`, then grows quickly with depth. This one has
# two parts.
#
# - The **first block** reads the signal. About 4 s of it give the class of the middle sample.
# - Four {term}`refinement stages <Refinement stage>` follow. A stage sees no signal at all, only 8 s
#   of the probabilities from the stage before {cite:p}`farha2019`. It learns which sequences of labels
#   are plausible, so that they stop flickering.

# %% tags=["drawing"]
kinds = len(class_names)
parts = {
    "in": (1.1, 0.3, "a trial of T samples", f"T × {len(channels)}"),
    "first": (1.1, 1.15, "first block: 5 layers,\ndilations 1, 3 … 81", f"T × {kinds}"),
    "one": (1.1, 2.1, "stage 1: 8 layers,\ndilations 1, 2 … 128", f"T × {kinds}"),
    "more": (1.1, 2.95, "stages 2 and 3", f"T × {kinds}"),
    "four": (1.1, 3.7, "stage 4: the answer", f"T × {kinds}"),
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
    "The TCN, with the shape after each part. Every part has a loss of its own. Within each layer, a skip (red) adds the input to the result.",
)

# %%
show_source(tcn_block)

# %% [markdown]
# Each part's loss is the usual {term}`cross-entropy <Cross-entropy>` $C$, plus a term $S$ that punishes
# jumps in the log probability from one sample to the next. A jump counts as 4 at most, so that a real
# onset may be sharp.
#
# $$\begin{aligned}
# j_t &= |\log p_t - \log p_{t-1}| \\
# S &= \operatorname{mean}\big[\min(j_t,\ 4)^2\big] \\
# \text{loss} &= C + 0.15\, S
# \end{aligned}$$
#
# ### Three rivals that work on windows
#
# Each rival slides a 4 s window along the trial, and names the class of the window's middle sample.
#
# | name | what it reads | source |
# |---|---|---|
# | XGBoost | Features of the window's spectrum and wavelets, given to {term}`boosted trees <Boosted trees>` | {cite:t}`shi2022`; our reconstruction |
# | raw CNN | The window's samples | {cite:t}`oday2022` |
# | scalogram CNN | A picture of the window's power over time and frequency, its {term}`scalogram <Scalogram>` | {cite:t}`shi2022`; our reconstruction |
#
# ## Training and testing
#
# The networks train [by steps](../methods/training.ipynb). A fifth of the training people are kept
# aside to choose the {term}`checkpoint <Checkpoint>`. The TCN's first block trains alone, on short
# {term}`crops <Crop>` of the trials, and is then held fixed while the stages train. Each line of the plan
# gives a setting for the profiles `quick`, `book` and `paper`.

# %%
EPOCHS = "50 epochs"
plan = study.plan(
    first_block_steps=(200, 1200, EPOCHS),
    stage_steps=(150, 600, EPOCHS),
    rival_cnn_steps=(60, 600, EPOCHS),
    refinement_stages=(1, 4, 4),
    boosted_trees=(20, 100, 100),
    rival_hop_in_samples=(16, 8, 1),
    folds=(2, 3, len(people)),
    # The rest are for the side experiments.
    folds_with_new_stages=(1, 2, 5),
    new_stage_steps=(20, 600, 3000),
    share_of_steps_in_further_tests=(0.15, 0.35, 1),
    shorter_windows_s=([], [1, 2], [1, 2]),
    folds_on_further_data=(2, 2, 12),
    models_with_several_imus=(["TCN", "XGBoost"], "all", "all"),
)
stages, hop = plan.refinement_stages, plan.rival_hop_in_samples


# %%
def make_detectors(*inputs: object, effort: float = 1) -> dict[str, SampleDetector]:
    """``inputs`` are the channels, the window and the classes. ``effort`` multiplies the steps."""
    tcn, cnn = {}, {}  # without these, each follows its published recipe
    if profile != "paper":
        tcn["first_training"] = models.FIRST_BLOCK_BUDGET.training(
            round(effort * plan.first_block_steps)
        )
        tcn["training"] = models.STAGES_BUDGET.training(round(effort * plan.stage_steps))
        cnn["training"] = models.by_steps(round(effort * plan.rival_cnn_steps), 64, 3e-3)
        tcn["validation_share"] = cnn["validation_share"] = 0.2
    return {
        "TCN": models.TcnDetector(*inputs, seed=seed, stages=stages, **tcn),
        "scalogram CNN": models.ScalogramDetector(*inputs, seed=seed, hop=hop, **cnn),
        "raw CNN": models.OdayDetector(*inputs, seed=seed, hop=hop, **cnn),
        "XGBoost": models.XgboostDetector(*inputs, seed=seed, hop=hop, trees=plan.boosted_trees),
    }


# %% [markdown]
# Every model is tested on people whom it has not seen. In one fold, we fit a detector and ask it for
# the probability of each class at each sample of the test trials. `run_experiments` does that for
# every detector and fold, side by side, and remembers the results for the next run.


# %%
def run_fold(detector: SampleDetector, train: list[Recording], test: list[Recording]) -> dict:
    fitted = clone(detector).fit(train)
    result = {"probabilities": {r.id: fitted.probabilities(r) for r in test}}
    result["curves"] = fitted.learning_curves()
    if isinstance(fitted, models.TcnDetector):
        result["first block"] = fitted.without_stages()
        result["unrefined"] = {r.id: result["first block"].probabilities(r) for r in test}
    return result


def cross_validate(detectors: dict, recordings: list[Recording], folds: list) -> dict[str, list]:
    experiments = {}
    for name, detector in detectors.items():
        experiments[name] = Experiment(partial(run_fold, detector), recordings, folds)
    return run_experiments(experiments)


def gathered(by_fold: list[dict], part: str = "probabilities") -> dict[str, np.ndarray]:
    """The folds' results, joined into one entry for each trial."""
    return {trial: found for result in by_fold for trial, found in result[part].items()}


def likeliest(probabilities: dict) -> dict[str, np.ndarray]:
    return {trial: found.argmax(axis=1) for trial, found in probabilities.items()}


# %% [markdown]
# All four models get the same folds, and label every trial.

# %%
folds = evaluation.subject_folds(recordings, plan.folds, seed)
detectors = make_detectors(channels, 4, len(class_names), mapping)

results = cross_validate(detectors, recordings, folds)
decisions = {name: likeliest(gathered(by_fold)) for name, by_fold in results.items()}

# %%
fig = plots.plot_learning_curves(
    {
        "TCN, first block": [own["first block"].learning_curves()[0] for own in results["TCN"]],
        "TCN, with its stages": [own["curves"][0] for own in results["TCN"]],
        "raw CNN": [own["curves"][0] for own in results["raw CNN"]],
        "scalogram CNN": [own["curves"][0] for own in results["scalogram CNN"]],
    }
)
study.show(fig, "The networks' learning curves, with two lines for each fold.")

# %% [markdown]
# The second panel's loss is a sum over the first block and every stage, so it is larger. A validation
# line lies high or low according to who is in it, so look at its slope. Where it is flat, more steps
# would not help.
#
# ## What the TCN finds
#
# A window has no answer for the first and last 2 s of a trial. As in the paper, no model is scored
# there when models are compared.

# %%
SCORED = slice(128, -127)


def confusion_of(trials: list[Recording], labels: dict, classes: dict, size: int) -> np.ndarray:
    counts = np.zeros((size, size), int)
    for trial in trials:
        counts += evaluation.confusion(labels[trial.id][SCORED], classes[trial.id][SCORED], size)
    return counts


tcn_counts = confusion_of(recordings, truth, decisions["TCN"], len(class_names))

# %% tags=["bookkeeping"]
recall = pd.Series(tcn_counts.diagonal() / np.maximum(tcn_counts.sum(axis=1), 1), class_names)

# %%
fig, ax = plots.figure(height=3)
plots.plot_confusion(ax, tcn_counts, class_names)
study.show(fig, "The TCN's confusion matrix, over every scored sample of the held-out people.")

# %%
say(
    "It finds "
    + " and ".join(f"{share:.0%} of the {name} time" for name, share in recall.iloc[1:].items())
    + "."
)

# %% [markdown] tags=["our-data"]
# So it detects freezing, but it finds no akinesia.

# %% [markdown]
# A model can be right about most samples and still chop one episode into many. That is called
# {term}`over-segmentation <Over-segmentation>`. It can also run several episodes into one. A strip chart
# shows both at a glance.

# %% tags=["drawing"]
short = [r for r in recordings if r.duration_s < 120] or recordings
short = sorted(short, key=lambda r: -len(find_runs(r.frozen)))
third = max(short[2:] or short, key=lambda r: np.sum(truth[r.id] == 2))
fig = plots.strip_chart(
    [*short[:2], third], decisions, class_names, mapping, caption=lambda r: r.subject
)
study.show(
    fig,
    "The labels above the four models' classes, for three short trials: the two with most episodes, and the one with most akinesia, if any has it.",
)

# %% [markdown]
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
    if has_kinds:
        totals |= {"%TF-T": 100 * np.mean(joined == 1), "%TF-A": 100 * np.mean(joined == 2)}
    return totals


experts = pd.DataFrame([outcomes(truth, trials_of[p]) for p in people], people)
model = pd.DataFrame([outcomes(decisions["TCN"], trials_of[p]) for p in people], people)

# %% [markdown]
# A correlation would be perfect even if the model always reported double. The **intraclass correlation**
# ({term}`ICC`) asks for the same values: it is the share of all the variation that is due to real
# differences between people. The paper calls 0.8 and above strong, from 0.6 moderately strong, from
# 0.3 fair, and below that poor.

# %%
iccs = {name: evaluation.icc(experts[name], model[name]) for name in experts}
study.note(icc_percent_frozen=iccs["%TF"])

# %% tags=["bookkeeping"]
agreement = pd.DataFrame(iccs, index=["ICC", "low", "high"]).T
agreement["strength"] = agreement.ICC.map(evaluation.icc_strength)
table(pd.concat({"ours": agreement, "paper": paper["section_5_b"].iloc[:, :3]}, axis=1), digits=2)

# %%
say(f"""
    The ICC is {agreement.ICC["%TF"]:.2f} for time frozen and {agreement.ICC["#FOG"]:.2f} for the
    number of episodes. The TCN marks {model["#FOG"].sum():,} episodes where the experts marked
    {experts["#FOG"].sum():,}.
""")

# %% [markdown] tags=["our-data"]
# It agrees strongly on how long people freeze, and less well on how often. For akinetic time there is
# no agreement at all.

# %% [markdown]
# An ICC is high whenever people differ widely, even if the errors are large. A
# {term}`Bland-Altman plot` shows the errors themselves {cite:p}`bland1986`. The solid line is their
# mean, the *bias*. The dashed *limits of agreement* should hold 95% of them, and the bands are the
# lines' own 95% intervals.

# %%
fig, axes = plots.figure(1, 2, height=2.8)
plots.plot_bland_altman(axes[0], experts["%TF"], model["%TF"], "%TF (% of the time)")
plots.plot_bland_altman(axes[1], experts["#FOG"], model["#FOG"], "#FOG (episodes)")
study.show(fig, "Bland-Altman plots of time frozen and of episodes, with one point a person.")

# %% tags=["bookkeeping"]
_, lower_limit, upper_limit = evaluation.bland_altman(experts["%TF"], model["%TF"]).value
rank_correlation, _ = evaluation.correlation(experts["%TF"].rank(), model["%TF"].rank())

# %%
say(f"""
    The limits of agreement for %TF are {lower_limit:+.0f} and {upper_limit:+.0f} points, while the
    median person is frozen for {experts["%TF"].median():.0f}% of the time. The rank correlation between
    the experts and the TCN is {rank_correlation:.2f}.
""")

# %% [markdown] tags=["our-data"]
# The model can rank a cohort. But for one patient, its error can be larger than what is being measured.

# %% [markdown]
# ## Does it beat its rivals?
#
# The paper computes an {term}`F1` for each person and each kind of freeze, and calls their mean
# **F1-total**. But what is the F1 of a kind that a person never shows? There are two rules.
#
# - **Reward** it: the F1 is 1 if the model never predicts that kind either, and 0 if it does.
# - **Skip** it: that person is scored on the other kind alone.
#
# The paper does not say, but its Table II gives it away. Four of its twelve people are never akinetic,
# and yet every total there is the plain mean of its two columns. So everyone has a score for both
# kinds, and we take *reward* to be the rule as published.


# %%
def f1_by_person(classes: dict, absent: str) -> pd.DataFrame:
    rows = {}
    for person, trials in trials_of.items():
        counts = confusion_of(trials, truth, classes, len(class_names))
        rows[person] = evaluation.kind_f1(counts, absent)
    f1 = pd.DataFrame(rows, index=class_names[1:]).T
    return f1.assign(total=f1.mean(axis=1))


silence = {trial: np.zeros_like(labels) for trial, labels in truth.items()}
compared = decisions | {"never says frozen": silence}
rewarded = {name: f1_by_person(classes, "reward") for name, classes in compared.items()}
skipped = {name: f1_by_person(classes, "skip") for name, classes in compared.items()}

# %% tags=["bookkeeping"]
in_paper = paper["table_2"].filter(like="4 s", axis=0).rename(lambda row: row.removesuffix(", 4 s"))
columns = {
    title: pd.DataFrame({name: f1.mean() for name, f1 in by_model.items()}).T
    for title, by_model in {"reward (as published)": rewarded, "skip": skipped}.items()
}
table(pd.concat(columns | {"Table II": in_paper}, axis=1), digits=2)
lead = evaluation.mean_interval(rewarded["TCN"].total - rewarded["XGBoost"].total, seed)
fair_lead = evaluation.mean_interval(skipped["TCN"].total - skipped["XGBoost"].total, seed)
silent_f1 = rewarded["never says frozen"].total.mean()
silent_lead = silent_f1 - rewarded["XGBoost"].total.mean()
study.note(
    models_compared=len(decisions),
    tcn_parameters=models.build_tcn(len(channels), kinds, stages=stages).count_params(),
    tcn_f1_total=evaluation.mean_interval(skipped["TCN"].total, seed),
    tcn_f1_total_rewarded=evaluation.mean_interval(rewarded["TCN"].total, seed),
    tcn_f1_total_compared=skipped["TCN"].total.mean(),
    xgboost_f1_total_compared=skipped["XGBoost"].total.mean(),
    lead_over_xgboost=fair_lead,
    lead_over_xgboost_rewarded=lead,
    f1_total_of_silence=silent_f1,
    lead_of_silence=max(silent_lead, 0.0),
)

# %% [markdown]
# The last row is a "model" that never says frozen. The reward rule pays it for everyone who lacks a
# kind, so it is the guess that the TCN has to beat.

# %%
say(f"The model that never says frozen has a lead of {silent_lead:+.3f} over XGBoost.")

# %% [markdown] tags=["our-data"]
# The TCN's lead over XGBoost is larger than the paper's, but its interval includes what silence earns.
# So it is no evidence that the TCN is the better model.

# %% [markdown]
# Where does the TCN's lead over XGBoost come from? We divide it by kind, and by whether a person shows
# that kind at all. The parts add up to the whole lead.

# %%
gap = (rewarded["TCN"] - rewarded["XGBoost"]).drop(columns="total")
shows_it = skipped["TCN"].drop(columns="total").notna()
sources = {
    "from finding it": gap[shows_it].sum() / gap.size,
    "from silence about people who lack it": gap[~shows_it].sum() / gap.size,
}
sources = pd.DataFrame(sources)
table(sources)

# %% tags=["bookkeeping"]
from_finding, from_silence = sources.sum()
from_rarest = sources.iloc[-1, -1]
study.note(lead_from_silence=from_silence, lead_from_silence_on_rarest_kind=from_rarest)

# %%
say(f"""
    Of a lead of {lead[0]:+.3f}, {from_rarest:+.3f} comes from never saying "{class_names[-1]}" of people
    who never are. Finding freezes gives {from_finding:+.3f}. Under the skip rule the lead is
    {fair_lead[0]:+.3f} (95% interval {fair_lead[1]:+.3f} to {fair_lead[2]:+.3f}).
""")

# %% [markdown] tags=["our-data"]
# The TCN thus leads by staying silent, and not by finding more. A single wrong sample takes a person's
# reward from 1 to 0.

# %% [markdown]
# ## What do the refinement stages add?
#
# The stages hold most of the network's weights, and their job is to stop the flicker. A moving mean
# over 2 s has that job too, and needs no weights at all. We compare three outputs of the very same
# networks by {term}`segment F1 <Segment F1>`, which counts episodes. A detection is right only if it
# and a true episode share half of their joint span.


# %%
def episode_scores(probabilities: dict) -> dict[str, float]:
    classes = likeliest(probabilities)
    pairs = [(r.frozen[SCORED], classes[r.id][SCORED]) for r in recordings if r.id in classes]
    return {
        "segment F1": evaluation.segment_f1(pairs),
        "episodes marked": sum(len(find_runs(found > 0)) for _, found in pairs),
        "false alarms an hour": evaluation.episode_summary(pairs, 1 / 64)["false_alarms_per_hour"],
    }


def moving_mean(probabilities: dict) -> dict[str, np.ndarray]:
    return {trial: evaluation.smooth_scores(own, 2, 64) for trial, own in probabilities.items()}


unrefined = gathered(results["TCN"], "unrefined")
refinement = {
    "first block alone": episode_scores(unrefined),
    "first block + stages": episode_scores(gathered(results["TCN"])),
    "first block + moving mean": episode_scores(moving_mean(unrefined)),
}
refinement = pd.DataFrame.from_dict(refinement, orient="index")
table(refinement, digits={"segment F1": 2, "false alarms an hour": 0})

# %% tags=["bookkeeping"]
alone_f1, staged_f1, averaged_f1 = refinement["segment F1"]
study.note(
    tcn_segment_f1=staged_f1,
    first_block_segment_f1=alone_f1,
    smoothed_first_block_segment_f1=averaged_f1,
)

# %%
say(
    f"The experts marked {experts['#FOG'].sum():,} episodes. The table leaves out each trial's first and last 2 s."
)

# %% [markdown] tags=["our-data"]
# The stages remove most of the first block's flicker. But a moving mean removes more, and finds the
# episodes better. A side experiment asks why.

# %% [markdown]
# ## Beside the paper
#
# These claims of the paper are labelled by the [scoreboard's rule](../scoreboard.md#the-rule).
# {term}`As published` means split and scored as in the paper, though our training can differ. Nothing
# leaks from the test people in either column. The {term}`leak-free <Leak-free>` one differs only in
# giving no credit for a kind of freeze that a person never shows.

# %% tags=["bookkeeping"]
study.pin(resampled=recordings, folds=folds)
study.show_claims()

# %% [markdown] tags=["our-data"]
# The abstract makes four more claims. Three have their figures, with 95% intervals over people, in
# other tables of this page:
#
# - The ICC for trembling is 0.93 (0.89 to 0.96), against the paper's 0.64. Ours is for all kinetic
#   freezing, which is nearly all the freezing here.
# - The ICC for akinesia is 0.00 (-0.23 to 0.24), against the paper's 0.87.
# - The lead in F1 over the scalogram CNN is +0.040 (-0.008 to +0.087), against the paper's +0.08.
#
# The fourth, that akinesia can be told from a deliberate stop, needs labelled stops, which these data
# lack.

# %% [markdown]
# ## What to take away
#
# - Beside an ICC, always look at the limits of agreement.
# - Say how an average treats a class that is absent, and score a model that says nothing.
# - A score over samples cannot see flicker. Count episodes too.
# - Before you credit a complicated part, try the plain one that has the same job.
#
# The side experiments ask whether the stages could do better, and repeat the paper's tests with
# shorter windows, more sensors and more classes.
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
    if not labels.any() and not calls.any():
        return 1.0
    hits = np.sum(labels * calls)
    return 2 * hits / (labels.sum() + calls.sum())


exercise_1.check(rewarded_f1)

# %% [markdown]
# **2.** One refinement stage has eight layers of kernel 3, with dilations 1, 2, 4 and so on. How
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
# **3.** Suppose that a model reports exactly twice the labelled %TF. What are its correlation and
# its ICC?

# %% tags=["solution"]
doubled = experts["%TF"], 2 * experts["%TF"]
say(f"""
    The correlation is {evaluation.correlation(*doubled)[0]:.2f} and the ICC
    {evaluation.icc(*doubled)[0]:.2f}. Only the ICC notices the error.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | Twelve people, five IMUs, all labels | One accelerometer; more in the side experiments | Theirs are private. |
# | Folds † | One a person | Groups of people | Time. |
# | TCN's settings | In an earlier paper | As reported, second-hand, for its follow-up {cite:p}`yang2024` | Hence five layers in the 2 s and 4 s first blocks, where this paper says four. The 1 s and 2 s dilations are ours. |
# | Length of training † | 50 epochs of AMSGrad, from a rate of 0.0005 that falls by 5% an epoch | A budget of steps with AdamW, a higher rate that warms up and fades, and clipped gradients | It finishes learning in minutes on one processor core. |
# | Batches † | Every trial once an epoch | Random crops, with a person drawn by the square root of their time | No person then swamps the others. |
# | Weights kept † | Not given; the `paper` profile keeps the last | A checkpoint that validation people choose | It guards against overfitting. XGBoost needs none, and trains on those people too. |
# | Batch normalisation † | In every block | In the first block only | Four long crops are often all frozen or all not, and normalising such a batch hides which. |
# | First block | Trained on chunks | Trained on crops, and then held fixed | Its outputs are the same either way. |
# | Scaling | Not given | The TCN's input is centred, and the scalograms' standardised, within each recording | It uses no labels, but it does see the whole test recording. |
# | Class weights | Not given | The inverse square root of each class's frequency, for every model | Full balancing would make a rare class many times too common in the totals. |
# | Shi's models | Cited, at 50 Hz | Reconstructed, at 64 Hz. Without a gyroscope, 35 of the 65 features are left. | They are described only in outline, and one rate gives common samples. |
# | Freeze index | Section II-A swaps its two bands | The usual bands | We take that for a slip. |
# | A kind never shown | Not said | Rewarded, as its table implies; skipped beside it | It changes the mean. |
# | The rivals' test windows † | One at every sample | One at every eighth, and a sample takes the nearest | Time. |

# %% [markdown]
# ## Side experiments
#
# These experiments use the recordings, folds and models from above.
#
# ### Could the stages do better?
#
# Two causes might hold them back.
#
# 1. **They learn from outputs that are too clean.** The stages train on what the first block says about
#    its own training people, and it makes fewer mistakes there than it will on anyone new.
# 2. **Their crops are too short.** A crop has 1,024 samples, and the four stages together see 2,041.
#
# We remove each cause, and then both. For the first, we need outputs for people whom a first block has
# not seen. So we divide each fold's training people in two, and let a block trained on one half label
# the other.

# %%
tried_folds = folds[: plan.folds_with_new_stages]
block_alone = replace(detectors["TCN"], stages=0)

unseen_outputs = []
for fold in tried_folds:
    theirs = [r for r in recordings if r.subject in fold.train]
    if len(fold.train) > 1:
        halves = evaluation.subject_folds(theirs, 2, seed)
        unseen_outputs.append(
            gathered(cross_validate({"block": block_alone}, theirs, halves)["block"])
        )

# %% [markdown]
# Then we train new stages, without a checkpoint, and let them refine the same first block's outputs for
# the test people. These stages and folds are not all those of the main experiment, so compare the rows below
# only with each other.


# %%
def train_stages(
    first_block: SampleDetector, unseen: dict | None, crop: int, train: list, test: list
) -> dict:
    inputs = [unseen[r.id] if unseen else first_block.probabilities(r) for r in train]
    labels = [mapping(r.labels) for r in train]
    crops = models.Crops(inputs, labels, [r.subject for r in train], crop, reach=0)
    weights = models.balanced_weights(np.concatenate(labels), len(class_names), power=0.5)
    training = replace(stage_training, loss=partial(models.tcn_loss, class_weights=weights))
    build = partial(models.build_stages, len(class_names), stages)
    network = models.fit_network(build, crops, None, training, seed)
    refine = models.predictor(network.model())
    refined = {r.id: refine(first_block.probabilities(r)[None])[0, :, -1] for r in test}
    return {"probabilities": refined, "history": network.history}


stage_training = models.STAGES_BUDGET.training(plan.new_stage_steps)
VARIANTS = {
    "stages, trained as before": (False, 1024),
    "with outputs for unseen people": (True, 1024),
    "with crops of 3,072": (False, 3072),
    "with both": (True, 3072),
}
experiments = {}
for number, (fold, unseen) in enumerate(zip(tried_folds, unseen_outputs)):
    first_block = results["TCN"][number]["first block"]
    for name, (wants_unseen, crop) in VARIANTS.items():
        run = partial(train_stages, first_block, unseen if wants_unseen else None, crop)
        experiments[name, number] = Experiment(run, recordings, [fold])
restaged = run_experiments(experiments, "stages")

# %% tags=["bookkeeping"]
if restaged:
    rows, numbers = {}, range(len(unseen_outputs))
    for name in VARIANTS:
        by_fold = [restaged[name, number][0] for number in numbers]
        rows[name] = episode_scores(gathered(by_fold))
        rows[name]["last training loss"] = np.mean(
            [own["history"].training.iloc[-1] for own in by_fold]
        )
    same_trials = {trial: unrefined[trial] for trial in gathered(by_fold)}
    rows["a moving mean"] = episode_scores(moving_mean(same_trials))
    causes = pd.DataFrame.from_dict(rows, orient="index")
    table(causes, digits={"segment F1": 2, "false alarms an hour": 0, "last training loss": 2})
    plain, with_unseen, with_long, with_both, by_mean = causes["segment F1"]
    study.note(
        restaged_segment_f1=plain,
        restaged_unseen_segment_f1=with_unseen,
        restaged_long_segment_f1=with_long,
        restaged_both_segment_f1=with_both,
    )
    say(f"""
        Outputs for unseen people change the segment F1 by {with_unseen - plain:+.2f}, longer crops by
        {with_long - plain:+.2f}, and both by {with_both - plain:+.2f}. A moving mean in place of the
        stages changes it by {by_mean - plain:+.2f}. Each row is one seed.
    """)
else:
    study.step_aside("it needs two training people in a fold", run_with="--data A_LARGER_DATASET")

# %% [markdown] tags=["our-data"]
# Neither cause explains why the stages lose to a moving mean.

# %% [markdown]
# We have not tested a third cause. The stages' loss counts samples, so a brief false alarm costs them
# very little, while segment F1 counts it as a whole error.

# %% [markdown]
# ### Why not use windows?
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


# %% tags=["drawing"]
busy = max(recordings, key=lambda r: len(find_runs(r.frozen[: 60 * 64]))).cut(0, 60 * 64)
voted = {f"majority of {size} s": {busy.id: by_majority(busy, size)} for size in (1, 2, 4)}
chart = plots.strip_chart([busy], voted, caption=lambda r: r.subject)
study.show(chart, "One trial's labels above what majority voting makes of them.")

# %%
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
    Windows of 4 s erase {rows["4 s"]["episodes erased (%)"]:.0f}% of the episodes. That is why the
    paper labels a window by its centre sample, and moves it in small steps at test time.
""")

# %% [markdown]
# ### The paper's tests of significance
#
# A **repeated-measures {term}`ANOVA`** asks whether the models differ at all, allowing for each
# person being scored four times. It assumes roughly bell-shaped scores of similar spread, which the
# **Shapiro-Wilk** and **Levene** tests probe: for those, a small p is a warning. **Paired t-tests**
# then set the TCN against each rival. Three tests give three chances of a fluke, and the correction
# of {cite:t}`li2008` raises the p-values to allow for that.

# %%
totals, overall, pairwise = {}, {}, {}
for rule, by_model in {"reward": rewarded, "skip": skipped}.items():
    totals[rule] = pd.DataFrame({name: by_model[name].total for name in detectors}).dropna()
    overall[rule], pairwise[rule] = evaluation.compare_models(totals[rule], "TCN")
tests = pd.concat(pairwise).drop(index="TCN", level=1)
shown = tests[["difference", "low", "high"]].copy()
for column, title in {"adjusted_p": "adjusted p", "shapiro_p": "Shapiro-Wilk p"}.items():
    shown[title] = ["< 0.001" if p < 0.001 else p for p in tests[column]]
table(shown.rename_axis(columns="TCN minus"))

# %%
fig, axes = plots.figure(1, 2, sharey=True)
for ax, (rule, own) in zip(axes, totals.items()):
    own = own.rename(columns=lambda name: name.replace(" ", "\n"))
    sns.boxplot(own, ax=ax, color="black", fill=False, showfliers=False, linewidth=0.9, width=0.5)
    sns.swarmplot(own, ax=ax, color=plots.OURS, size=2.5, warn_thresh=1)
    ax.set(ylabel="F1-total", ylim=(-0.03, 1.03), title=f"The {rule} rule")
study.show(fig, "Each model's F1-total under each rule, with one point a person.")

# %%
say(f"""
    The ANOVA gives p = {overall["reward"]["anova_p"]:.2g} under the reward rule (paper:
    {paper["section_5_a"]["anova_p"]}) and {overall["skip"]["anova_p"]:.2g} under the skip rule. Levene's
    test gives {overall["reward"]["levene_p"]:.2g} and {overall["skip"]["levene_p"]:.2g}. Where that p or
    a Shapiro-Wilk p is below 0.05, take the other p-values as rough.
""")

# %% [markdown] tags=["our-data"]
# Under the skip rule, the raw CNN is the only rival that the TCN is shown to beat.

# %% [markdown]
# ### Shorter windows
#
# The paper also tries windows, or first blocks, of 1 s and 2 s. From here on the networks get a part of
# the main experiment's training steps, so compare them only with each other.

# %%
effort = plan.share_of_steps_in_further_tests
shorter = {}
for size in plan.shorter_windows_s:
    made = make_detectors(channels, size, len(class_names), mapping, effort=effort)
    for name, by_fold in cross_validate(made, recordings, folds).items():
        shorter[f"{name}, {size} s"] = likeliest(gathered(by_fold))

# %% tags=["bookkeeping"]
if shorter:
    columns = {
        rule: {job: f1_by_person(classes, rule).total.mean() for job, classes in shorter.items()}
        for rule in ("reward", "skip")
    }
    by_size = pd.DataFrame(columns).sort_index()
    table(by_size.assign(**{"Table II": paper["table_2"].total}).rename_axis(columns="F1-total"), 2)
else:
    study.step_aside("this profile tries 4 s alone", run_with="--profile book")

# %% [markdown]
# ### With several IMUs
#
# The paper has an accelerometer and a gyroscope on the pelvis, both shins and both feet. If the study's
# own data have several IMUs, we use them. Otherwise we take the Stanford set {cite:p}`oday2022`, which
# has those five sites but not the kinds of freeze. As in the paper, XGBoost gets one IMU only, on the
# left shin if there is one.


# %%
def imu_sites(trials: list[Recording]) -> list[str]:
    """The paper's five sites if a trial has them all, or else all the IMUs of the richest trial."""
    wanted, richest = ["ankle_l", "ankle_r", "lumbar", "foot_l", "foot_r"], []
    for trial in trials:
        own = [
            s for s in trial.sites if set(channel_names(s, ["acc", "gyro"])) <= set(trial.channels)
        ]
        if set(wanted) <= set(own):
            return wanted
        richest = max(richest, own, key=len)
    return sorted(richest, key=lambda site: site != "ankle_l")


if five_imus == "auto" and len(imu_sites(study.recordings)) > 1:
    wired = study.recordings
else:
    wired = study.second_dataset(five_imus, usual="stanford") or []
sites = imu_sites(wired)
small_folds = plan.folds_on_further_data
names = detectors if plan.models_with_several_imus == "all" else plan.models_with_several_imus

if len(sites) > 1:
    all_channels = channel_names(sites, ["acc", "gyro"])
    wired = at_64_hz(wired, all_channels)
    made = make_detectors(all_channels, effort=effort)
    made["XGBoost"] = make_detectors(all_channels[:6])["XGBoost"]
    made = {name: replace(made[name], validation_share=0) for name in names}  # nobody can be spared
    wired_results = cross_validate(made, wired, evaluation.subject_folds(wired, small_folds, seed))
else:
    study.step_aside("it needs a dataset with several IMUs", run_with="-p five_imus DATASET")

# %% tags=["bookkeeping"]
if len(sites) > 1:
    labels, rows = {r.id: r.binary for r in wired}, {}
    for name, by_fold in wired_results.items():
        classes, f1 = likeliest(gathered(by_fold)), pd.Series(dtype=float)
        for person in sorted({r.subject for r in wired}):
            own_trials = [r for r in wired if r.subject == person]
            f1[person] = evaluation.kind_f1(confusion_of(own_trials, labels, classes, 2))[0]
        rows[name] = {"mean": f1.mean(), "lowest": f1.min(), "highest": f1.max()}
    table(pd.DataFrame(rows).T.rename_axis(columns="F1 over people"), digits=2)
    say(f"""
        These data have {len(sites)} IMUs, {len(f1)} people and
        {sum(r.frozen.sum() for r in wired) / 64:.0f} s of freezing.
    """)

# %% [markdown] tags=["our-data"]
# That is far too little to rank the models. In most of the Stanford trials, the left foot's columns are
# also a copy of the left ankle's.

# %% [markdown]
# ### Freezing, stopping or sitting?
#
# An akinetic freeze and a deliberate stop look much alike to a motion sensor. The paper's last
# experiment adds stopping and sitting as classes, and scores trials with and without freezing
# apart. As there, shuffling counts as not frozen. Unless `five_classes` names a dataset with
# such labels, as `fogstar` has, they come from the simulator.

# %%
FIVE_CLASSES = ["not frozen", "trembling", "akinetic", "stop", "sit"]


def to_five(labels: np.ndarray) -> np.ndarray:
    unknown = [Label.UNLABELLED, Label.FREEZE, Label.KINETIC]
    groups = [unknown, Label.TREMBLING, Label.AKINETIC, Label.STOP, Label.SIT]
    return np.select([np.isin(labels, group) for group in groups], [-1, 1, 2, 3, 4], default=0)


# %%
if five_classes == "auto" and not (subset == "all" and is_available("fogstar")):
    five_classes = "simulated"
varied = study.second_dataset(five_classes, usual="fogstar")
has_five = varied and len(set(np.concatenate([to_five(r.labels) for r in varied])) - {-1}) == 5
if has_five:
    made_up = bool(varied[0].metadata.get("simulated"))
    legs = channel_names(["lumbar", "ankle_l", "ankle_r"], ["acc", "gyro"])
    varied = at_64_hz(varied, legs)
    tcn = make_detectors(legs, 4, 5, to_five, effort=effort)["TCN"]
    varied_folds = evaluation.subject_folds(varied, 2 if made_up else small_folds, seed)
    classes = likeliest(gathered(cross_validate({"TCN": tcn}, varied, varied_folds)["TCN"]))
else:
    reason = "it needs labels for trembling, akinesia, stopping and sitting"
    study.step_aside(reason, run_with="-p five_classes fogstar")

# %% tags=["drawing"]
if has_five:
    matrices = {"without freezing": np.zeros((5, 5), int), "with freezing": np.zeros((5, 5), int)}
    for trial in varied:
        labels = to_five(trial.labels)
        kind = "with freezing" if np.isin(labels, [1, 2]).any() else "without freezing"
        matrices[kind] += evaluation.confusion(labels, classes[trial.id], 5)
    fig, axes = plots.figure(1, 2, height=3.9)
    for ax, (kind, counts) in zip(axes, matrices.items()):
        plots.plot_confusion(ax, counts, FIVE_CLASSES, f"Trials {kind}")
    study.show(fig, "Five-class confusion matrices for trials without and with freezing.", made_up)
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
# Folded below is every number that the study records.

# %% tags=["bookkeeping", "folded"]
study.report()
