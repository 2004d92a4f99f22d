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
# # A detector for other laboratories
#
# A method that wins in its own laboratory can fail in the next. A detector that has met only walking
# tests may call a healthy person frozen for standing still, and a patient frozen for walking unevenly.
#
# This chapter takes the detector behind `fogkit detect` and asks three things: **how does it work, how
# far does it travel, and what can you do where it fails?** It builds on
# [the benchmark](benchmark.ipynb), and on the lessons about
# [convolutions](../methods/convolutions.ipynb) and [reviewing a sample](../methods/review.ipynb).

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - On new people from its own laboratory, the detector has a per-subject {term}`AUROC` of 0.925, and finds 84%
#   of their frozen time.
# - In healthy people whom it never saw, it calls 0.9% of the time frozen. Trees that learnt from
#   patients alone call 9.3%. An early version's failure on these people shaped the design, which
#   flatters ours.
# - In two other laboratories its {term}`F1` is 0.50 and 0.20, against 0.79 in its own. The first of them,
#   {term}`Daphnet`, also guided the design. Much is lost on the way, as in published studies, so its episodes are a
#   first marking for a person to check.
# - Its time frozen is 6 to 13 points off for the average person, by dataset. After a review of two
#   minutes a person, with the labels standing in for the rater, it is 1.4 to 2.4 points off, though two minutes
#   is a sixth to a half of these short recordings. So have a
#   sample reviewed before you report a figure.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # "auto" takes the lower back where there is a sensor on it
others = "auto"  # "auto" adds hapt, Daphnet, uschad, Stanford and turning where present; or "none"

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import yaml
from scipy.spatial.transform import Rotation

from fogkit import comparison, detection, evaluation, features, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, find_runs
from fogkit.detection import SavedDetector
from fogkit.io import Dataset, load_manifest
from fogkit.preprocessing import butterworth, resample
from fogkit.publishing import Chapter, Exercise, book_root, say, show_source, table

chapter = Chapter("detector", data, profile, seed, subset)
plan = chapter.plan(folds_tested=(1, 1, 4), reviews_of_each_dataset=(12, 300, 2000))

# %% [markdown]
# ## The data
#
# The patients are divided into four {term}`folds <Fold>`. `pool` gives every dataset the channel names of the
# first, and puts its name in front of its people's, so that two studies' "S01" stay two people.

# %% [markdown] tags=["our-data"]
# The patients are those of tdcsfog {cite:p}`salomon2024`, and the healthy controls in training those of
# hapt {cite:p}`reyesortiz2016`. We test in other laboratories on Daphnet {cite:p}`bachlin2010`, Stanford
# {cite:p}`oday2022` and the turning dataset {cite:p}`ribeiro2022`, and on the healthy people of uschad
# {cite:p}`zhang2012`.
#
# Once someone's data have guided a design, they can no longer test it fairly. Three of tdcsfog's folds did so, and
# we test only the first. Not all of the other tests are clean either, and a table near the end says why.

# %%
MAIN = chapter.dataset.name
datasets = {MAIN: Dataset(chapter.dataset.manifest, tuple(chapter.recordings))}
patients = detection.pool([datasets[MAIN]], site)
CHANNELS = patients[0].channels

OTHERS = ["hapt", "daphnet", "uschad", "stanford", "turning"]
if others != "none" and not chapter.dataset.simulated and CHANNELS[0] == "lumbar_acc_v":
    for name in OTHERS:
        if recordings := chapter.second_dataset("auto", usual=name):
            datasets[name] = Dataset(load_manifest(name), tuple(recordings))
elsewhere = datasets.keys() - {MAIN}
if absent := ", ".join(name for name in OTHERS if name not in datasets):
    chapter.step_aside(f"the parts on {absent}, which need those data and a real lower-back sensor")

teaching = [datasets[name] for name in datasets if name in (MAIN, "hapt")]
controls = detection.pool(teaching, site)[len(patients) :]

# The test people of each fold: the benchmark's, if those are these people.
groups = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"].get(MAIN, [])
if sorted(sum(groups, [])) != sorted({r.subject for r in patients}):
    groups = [fold.test for fold in evaluation.subject_folds(patients, 4, seed=0)]
if MAIN == "tdcsfog" or chapter.dataset.simulated:
    groups = groups[: plan.folds_tested]

# %% [markdown]
# ## How it works

# %% tags=["drawing"]
fig = plots.plot_architecture(
    [
        ("1. find up\nand forward", "any mounting"),
        ("2. a U-Net and\nboosted trees", "two opinions"),
        ("3. trained on\nrests, varied\ncrops and pieces", "log odds"),
        ("4. correct by the\nwearer's rests\nand walking", "log odds"),
        ("5. calibrate,\nand cut at\ntwo thresholds", "episodes"),
    ]
)
chapter.show(fig, "The detector's five steps, from one accelerometer to episodes.")

# %% [markdown]
# ### Step 1: find up and forward
#
# Another laboratory straps its sensor on another way, and names its axes differently. So the
# detector ignores the names, and finds the body's axes in the signal. Up is where gravity points.
# Forward can be found because a walker vaults over each leg like an upside-down pendulum, slowest at
# the top: forward acceleration rises and falls a quarter of a step out of time with vertical
# acceleration. The *change* in vertical acceleration is out of time by the same quarter. So we multiply
# each sample's three values by that change, and average over a minute. Forward movement keeps in time
# with it and adds up, while sideways movement cancels. The level part of the result points forward.
#
# Here we turn a recording at random and recover both directions.

# %%
long_enough = [r for r in patients if r.duration_s > 20 and not r.frozen.any()] or patients
lively = max(long_enough[:40], key=lambda r: np.median(np.abs(np.diff(r.signals[:, 0]))))

worn = resample(lively, 32).signals[: 32 * 120]
turned = worn @ Rotation.random(random_state=seed).as_matrix()
axes_by_frame = features.body_axes(turned)
axes_by_sample = np.repeat(axes_by_frame, 16, axis=0)[: len(turned)]
recovered = (axes_by_sample @ turned[:, :, None])[:, :, 0]

# %% tags=["drawing"]
fig, panels = plots.figure(1, 3, height=2.5, sharey=True)
start = np.argmax(np.convolve(np.abs(worn[:, 0] - 1), np.ones(min(128, len(worn))), "valid"))
views = {"As worn": worn, "Turned at random": turned, "Up and forward, recovered": recovered}
for ax, (title, signals) in zip(panels, views.items()):
    part = signals[start : start + 128, [0, 1] if signals is recovered else [0, 2]]
    ax.plot(np.arange(len(part)) / 32, part, lw=1, label=["vertical", "forward"])
    ax.set(title=title, xlabel="time (s)")
panels[0].set_ylabel("acceleration (g)")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
chapter.show(fig, "Four seconds of walking as worn, turned at random, and recovered from that.")

# %% [markdown]
# Forward is found only roughly: the new axis is level, where the sensor leant with its wearer. The
# guess fails for some people, above all those who hardly walk. Left and
# right cannot be told apart this way, so neither model is allowed to depend on which is which.
#
# ### Step 2: two models that err differently
#
# The **context trees** are {term}`boosted trees <Boosted trees>` on features of every half second:
# its spectra, its regularity and its posture, how these differ from the wearer's usual minute, and
# the level of movement up to 14 s before and after. Each person's frozen time weighs the same in
# their training, and so does each person's other time.
#
# The **U-Net** reads the samples themselves. On the way down, each level halves the number of time
# steps, so that a short kernel sees twice as far. On the way up, the wide view is stretched out
# again and added to the detail that each level kept. It can thus use half a minute of context, and
# still place the start of a freeze to a quarter of a second.
#
# Its input has 32 samples a second and six channels: vertical, forward and sideways movement, the size
# of all level movement, and how far the wearer leans forward and sideways from their usual posture. The
# drawing gives each shape as time steps × channels, for T seconds of signal.

# %% tags=["beside"]
fig = plots.plot_network(
    {
        "in": (1.9, 0.35, "movement and lean", "32 T × 6"),
        "stem": (1.9, 1.05, "two convolutions", "8 T × 32"),
        "down1": (1.9, 1.75, "one level down", "4 T × 48"),
        "down2": (1.1, 2.55, "three more", "to T/2 × 48"),
        "deep": (1.1, 3.3, "the deepest", "T/4 × 48"),
        "up2": (1.1, 4.0, "three up", "to 2 T × 48"),
        "up1": (1.9, 4.8, "the last one up", "4 T × 48"),
        "out": (1.9, 5.5, "log odds", "4 T × 1"),
    },
    ["in stem down1 down2 deep up2 up1 out"],
    skips=["down1 up1", "down2 up2"],
)
chapter.show(fig, "The U-Net, with the shape after each part. Skips (red) carry the detail across.")

# %%
show_source(models.unet_layers)

# %% [markdown]
# `convolve` and `ops` are passed in, so that these same lines run in Keras for training and in NumPy
# for detecting, which then needs no TensorFlow.
#
# Each model gives {term}`log odds <Logit>`, $z = \log \frac{p}{1 - p}$, and the blend is their mean,
# smoothed over about a second. If the U-Net says 0.9 ($z = 2.2$) and the trees say 0.5 ($z = 0$),
# the blend is $z = 1.1$, or 0.75.
#
# Both models divide time into steps that count from the first sample, so their answers would depend a little
# on where a file begins. A stretch of under 400 s is therefore **steadied**. We drop less than a second from its
# start, so that its largest jolt falls on a whole second. If that jolt comes at 6.4 s we drop 0.4 s,
# and if the file began 0.3 s later we drop 0.1 s: the models get nearly the same samples. We also average the U-Net's
# answer over four shifts of its input.
#
# ### Step 3: add what a walking test lacks
#
# A model takes the easiest rule that fits its data. In a walking test, two such rules are "whatever is
# not a patient's steady walk is a freeze" and "nobody is frozen at the start or end of a file". We add
# training data for which they are false.
#
# | addition | what it is |
# |---|---|
# | Healthy controls | Walking, stairs, sitting and standing, with no freeze in them. |
# | Spliced rests | A quarter of the U-Net's {term}`crops <Crop>` have a part replaced by a real rest. The trees get made-up rests at the ends of some trials. |
# | Varied crops | Each crop is played faster or slower, made gentler or harder, tilted and turned. This is {term}`augmentation <Augmentation>`. |
# | Short pieces | Most recordings are cut at random into pieces of 10 to 40 s, which may begin and end in a freeze. Rests are also added as files of their own, made up to six times as restless. |
#
# ### Step 4: ask the wearer's own recording
#
# A freeze interrupts an attempt to walk. The **rest rule** therefore allows none more than 15 s from
# a second in which acceleration varies by 0.05 g (`ACTIVE_G`). Long rests are then not scored at all,
# which saves time.
#
# Some people tremble or walk unevenly all the time, and all their scores are high. The
# **own-walking correction** looks at the lowest scores that the wearer gets while moving vigorously,
# by 0.1 g or more. Good walking gets log odds of −4 or less. If this wearer's best gets −2, then 2 is taken off all
# their log odds nearby, up to a limit of 3.

# %%
show_source(models.near_stepping, models.walking_excess)

# %% [markdown]
# ### Step 5: from a score to episodes
#
# A score is {term}`calibrated <Calibration>` if, of the moments that get 0.7, seven in ten are
# frozen. We fit a straight line $z' = a z + b$ to the labels of some people who were set aside from
# training. They are few, so we keep only as much of the shift $b$ as they agree on.
#
# An episode then lasts while the probability is at least 0.5, and counts only if it reaches 0.6 once.
# Below, the lone 0.55 is dropped, while the two beside the 0.9 stay. The shipped files have these
# two thresholds. `fogkit train` [sets its own](../manual/comparing.md#thresholds-episodes-and-scores), by
# the labelled time of the people set aside.

# %%
probabilities = np.array([0.1, 0.55, 0.3, 0.55, 0.9, 0.55, 0.2])
print(evaluation.find_episodes(probabilities, stay=0.5, peak=0.6).astype(int))

# %% [markdown]
# ## How far it travels
#
# We train the detector as `fogkit train` does, on the healthy controls and on every patient outside the fold
# that is tested. For comparison we also train **patient-only trees**: the context trees, with no healthy person
# and no correction.

# %%
OURS, PLAIN = "the detector", "patient-only trees"
manifests = [dataset.manifest.model_copy(update={"root": None}) for dataset in teaching]
train = partial(detection.train_detector, site=site, profile=profile, seed=seed)
tasks = {}
for number, test_people in enumerate(groups):
    other_patients = [r for r in patients if r.subject not in test_people]
    tasks[OURS, number] = partial(train, other_patients + controls, manifests, "blend")
    tasks[PLAIN, number] = partial(train, other_patients, manifests[0], "context")
trained = run_tasks(tasks, "final detectors")

# %% tags=["drawing"]
curves = [trained[OURS, number].detector.learning_curves()[0] for number in range(len(groups))]
fig = plots.plot_learning_curves({"The U-Net": curves})
chapter.show(fig, "The U-Net's learning curves. Both losses are measured on varied crops.")

# %% [markdown]
# ### In patients
#
# Nobody is scored by a detector that learnt from them. People of other laboratories meet the very file that
# fogkit ships. It cuts at 0.5 and 0.6, while the detectors that are trained here set their own thresholds. The
# scores that need a threshold differ by that rule too, so the AUROC is the cleaner comparison.

# %%
HOME = f"{MAIN}, new people"
fold_of = {person: number for number, people in enumerate(groups) for person in people}
tests = {HOME: [r for r in patients if r.subject in fold_of]}
for name in ("daphnet", "stanford"):
    if name in elsewhere:
        tests[name.title()] = detection.pool([datasets[MAIN], datasets[name]], site)[
            len(patients) :
        ]

shipped = detection.load_detector()


def detector_for(recording: Recording, model: str = OURS) -> SavedDetector:
    if recording.subject in fold_of:
        return trained[model, fold_of[recording.subject]]
    return shipped if model == OURS else trained[PLAIN, 0]


held_out, cards = {}, {}
for title, recordings in tests.items():
    for model in (OURS, PLAIN):
        each = [comparison.score_saved(detector_for(r, model), [r]) for r in recordings]
        held_out[title, model] = evaluation.merge_held_out(each)
        cards[title, model] = evaluation.scorecard(recordings, held_out[title, model], seed)

# %% [markdown]
# The table gives the {term}`AUROC`, the {term}`F1` over samples, {term}`segment F1 <Segment F1>` and the
# {term}`ICC`, with 95% intervals over people. An alarm that lasts a whole trial is not counted as false if it
# touches a freeze, so do not take a low count for precision.

# %% tags=["bookkeeping"]
RANKING, ALARMS, ICC = "AUROC, per subject", "false alarms an hour", "ICC of time frozen"
DIGITS = {RANKING: 3, "F1": 2, "sensitivity": 2, "segment F1": 2, ALARMS: 0, ICC: 2}


def show_cards(cards: dict) -> None:
    rows = {key: {} for key in cards}
    for key, card in cards.items():
        for score, digits in DIGITS.items():
            value, low, high = (f"{x:z.{digits}f}" for x in card.summary.loc[score])
            cell = value if low == "nan" else f"{value} ({low}, {high})"
            rows[key][score] = cell.replace("nan", "–")
    table(pd.DataFrame(rows).T)


show_cards(cards)

# %% [markdown] tags=["our-data"]
# In its own laboratory, the plain trees rank moments about as well. In Stanford the detector still ranks well, and
# yet **it misses most of the freezing**. Its scores may shift from one trial to the next, which no single
# threshold would mend. It calls
# one trial frozen throughout and the others not at all, and the plain trees end with the same F1.

# %% [markdown]
# ### Beside published detectors
#
# These three studies test a detector on a cohort that it has not seen, each with a score of its own.
#
# | study | score | in its own cohort | in others |
# |---|---|---|---|
# | {cite:t}`sigcha2024`, several methods | AUROC | 0.77 to 0.94 | 0.65 to 0.84 |
# | [A multicentre study](https://doi.org/10.1101/2025.06.27.25330405) of 2025, trained on 85 people and tested on 256 in six cohorts | ICC of time frozen | 0.89 | 0.56 ± 0.14 |
# | {cite:t}`borzi2025`, tested on 21 people at home | the mean person's episodes that are found | 85% | 82%, with about 60 false alarms an hour |
#
# The first two rows are from the studies' abstracts. Here are the same scores for this detector. The people,
# the sensors and the rules for an episode all differ, so compare the size of the fall, and not the last digit.

# %%
findings = {}
for title, recordings in tests.items():
    examined = [detection.examine(r, detector_for(r)) for r in recordings]
    findings[title] = [each for each in examined if each]  # some stretches are too short

beside = {}
for title in tests:
    episodes = pd.DataFrame(detection.label_scores([each]) for each in findings[title])
    by_person = episodes.groupby([each.subject for each in findings[title]]).sum()
    share_found = by_person["of those, found"] / by_person["labelled episodes"]
    scores = cards[title, OURS].summary.value[["AUROC, pooled", ICC, ALARMS]]
    beside[title] = {
        "people": len(by_person),
        "episodes found (%)": 100 * share_found.mean(),
        **scores,
    }
table(pd.DataFrame.from_dict(beside, orient="index"), {"episodes found (%)": 0, ALARMS: 0, ICC: 2})

# %% [markdown] tags=["our-data"]
# The pooled AUROC falls from 0.95 to 0.88 and 0.80, so it ends in or above the first study's range. The
# ICC holds up in Daphnet,
# which guided the design. **In Stanford it is far below the multicentre study's**, though four people say little. Our
# detector finds fewer episodes than Borzì's network everywhere, and raises far fewer false alarms.

# %% [markdown]
# ### Where it fails
#
# For each dataset, the chart shows the two minutes with the most time wrongly called frozen, and those with the
# most frozen time missed.

# %% tags=["drawing"]
shown, decisions = [], {}
for title, recordings in tests.items():
    parts = []
    for r in recordings:
        calls, step = held_out[title, OURS].detected(r.id), round(120 * r.rate_hz)
        parts += [(r.cut(i, i + step), calls[i : i + step]) for i in range(0, len(r), step)]
    wrongly_called = [np.sum(calls & ~part.frozen) for part, calls in parts]
    missed = [np.sum(part.frozen & ~calls) for part, calls in parts]
    for fault, samples in {"called wrongly": wrongly_called, "missed": missed}.items():
        part, calls = parts[np.argmax(samples)]
        shown.append(replace(part, id=f"{title}: {fault}"))
        decisions[f"{title}: {fault}"] = calls
fig = plots.strip_chart(shown, {"detector": decisions})
chapter.show(fig, "The detector's worst errors in each dataset, below the labels.")

# %% [markdown]
# These are the worst cases and not the usual ones. Look for two kinds of error. Freezes that follow
# each other closely can be run together, and a long one broken up, which spoils a count of episodes.
# Or a whole stretch is misjudged, which spoils the time frozen too, and which no smoothing mends.
#
# Does a labelled freeze look the same in each laboratory? For each person we divide the size of their
# movement while frozen by its size at other times, in the band of steps and in that of trembling. The last
# column is how far a freeze tips the balance towards trembling, and 1 is not at all.


# %%
def frozen_over_other(recordings: list[Recording], low_hz: float, high_hz: float) -> float:
    """The median over people of their movement in a band while frozen, over that at other times."""
    samples = []
    for r in recordings:
        in_band = butterworth(r, low_hz=low_hz, high_hz=high_hz, order=4)
        size = np.linalg.norm(in_band.signals, axis=1)
        samples.append(pd.DataFrame({"subject": r.subject, "frozen": r.frozen, "size": size}))
    sizes = pd.concat(samples).groupby(["subject", "frozen"])["size"].median().unstack()
    sizes = sizes.reindex(columns=[False, True])
    return (sizes[True] / sizes[False]).dropna().median()


contrasts = pd.DataFrame(index=list(tests), columns=["steps", "trembling"], dtype=float)
for title, recordings in tests.items():
    contrasts.loc[title, "steps"] = frozen_over_other(recordings, 0.5, 3)
    contrasts.loc[title, "trembling"] = frozen_over_other(recordings, 3, 8)
contrasts["trembling ÷ steps"] = contrasts.trembling / contrasts.steps
table(contrasts.rename_axis(columns="frozen ÷ other times"), digits=2)

# %% [markdown] tags=["our-data"]
# Stanford's freezes tip it least: at the lower back they look much like the walking around them. That
# is a likely reason for the low scores, though four people cannot prove it.

# %% [markdown]
# ### In healthy people
#
# Nobody in uschad freezes, so all the time that is called frozen is an error. These people are young and their
# activities scripted, so this is no rate of false alarms for a patient's day.


# %%
def percent_called(recordings: list[Recording], saved: SavedDetector) -> float:
    result = comparison.score_saved(saved, recordings)
    return 100 * np.concatenate([result.detected(r.id) for r in recordings]).mean()


if "uschad" in elsewhere:
    trials = detection.pool([datasets["uschad"]], "lumbar")
    healthy = pd.DataFrame({"activity": r.context["activity"][0], "size": len(r)} for r in trials)
    for model, saved in {OURS: shipped, PLAIN: trained[PLAIN, 0]}.items():
        healthy[model] = [len(r) * percent_called([r], saved) for r in trials]
    sums = healthy.groupby("activity").sum()
    sums.loc["all"] = sums.sum()
    healthy = sums[[OURS, PLAIN]].div(sums["size"], axis=0)
    table(healthy.T.rename_axis(columns="time called frozen (%)"), digits=1)

# %% [markdown]
# ### The same walk, saved another way
#
# A result should not depend on how a walk was divided into files. We give the detector the new people's trials
# with freezing in two other ways: as files of 20 s, and without their first 0.3 s. For the second we take the
# trials of up to two minutes, where a change shows most.

# %%
whole_s, in_files_s, moves = 0.0, 0.0, []
for r in tests[HOME]:
    if r.frozen.any() and r.duration_s >= 5:
        saved, step = detector_for(r), round(20 * r.rate_hz)
        percent = percent_called([r], saved)
        files = [r.cut(start, start + step) for start in range(0, len(r), step)]
        whole_s += percent / 100 * r.duration_s
        in_files_s += percent_called(files, saved) / 100 * r.duration_s
        if r.duration_s <= 120:
            later = r.cut(round(0.3 * r.rate_hz), len(r))
            moves.append(abs(percent_called([later], saved) - percent))

kept_in_files = in_files_s / whole_s if whole_s else np.nan
worst_move = max(moves, default=np.nan)
say(f"""
    The short files have {kept_in_files:.0%} as much time called frozen as the whole trials. The later start moves a
    trial's percent time frozen by {worst_move:.1f} points at most.
""")

# %% [markdown]
# Steadying thus does not remove all the effect of where a file begins. The first figure differs from one group of
# people to another, so `fogkit detect` warns of files under 30 s. The
# [model card](../manual/model_card.md#where-they-give-no-figure) measures what a slow sensor does.
#
# ### On the lower leg
#
# A shank moves quite unlike a back, so fogkit ships a second detector and chooses by the site. At any
# other site it gives no figure, unless you name a detector. The second one is
# the same recipe, trained on the turning dataset and on Daphnet's ankle sensor. It does without the
# own-walking correction, because a frozen leg trembles as hard as it steps. We score both detectors on
# the people who were set aside from its training, and on Stanford's left ankle.

# %%
legs = {}
if {"turning", "daphnet"} <= elsewhere and profile != "quick":
    both = detection.pool([datasets["turning"], datasets["daphnet"]])
    aside = evaluation.people_to_set_aside(both, seed=0)
    legs["set aside"] = [r for r in both if r.subject in aside]
if "stanford" in elsewhere:
    legs["Stanford"] = detection.pool([datasets["stanford"]], "ankle_l")

detectors = {
    "shank detector": detection.load_detector(site="shank"),
    "lower-back detector": shipped,
}
leg_cards = {}
for title, recordings in legs.items():
    for name, saved in detectors.items():
        result = comparison.score_saved(saved, recordings, site=recordings[0].sites[0])
        leg_cards[title, name] = evaluation.scorecard(recordings, result, seed)
if legs:
    show_cards(leg_cards)

# %% [markdown] tags=["our-data"]
# On people from the laboratories that it learnt from, the shank detector is far better than a lower-back detector
# on the leg. Those people chose its checkpoint and calibrated it, which flatters it. **In Stanford neither finds
# any freezing at the ankle**, and the shank detector ranks no better.

# %% [markdown]
# ### Can it tell when it is wrong?
#
# The [tables](../manual/detecting.md) of `fogkit detect` give each person a range of doubt: from the time with a
# probability above 0.8 to the time with one above 0.2. It also warns of a recording that is unlike those in
# training, such as one from a sensor that never moves. Could these spare us a rater? We count the people whose
# range holds their labelled time frozen. We also ask how often a recording is over 10 points off, when it is *in
# doubt* and when it is not. In doubt means a warning, or a range that crosses 10% or 50% of the time, which are
# the limits between mild, moderate and severe.

# %%
people = pd.concat({title: detection.person_table(findings[title]) for title in tests})
slack = 1e-6  # for rounding, where both are 0
people["held"] = people.labelled_percent_frozen.between(
    people.doubt_low - slack, people.doubt_high + slack
)

every_finding = [each for title in tests for each in findings[title]]
totals = detection.total_table(every_finding)
is_far_off = (totals.detector_percent_frozen - totals.labelled_percent_frozen).abs() > 10
is_warned = np.array([bool(each.unlike) for each in every_finding])
grades = [np.array(evaluation.severity(totals[end])) for end in ("doubt_low", "doubt_high")]
is_in_doubt = is_warned | (grades[0] != grades[1])

say(f"""
    The range holds the labels for {people.held.sum()} of {len(people)} people. Of {len(totals)} recordings,
    {is_far_off.sum()} are over 10 points off, and {is_warned.sum()} get a warning.
    Of those in doubt, {is_far_off[is_in_doubt].mean():.0%} are that far off, and of the others
    {is_far_off[~is_in_doubt].mean():.0%}.
""")

# %% [markdown] tags=["our-data"]
# The detector can be sure and wrong, so the report neither shows this range nor grades by it. Doubt does make a large
# error likelier. But **none of the large errors got a warning**, so do not take its absence for a good result.

# %% [markdown]
# ## What to do about it: review a sample
#
# In a new laboratory, the detector's time frozen can be wrong by any amount. So `fogkit detect` also draws
# two minutes of each person for a rater, and `fogkit estimate` turns the answers into a figure with an
# interval, as [lesson 7](../methods/review.ipynb) explains. Here we measure how well that works, with the
# labels standing in for the rater.
#
# Each person's spans of 4 s are put in the order of the detector's scores, and the sample is drawn at random
# from each part of that order. It thus holds its fair share of likely freezes.
#
# A real rater makes mistakes, so we also try one who misplaces each start and end of an episode, with a
# standard deviation of 1 s. And to see what the detector contributes, we try spans that are drawn without
# its help.


# %%
def as_rated(spans: pd.DataFrame, episodes: list[np.ndarray]) -> pd.DataFrame:
    """Fill in the frozen seconds of each drawn span. ``episodes`` has those of each recording."""
    frozen_s = pd.Series(np.nan, spans.index)
    for span in spans[spans["round"] > 0].itertuples():
        inside = np.clip(episodes[span.recording], span.start_s, span.stop_s)
        overlaps_s = np.maximum(inside[:, 1] - inside[:, 0], 0)
        frozen_s[span.Index] = min(overlaps_s.sum(), span.stop_s - span.start_s)
    return spans.assign(frozen_s=frozen_s)


def review(findings: list[detection.Findings], repeats: int) -> pd.DataFrame:
    """Each person's estimate, from many draws of the sample, in each of three ways."""
    spans = detection.span_table(findings)
    episodes = [each.frozen for each in findings]
    rng, estimates = np.random.default_rng(seed), {}
    for repeat in range(repeats):
        stratified = detection.draw_round(spans, 120, seed + repeat)
        shuffled = spans.sample(frac=1, random_state=rng, ignore_index=True)
        misplaced = [edges + rng.normal(0, 1, edges.shape) for edges in episodes]
        answers = {
            "reviewed": as_rated(stratified, episodes),
            "edges misplaced": as_rated(stratified, misplaced),
            "without the detector": as_rated(detection.draw_round(shuffled, 120, seed), episodes),
        }
        for way, rated in answers.items():
            estimates[way, repeat] = detection.estimate_table(rated, width=100)
    totals = detection.person_table(findings).set_index("subject")
    rows = pd.concat(estimates, names=["way", "repeat", "row"]).reset_index()
    rows["truth"] = rows.subject.map(totals.labelled_percent_frozen)
    rows["detector"] = rows.subject.map(totals.detector_percent_frozen)
    return rows


# %% [markdown]
# We leave out anyone with under 150 s, since they would be reviewed almost whole. The turning dataset has
# only a leg sensor, and the shank detector trained on it. So it meets the lower-back detector, which shows
# what happens with an unsuitable one.

# %%
if "turning" in elsewhere:
    turns = [replace(r, channels=CHANNELS) for r in detection.pool([datasets["turning"]])]
    findings["turning"] = [each for r in turns if (each := detection.examine(r, shipped))]

tasks = {}
for title, cohort in findings.items():
    long_enough = set(detection.person_table(cohort).query("analysed_s >= 150").subject)
    if long_enough:
        repeats = int(np.ceil(plan.reviews_of_each_dataset / len(long_enough)))
        tasks[title] = partial(review, [f for f in cohort if f.subject in long_enough], repeats)
reviews = run_tasks(tasks, "reviews")

# %% [markdown]
# The *error* is the mean distance from the labelled time frozen, in points. *Holds* is the percent of the 95%
# intervals that contain it, and *width* is their mean width. The intervals allow for the draw, and not for the
# rater's mistakes.

# %% tags=["bookkeeping"]
review_scores = {}
for title, rows in reviews.items():
    rows["error"] = (rows.percent_frozen - rows.truth).abs()
    rows["holds"] = 100 * rows.truth.between(rows.percent_low, rows.percent_high)
    rows["width"] = rows.percent_high - rows.percent_low
    rows["% of time"] = 100 * rows.reviewed_s / rows.analysed_s
    means = rows.groupby("way")[["% of time", "error", "holds", "width"]].mean()
    review_scores[title] = {
        ("", "people"): rows.subject.nunique(),
        ("detector alone", "error"): (rows.detector - rows.truth).abs().mean(),
        **{("reviewed", score): means[score]["reviewed"] for score in means},
        ("edges misplaced", "error"): means.error["edges misplaced"],
        ("edges misplaced", "holds"): means.holds["edges misplaced"],
        ("without the detector", "error"): means.error["without the detector"],
    }
if reviews:
    shown = pd.DataFrame.from_dict(review_scores, orient="index")
    table(shown, {key: 0 if key[1] in ("holds", "% of time") else 1 for key in shown})
else:
    chapter.step_aside("the review needs people with 150 s or more")

# %% tags=["drawing"]
if reviews:
    fig, panels = plots.figure(1, 2, height=3.1, sharey=True)
    for number, (title, rows) in enumerate(reviews.items()):
        first = rows.query("way == 'reviewed' and repeat == 0")
        style = {"c": f"C{number}", "marker": "os^D"[number], "s": 14}
        panels[0].scatter(first.truth, first.detector, label=title, **style)
        panels[1].scatter(first.truth, first.percent_frozen, **style)
        panels[1].vlines(first.truth, first.percent_low, first.percent_high, style["c"], lw=0.8)
    for ax, title in zip(panels, ["The detector alone", "After two minutes' review"]):
        ax.axline((0, 0), slope=1, color=plots.PAPER, lw=0.8)
        ax.set(title=title, xlabel="labelled time frozen (%)")
    panels[0].set_ylabel("estimated time frozen (%)")
    fig.legend(loc="outside lower center", ncols=4)
    chapter.show(fig, "Each person's time frozen against the labels. The bars are 95% intervals.")

# %% [markdown] tags=["our-data"]
# In every dataset the review is under 2.5 points off on average, and its interval holds at least nine times in
# ten. Plain random
# spans also beat the detector alone, so most of the gain is the rater's.

# %% [markdown] tags=["our-data"]
# ## What flatters these figures
#
# | data | what they were used for | so bear in mind |
# |---|---|---|
# | tdcsfog, validation fold | Judging several dozen designs, listed in {download}`variants.csv` | Its scores are optimistic, so they stand only among the [ablations](detector_ablations.ipynb). |
# | tdcsfog, first fold | Testing | It shares a laboratory, a sensor and a course with the training data. |
# | Daphnet | Judging which ideas travel. The own-walking correction was devised by looking at its seven people, and helps two of them a great deal. | It is not an independent test, least of all for the ICC. |
# | Stanford | Testing, in four people. No weight or threshold comes from it. | Three versions have been scored on it. One that had also trained on Daphnet was dropped for its validation scores. Failures here prompted the review of a sample, and our look at the correction on the leg. |
# | uschad | Testing. No weight or threshold comes from it. | An early version's false alarms here prompted step 3, and the same three versions have been scored on it since. |
# | The shank detector's people set aside | Choosing its checkpoint, and calibrating it | They are not an independent test of it. |
# | The reviews | The labels are both the rater and the truth | No real rater has been timed or scored. The interval's rule was checked on tdcsfog and Daphnet. |
# | hapt | Training | UCI lists it as CC BY 4.0, while its own README forbids commercial use. Both notes also apply to the weights. |

# %% [markdown]
# ## What to take away
#
# - To learn what travels, leave a whole laboratory out. Leaving out people is not enough.
# - A detector knows only what it was shown. Show it people who rest, people who are well, and files that
#   are cut anywhere.
# - The order of the scores travels better than the threshold. Use the order, and let a rater set the level.
#
# [The next page](detector_ablations.ipynb) takes each idea out again, to see what it is worth.
#
# ## Exercises
#
# **1.** Blend two probabilities as the detector does: through the mean of their log odds. What do 0.99 and
# 0.5 give, and why is that more than their plain mean?


# %% tags=["exercise"]
def blend(first: float, second: float) -> float: ...


exercise_1 = Exercise()
exercise_1.expect(0.9, 0.5, gives=0.75)
exercise_1.expect(0.2, 0.8, gives=0.5)
exercise_1.expect(0.99, 0.5, gives=0.909)
exercise_1.check(blend)


# %% tags=["solution"]
def blend(first: float, second: float) -> float:
    log_odds = [np.log(p / (1 - p)) for p in (first, second)]
    return 1 / (1 + np.exp(-np.mean(log_odds)))


exercise_1.check(blend)
say("They give 0.91. A model that is sure outweighs one that has no opinion.")

# %% [markdown]
# **2.** Write step 5. Given a probability for each moment, return 1 where it is at least 0.5, in every
# such run that reaches 0.6 once. `find_runs(mask)` gives the start and stop of each run.


# %% tags=["exercise"]
def episodes_of(probabilities: np.ndarray) -> np.ndarray: ...


exercise_2 = Exercise()
exercise_2.expect(np.array([0.55, 0.2, 0.55, 0.7, 0.1]), gives=[0, 0, 1, 1, 0])
exercise_2.expect(np.array([0.6, 0.5, 0.4, 0.59]), gives=[1, 1, 0, 0])
exercise_2.check(episodes_of)


# %% tags=["solution"]
def episodes_of(probabilities: np.ndarray) -> np.ndarray:
    calls = np.zeros(len(probabilities), int)
    # The lower threshold sets a run's extent, and the higher one decides whether it counts.
    for start, stop in find_runs(probabilities >= 0.5):
        calls[start:stop] = probabilities[start:stop].max() >= 0.6
    return calls


exercise_2.check(episodes_of)

# %% [markdown]
# **3.** A patient stands up, and is then frozen without any trembling for a whole minute before they
# walk off. How much of that freeze does the rest rule allow the detector to find?

# %% tags=["solution"]
movement_g = np.repeat([0.2, 0.01, 0.2], [5, 60, 5])
allowed_s = models.near_stepping(movement_g)[5:65].sum()
say(
    f"Only {allowed_s} of its 60 seconds. That is the price of keeping quiet through a night's sleep."
)

# %% tags=["bookkeeping", "folded"]
KEYS = {"auroc_per_subject": RANKING}
if profile != "quick":  # on so little data, these vary too much to be checked
    KEYS |= {"f1": "F1", "segment_f1": "segment F1", "icc": ICC}
    KEYS |= {"false_alarms_per_hour": ALARMS, "sensitivity": "sensitivity"}
REVIEW_KEYS = {
    "error_unchecked": ("detector alone", "error"),
    "review_error": ("reviewed", "error"),
    "review_percent_held": ("reviewed", "holds"),
    "review_error_with_mistakes": ("edges misplaced", "error"),
    "review_percent_held_with_mistakes": ("edges misplaced", "holds"),
    "review_error_at_random": ("without the detector", "error"),
}
PREFIXES = {HOME: "first_fold", "Daphnet": "daphnet", "Stanford": "stanford", "turning": "turning"}


def note(name: str, value: object) -> None:
    if np.isnan(np.ravel(value)[0]):
        chapter.leave_out("these data cannot measure it", name)
    else:
        chapter.note(**{name: value})


def note_card(prefix: str, card: evaluation.Scorecard | None) -> None:
    for key, score in KEYS.items():
        note(f"{prefix}_{key}", tuple(card.summary.loc[score]) if card else np.nan)


for title in (HOME, "Daphnet", "Stanford"):
    note_card(PREFIXES[title], cards.get((title, OURS)))

if profile != "quick":
    note_card("shank_stanford", leg_cards.get(("Stanford", "shank detector")))
    for title, prefix in PREFIXES.items():
        for key, column in REVIEW_KEYS.items():
            note(f"{prefix}_{key}", review_scores.get(title, {}).get(column, np.nan))
    akinetic = [
        held_out[HOME, OURS].detected(r.id)[r.labels == Label.AKINETIC] for r in tests[HOME]
    ]
    note("akinetic_recall", pd.Series(np.concatenate(akinetic)).mean())
    has_uschad = "uschad" in elsewhere
    note("uschad_percent_frozen", healthy[OURS]["all"] if has_uschad else np.nan)
    note("uschad_worst_activity_percent", healthy[OURS].max() if has_uschad else np.nan)
    note("kept_in_short_files", kept_in_files)
    note("worst_move_by_start", worst_move)
    note("interval_coverage", people.held.mean())
    note("stanford_interval_coverage", people.held.groupby(level=0).mean().get("Stanford", np.nan))
    note("large_error_if_withheld", is_far_off[is_in_doubt].mean())
    note("large_error_if_graded", is_far_off[~is_in_doubt].mean())

chapter.pin(patients=patients, folds=[groups])
chapter.report()
