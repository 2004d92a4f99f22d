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

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
others = "auto"  # "auto" adds hapt, Daphnet, uschad, Stanford and turning where present; or "none"

# %% tags=["bookkeeping"]
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import yaml
from scipy.spatial.transform import Rotation

from fogkit import detection, evaluation, features, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, channel_names, find_runs
from fogkit.detection import SavedDetector
from fogkit.evaluation import people_to_set_aside
from fogkit.io import Dataset, load_manifest
from fogkit.preprocessing import butterworth, resample
from fogkit.publishing import Chapter, Exercise, book_root, say, show_source, table

chapter = Chapter("detector", data, profile, seed, subset)

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - On new people from its own laboratory, the detector has a per-subject AUROC of 0.924, and finds 75%
#   of their frozen time.
# - In healthy people whom it never saw, it calls 0.9% of the time frozen. Trees that learnt from
#   patients alone call 6.9%. An early version's failure on these people shaped the design, which
#   flatters ours.
# - In two other laboratories its F1 is 0.50 and 0.20, against 0.77 in its own. The first of them,
#   Daphnet, also guided the design. Much is still lost on the way, so its episodes are a first marking
#   for a person to check.
# - Its time frozen is 5 to 13 points off for the average person, by dataset. After a review of two
#   minutes a person, with the labels standing in for the rater, it is 1.4 to 2.4 points off. So have a
#   sample reviewed before you report a figure.

# %%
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
# ## The data
#
# Once we use someone's data to make a design choice, we can no longer test fairly on them. So the
# patients are divided into four folds. Two train the trial designs, one judges them
# ({term}`validation <Validation>`), and the first is kept for the test.

# %% [markdown] tags=["our-data"]
# The patients are those of tdcsfog {cite:p}`salomon2024`, and the healthy controls in training those of
# hapt {cite:p}`reyesortiz2016`. We test in other laboratories on Daphnet {cite:p}`bachlin2010`, Stanford
# {cite:p}`oday2022` and the turning dataset {cite:p}`ribeiro2022`, and on the healthy people of uschad
# {cite:p}`zhang2012`. Not all of these tests are equally clean, and a table near the end of this page
# says why.

# %% tags=["bookkeeping"]
MAIN = chapter.dataset.name
datasets = {MAIN: Dataset(chapter.dataset.manifest, tuple(chapter.recordings))}
CHANNELS = detection.pool([datasets[MAIN]], site)[0].channels
travels = others != "none" and not chapter.dataset.simulated and CHANNELS[0] == "lumbar_acc_v"
for name in ("hapt", "daphnet", "uschad", "stanford", "turning") if travels else ():
    if name != MAIN and (recordings := chapter.second_dataset("auto", usual=name)):
        datasets[name] = Dataset(load_manifest(name), tuple(recordings))
elsewhere = set(datasets) - {MAIN}

# %%
teaching = [datasets[name] for name in datasets if name in (MAIN, "hapt", "daphnet")]
pooled = detection.pool(teaching, site)
home = [r for r in pooled if r.metadata["dataset"] == MAIN]
added = [r for r in pooled if r.metadata["dataset"] != MAIN]
controls = [r for r in added if r.metadata["dataset"] == "hapt"]
abroad = [r for r in added if r.metadata["dataset"] == "daphnet"]

# The benchmark's folds, if they are of these people.
groups = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"].get(MAIN, [])
if sorted(sum(groups, [])) != sorted({r.subject for r in home}):
    groups = [fold.test for fold in evaluation.subject_folds(home, 4, seed=0)]
validation = [r for r in home if r.subject in groups[1 % len(groups)]]
train = [r for r in home if r.subject in sum(groups[2:], [])] or validation

# %% [markdown]
# ## How it works
#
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

# %% tags=["bookkeeping"]
long_enough = [r for r in train[:40] if r.duration_s > 20] or train[:1]
lively = max(long_enough, key=lambda r: np.median(np.abs(np.diff(r.signals[:, 0]))))

# %%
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
# Both models divide time into steps that count from the first sample, so their answers depend a little
# on where a file begins. So a stretch of under 400 s is **steadied**. We drop less than a second from its
# start, so that its largest acceleration falls on a whole second. We smooth the signal to find it, so that it is
# the same jolt at any sampling rate. If that jolt comes at 6.4 s we drop 0.4 s,
# and if the file began 0.3 s later we drop 0.1 s: the models get the same samples. We also average the U-Net's
# answer over four shifts of its input. In a longer stretch, no single episode weighs enough to be worth the time.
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
# training. They are few, so $b$ is uncertain. If $s$ is its standard error, we keep only the share
# $1 - s^2 / b^2$ of it, and none if that is negative. With $b = 1$, we keep 0.75 if $s = 0.5$, and nothing if
# $s = 1$. The threshold thus stays where it is unless those people agree on a move, though an unlucky few
# can still move it far.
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
# We train the detector as `fogkit train` does, on the healthy controls and on everyone outside the first
# fold. For comparison we also train **patient-only trees**: the context trees, with no healthy person and
# no correction.

# %%
plan = chapter.plan(folds_tested=(1, 1, 4))
PLAIN = "patient-only trees"
learnt_from = [own.manifest for own in teaching if own.name in (MAIN, "hapt")]
manifests = [manifest.model_copy(update={"root": None}) for manifest in learnt_from]
trainer = partial(detection.train_detector, site=site, profile=profile, seed=seed)
tasks = {PLAIN: partial(trainer, [r for r in home if r.subject not in groups[0]], manifests[0])}
for number in range(min(plan.folds_tested, len(groups))):
    everyone_else = [r for r in home + controls if r.subject not in groups[number]]
    tasks[number] = partial(trainer, everyone_else, manifests, "blend")
final = run_tasks(tasks, "final detectors")
shipped = detection.load_detector()

# %% [markdown]
# ### In patients
#
# No row's people were trained on by the detector that scores them. Other laboratories meet the very file
# that fogkit ships. The table gives {term}`AUROC`, {term}`segment F1 <Segment F1>`,
# {term}`false alarms <False alarm>` and the {term}`ICC`. It also gives the share found of
# {term}`akinetic <Akinetic>` time, in which a person is frozen without trembling.

# %%
FIRST_FOLD = f"{MAIN}, fold 1"
tests = {}
for number in sorted(final.keys() - {PLAIN}):
    tested_people = [r for r in home if r.subject in groups[number]]
    tests[f"{MAIN}, fold {number + 1}"] = tested_people, final[number]
if abroad:
    tests["Daphnet"] = abroad, shipped
if "stanford" in elsewhere:
    tests["Stanford"] = detection.pool([datasets["stanford"]], "lumbar"), shipped

# %%
RANKING, SEGMENTS, ALARMS = "AUROC, per subject", "segment F1", "false alarms an hour"
ICC, AKINETIC, CALLED = "ICC of time frozen", "akinetic time found", "time called frozen (%)"


def judge(recordings: list[Recording], detector: object, stay: float, peak: float) -> pd.DataFrame:
    """The benchmark's scores with their intervals, and the share of akinetic time that is found."""
    scores = {r.id: detector.score(r).astype(np.float32) for r in recordings}
    stays, peaks = dict.fromkeys(scores, stay), dict.fromkeys(scores, peak)
    held_out = evaluation.HeldOut(scores, stays, 0, 0, 0, peaks=peaks)
    summary = evaluation.scorecard(recordings, held_out, seed).summary
    akinetic = np.concatenate(
        [held_out.detected(r.id, r.rate_hz)[r.labels == Label.AKINETIC] for r in recordings]
    )
    summary.loc[AKINETIC, "value"] = akinetic.mean() if len(akinetic) else np.nan
    return summary


def judge_saved(recordings: list[Recording], saved: SavedDetector) -> pd.DataFrame:
    return judge(recordings, saved, saved.about.threshold, saved.about.peak_threshold)


results = {}
for title, (recordings, saved) in tests.items():
    results[title, "the detector"] = judge_saved(recordings, saved)
    if title in (FIRST_FOLD, "Daphnet", "Stanford"):
        results[title, PLAIN] = judge_saved(recordings, final[PLAIN])

# %% tags=["bookkeeping"]
SHOWN = [RANKING, "F1", SEGMENTS, ALARMS, ICC, "sensitivity", AKINETIC]
DIGITS = dict.fromkeys(SHOWN, 2) | {RANKING: 3, ALARMS: 0}
tested = pd.DataFrame({key: summary.value for key, summary in results.items()}).T
table(tested[SHOWN], DIGITS)
spans = {
    title: results[title, "the detector"]
    .loc[SHOWN[:-1]]
    .apply(lambda row: f"{row.low:.2f} to {row.high:.2f}".replace("nan to nan", "–"), axis=1)
    for title in tests
}
table(pd.DataFrame(spans).T.rename_axis(columns="the detector's 95% intervals"))


def measured(title: str, score: str, model: str = "the detector") -> float:
    return tested[score].get((title, model), np.nan)


tested_freezers = {r.subject for r in tests[FIRST_FOLD][0] if r.frozen.any()}
has_learnt = len(tested_freezers) >= 5 and results[FIRST_FOLD, "the detector"].low[RANKING] > 0.7

# %% tags=["prose"]
if not has_learnt:
    say(
        f"""
        **The test fold has {len(tested_freezers)} people who freeze, with a mean AUROC of
        {measured(FIRST_FOLD, RANKING):.2f}.** That is too little to show that the detector has learnt
        much.
        """
    )
if "Stanford" in tests:
    say(f"""
        On the people of the first fold, the detector's AUROC is {measured(FIRST_FOLD, RANKING):.3f} and
        that of the patient-only trees {measured(FIRST_FOLD, RANKING, PLAIN):.3f}. In Stanford their F1s
        are {measured("Stanford", "F1"):.2f} and {measured("Stanford", "F1", PLAIN):.2f}.
    """)
    called = np.array([detection.examine(r, shipped).percent_frozen for r in tests["Stanford"][0]])
    say(
        f"""
        Of Stanford's {len(called)} recordings, the detector calls nothing frozen in {np.sum(called == 0)},
        and over nine tenths in {np.sum(called > 90)}. An alarm that lasts a whole trial is not counted as false
        if it touches a freeze, so do not take a count of zero for precision.
        """
    )

# %% [markdown] tags=["our-data"]
# In its own laboratory, then, the plain trees rank moments about as well. In Stanford the detector
# still ranks well, and yet **it misses most of the freezing**, because a threshold that was set
# elsewhere does not fit there.

# %% [markdown]
# ### In healthy people
#
# Nobody in uschad freezes, so all the time that is called frozen is an error.


# %%
def percent_called(
    recordings: list[Recording], detector: object, stay: float, peak: float
) -> float:
    calls = [evaluation.find_episodes(detector.score(r), stay, peak, r.rate_hz) for r in recordings]
    return 100 * np.concatenate(calls).mean() if calls else np.nan


# %%
if "uschad" in elsewhere:
    trials = detection.pool([datasets["uschad"]], "lumbar")
    rows = pd.DataFrame({"activity": r.context["activity"][0], "samples": len(r)} for r in trials)
    for title, saved in {"the detector": shipped, PLAIN: final[PLAIN]}.items():
        thresholds = saved.about.threshold, saved.about.peak_threshold
        rows[title] = [len(r) * percent_called([r], saved, *thresholds) for r in trials]

# %% tags=["bookkeeping"]
healthy = pd.DataFrame(np.nan, ["all"], ["the detector", PLAIN])
if "uschad" in elsewhere:
    sums = rows.groupby("activity").sum()
    sums.loc["all"] = sums.sum()
    healthy = sums.drop(columns="samples").div(sums.samples, axis=0)
    table(healthy.T.rename_axis(columns=CALLED), digits=1)
    worst = healthy["the detector"].drop("all")
    say(
        f"""
        The detector calls {healthy["the detector"]["all"]:.1f}% of their time frozen, and the
        patient-only trees {healthy[PLAIN]["all"]:.1f}%. Its worst activity is *{worst.idxmax()}*, with
        {worst.max():.1f}%. These people are young and their activities scripted, so this is no rate
        of false alarms for a patient's day.
        """
    )
else:
    chapter.step_aside("it needs uschad (`fogkit fetch uschad`) and a lower-back sensor")

# %% [markdown]
# ### The same walk, saved another way
#
# A result should not depend on how a walk was divided into files. We take the first fold's trials, and
# give them to the detector in three other ways: as files of 20 s, without their first 0.3 s, and at
# 25 Hz. For the last two we take the trials of up to two minutes, where a change shows most.


# %%
def in_files_of(seconds: float, recording: Recording) -> list[Recording]:
    length = round(seconds * recording.rate_hz)
    files = [recording.cut(start, start + length) for start in range(0, len(recording), length)]
    return [file for file in files if file.duration_s >= 5]


def steadiness(recordings: list[Recording], *detector: object) -> dict[str, float]:
    """``detector`` is a detector and its two thresholds."""
    whole_s = cut_s = 0.0
    moved_by_start, moved_by_rate = [], []
    for r in recordings:
        percent = percent_called([r], *detector)
        if r.frozen.any():
            whole_s += percent * r.duration_s
            cut_s += sum(percent_called([f], *detector) * f.duration_s for f in in_files_of(20, r))
        if r.frozen.any() and 5 <= r.duration_s <= 120:
            later = r.cut(round(0.3 * r.rate_hz), len(r))
            moved_by_start.append(abs(percent_called([later], *detector) - percent))
            moved_by_rate.append(abs(percent_called([resample(r, 25)], *detector) - percent))
    return {
        "kept as 20 s files (%)": 100 * cut_s / whole_s if whole_s else np.nan,
        "mean move, 0.3 s later": pd.Series(moved_by_start, dtype=float).mean(),
        "worst move, 0.3 s later": max(moved_by_start, default=np.nan),
        "mean move at 25 Hz": pd.Series(moved_by_rate, dtype=float).mean(),
        "worst move at 25 Hz": max(moved_by_rate, default=np.nan),
    }


test_trials, own = tests[FIRST_FOLD]
steady = steadiness(test_trials, own, own.about.threshold, own.about.peak_threshold)
table(pd.Series(steady, name="trials with freezing; moves are in points of time frozen"), digits=1)

# %% [markdown]
# The first row is all the time that is called frozen in the short files, rightly or not, as a share of that
# in the whole trials. It differs from one group of people to another, and the side experiments give it for the
# validation people. So `fogkit detect` warns of files under 30 s.
#
# The last two rows are why it gives no figure for a slow sensor. The detector reads movement up to 15.5 Hz, and a
# recording at 25 Hz holds none above 12.5 Hz. Without that band it calls too much time frozen, so `fogkit detect`
# asks for 40 Hz, unless the detector was trained at a lower rate.
#
# ### On the lower leg
#
# A shank moves quite unlike a back, so fogkit ships a second detector and chooses by the site. At any
# other site it gives no figure, unless you name a detector. The second one is
# the same recipe, trained on the turning dataset and on Daphnet's ankle sensor. It does without the
# own-walking correction, because a frozen leg trembles as hard as it steps. We score both detectors on
# the people who were set aside from its training, and on Stanford's left ankle.

# %%
legs, leg_detector = {}, detection.load_detector(site="shank")
if {"turning", "daphnet"} <= elsewhere and profile != "quick":
    both = detection.pool([datasets["turning"], datasets["daphnet"]])
    aside = people_to_set_aside(both, seed=0)
    legs["set aside"] = [r for r in both if r.subject in aside]
if "stanford" in elsewhere:
    legs["Stanford"] = detection.pool([datasets["stanford"]], "ankle_l")
on_legs = {}
for title, recordings in legs.items():
    for name, saved in {"shank detector": leg_detector, "lower-back detector": shipped}.items():
        renamed = [replace(r, channels=tuple(channel_names(saved.site))) for r in recordings]
        on_legs[title, name] = judge_saved(renamed, saved).value

# %% tags=["bookkeeping"]
on_legs = pd.DataFrame(on_legs).T
if legs:
    table(on_legs[SHOWN[:-1]], DIGITS)
    say(f"""
        The rows cover {" and ".join(str(len({r.subject for r in own})) for own in legs.values())} people.
        The shank detector has seen no healthy person, and nobody who runs or climbs stairs.
    """)
else:
    chapter.step_aside("it needs Stanford, or turning and Daphnet")

# %% [markdown] tags=["our-data"]
# On people from the laboratories that it learnt from, it is far better than a lower-back detector on
# the leg. **In Stanford it finds next to no freezing.**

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


def reviews(found: list[detection.Findings], repeats: int) -> pd.DataFrame:
    """Each person's estimate, from many draws of the sample, in each of three ways."""
    spans = detection.span_table(found)
    episodes = [own.frozen for own in found]
    rng, estimates = np.random.default_rng(seed), {}
    for repeat in range(repeats):
        stratified = detection.draw_round(spans, 120, seed + repeat)
        shuffled = spans.sample(frac=1, random_state=rng, ignore_index=True)
        misplaced = [own + rng.normal(0, 1, own.shape) for own in episodes]
        answers = {
            "reviewed": as_rated(stratified, episodes),
            "edges misplaced": as_rated(stratified, misplaced),
            "without the detector": as_rated(detection.draw_round(shuffled, 120, seed), episodes),
        }
        for way, rated in answers.items():
            estimates[way, repeat] = detection.estimate_table(rated, width=100)
    return pd.concat(estimates, names=["way", "repeat", "row"]).reset_index()


# %% [markdown]
# We leave out anyone with under 150 s, since they would be reviewed almost whole. The turning dataset has
# only a leg sensor, and the shank detector trained on it. So it meets the lower-back detector, which shows
# what happens with an unsuitable one.

# %%
cohorts = {title: tests[title] for title in (FIRST_FOLD, "Daphnet", "Stanford") if title in tests}
if "turning" in elsewhere:
    turns = detection.pool([datasets["turning"]])
    cohorts["turning"] = [replace(r, channels=CHANNELS) for r in turns], shipped

draws = chapter.plan(reviews_of_each_dataset=(12, 300, 2000)).reviews_of_each_dataset
examined, tasks = {}, {}
for title, (recordings, saved) in cohorts.items():
    examined[title] = [own for r in recordings if (own := detection.examine(r, saved))]
    totals = detection.person_table(examined[title])
    enough = set(totals.subject[totals.analysed_s >= 150])
    if enough:
        theirs = [own for own in examined[title] if own.subject in enough]
        tasks[title] = partial(reviews, theirs, -(-draws // len(enough)))
reviewed = run_tasks(tasks, "reviews")

# %% tags=["bookkeeping"]
rows = {}
for title, estimates in reviewed.items():
    totals = detection.person_table(examined[title]).set_index("subject")
    truth = estimates.subject.map(totals.labelled_percent_frozen)
    estimates["error"] = (estimates.percent_frozen - truth).abs()
    estimates["holds"] = 100 * truth.between(estimates.percent_low, estimates.percent_high)
    estimates["width"] = estimates.percent_high - estimates.percent_low
    means = estimates.groupby("way")[["error", "holds", "width"]].mean()
    alone = (estimates.subject.map(totals.detector_percent_frozen) - truth).abs().mean()
    rows[title] = {("", "people"): estimates.subject.nunique(), ("detector alone", "error"): alone}
    rows[title]["reviewed", "% of time"] = (
        100 * (estimates.reviewed_s / estimates.analysed_s).mean()
    )
    rows[title] |= {("reviewed", score): means[score]["reviewed"] for score in means}
    rows[title] |= {("edges misplaced", s): means[s]["edges misplaced"] for s in ("error", "holds")}
    rows[title]["without the detector", "error"] = means.error["without the detector"]
review_scores = pd.DataFrame.from_dict(rows, orient="index")

# %% tags=["drawing"]
if reviewed:
    table(
        review_scores, {key: 0 if key[1] in ("holds", "% of time") else 1 for key in review_scores}
    )
    fig, panels = plots.figure(1, 2, height=3.1, sharey=True)
    for number, (title, estimates) in enumerate(reviewed.items()):
        first = estimates.query("way == 'reviewed' and repeat == 0").set_index("subject")
        totals = detection.person_table(examined[title]).set_index("subject").loc[first.index]
        truth, style = totals.labelled_percent_frozen, {"c": f"C{number}", "marker": "os^D"[number]}
        panels[0].scatter(truth, totals.detector_percent_frozen, s=14, label=title, **style)
        panels[1].scatter(truth, first.percent_frozen, s=14, **style)
        panels[1].vlines(truth, first.percent_low, first.percent_high, style["c"], lw=0.8)
    for ax, title in zip(panels, ["The detector alone", "After two minutes' review"]):
        ax.axline((0, 0), slope=1, color=plots.PAPER, lw=0.8)
        ax.set(title=title, xlabel="labelled time frozen (%)")
    panels[0].set_ylabel("estimated time frozen (%)")
    fig.legend(loc="outside lower center", ncols=4)
    chapter.show(fig, "Each person's time frozen against the labels. The bars are 95% intervals.")
else:
    chapter.step_aside("it needs people with 150 s or more", run_with="--data A_LARGER_DATASET")

# %% tags=["prose"]
if reviewed:
    errors, holds = (review_scores.xs(score, axis=1, level=1) for score in ("error", "holds"))
    say("""
        The *error* is the mean distance from the labelled time frozen, in points. *Holds* is the percent
        of the 95% intervals that contain it, and *width* is their mean width. The less of a person's time
        is reviewed, the larger the error will be.
    """)
    saving = 1 - errors.reviewed / errors["without the detector"]
    say(f"""
        Drawn by the detector's scores, the sample has {1 - saving.max():.0%} to {1 - saving.min():.0%} of the
        error of plain random spans.
    """)
    say(
        f"""
        With misplaced edges, the error grows by {(errors["edges misplaced"] - errors.reviewed).max():.1f}
        points at most, and the intervals hold {holds["edges misplaced"].min():.0f}% of the time at worst.
        They allow for the draw, and not for the rater's mistakes.
        """
    )

# %% [markdown] tags=["our-data"]
# In every dataset the review is under 5 points off, and its interval holds as it should. Plain random
# spans also beat the detector alone, so most of the gain is the rater's.

# %% [markdown] tags=["our-data"]
# ## What flatters these figures
#
# | data | what they were used for | so bear in mind |
# |---|---|---|
# | tdcsfog, validation fold | Judging several dozen designs, listed in {download}`variants.csv` | Its scores are optimistic, so they stand only among the side experiments. |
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
# The side experiments take each idea out again, look at the worst errors, and ask
# whether the detector can tell when it is wrong.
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

# %% [markdown]
# ## Side experiments
#
# These experiments use the people and the detectors from above.
#
# ### What each idea is worth
#
# An {term}`ablation <Ablation>` takes one idea out and keeps the rest. We train on two folds and on two
# thirds of the healthy controls, and judge on the validation people. Each activity of a healthy person is
# also scored as a file of its own, so that nothing around it can help.

# %%
every_third = sorted({r.subject for r in controls})[::3]
train_controls = [r for r in controls if r.subject not in every_third]


def activities_alone(recordings: list[Recording]) -> list[Recording]:
    """Each bout of 10 s or more as a recording of its own."""
    bouts = [
        replace(r.cut(start, stop), metadata={"activity": activity})
        for r in recordings
        for activity in r.context["activity"].categories
        for start, stop in find_runs(r.context["activity"] == activity)
    ]
    return [bout for bout in bouts if bout.duration_s >= 10]


validation_controls = [r for r in controls if r.subject in every_third]
validation_controls += activities_alone(validation_controls)

# %% [markdown]
# Some of the changes need new training, and others only new settings. None of these detectors is
# calibrated.

# %%
plan = chapter.plan(share_of_steps=(1, 0.5, 1), retrained_ablations=(False, True, True))
recipe = detection.make_detector("blend", CHANNELS, profile, seed, plan.share_of_steps)
network = replace(recipe.network, seed=seed)
trees = detection.make_detector("context", CHANNELS, profile, seed)
usual = train + train_controls

recipes = {"the detector": (network, trees, usual)}
if plan.retrained_ablations:
    unvaried = replace(network, variation=models.Variation(speed=0, size=0, angle_deg=0))
    unrested = replace(network, variation=models.Variation(rest_chance=0))
    uncut = replace(network, cut_share=0), replace(trees, cut_share=0)
    recipes["without varied crops"] = unvaried, trees, usual
    recipes["without spliced rests"] = unrested, trees, usual
    recipes["without healthy controls"] = network, trees, train
    recipes["without short pieces"] = *uncut, usual


def fitted(model: object, recordings: list[Recording]) -> object:
    return replace(model).fit(recordings)


tasks = {}
for title, (own_network, own_trees, recordings) in recipes.items():
    tasks[title, "network"] = partial(fitted, own_network, recordings)
    tasks[title, "trees"] = partial(fitted, own_trees, recordings)  # equal tasks run only once
trained = run_tasks(tasks, "ablations")

# %%
variants = {}
for title in recipes:
    variants[title] = replace(recipe)
    variants[title].network_ = trained[title, "network"]
    variants[title].booster_ = trained[title, "trees"].booster_
whole = variants["the detector"]
variants |= {
    "without the U-Net": copy(whole).set_params(network_share=0),
    "without the trees": copy(whole).set_params(network_share=1),
    "without steadying": copy(whole).set_params(steadied=False),
    "without the rest rule": copy(whole).set_params(rest_rule=False),
    "without the own-walking correction": copy(whole).set_params(own_walking=False),
    "without the second threshold": whole,
}


def development_scores(detector: object, peak: float) -> dict:
    at_home = judge(validation, detector, 0.5, peak).value
    row = {(MAIN, score): at_home[score] for score in (RANKING, SEGMENTS, ALARMS, AKINETIC)}
    away = judge(abroad, detector, 0.5, peak).value if abroad else {}
    row |= {("Daphnet", score): away.get(score, np.nan) for score in ("F1", ICC)}
    return row | {("hapt", CALLED): percent_called(validation_controls, detector, 0.5, peak)}


tasks = {}
for title, detector in variants.items():
    peak = 0.5 if title == "without the second threshold" else 0.6
    tasks[title] = partial(development_scores, detector, peak)
ablations = pd.DataFrame(run_tasks(tasks, "judging ablations")).T

# %% tags=["bookkeeping"]
table(
    ablations,
    {key: 3 if key[1] == RANKING else 1 if key[1] in (ALARMS, CALLED) else 2 for key in ablations},
)


def ablated(title: str, score: str) -> float:
    """One cell of the table, or NaN where this profile did not train that row."""
    return ablations.droplevel(0, axis=1)[score].get(title, np.nan)


# %% tags=["prose"]
say(f"""
    The blend's AUROC is {ablated("the detector", RANKING):.3f}, against
    {ablated("without the U-Net", RANKING):.3f} for the trees alone and
    {ablated("without the trees", RANKING):.3f} for the U-Net alone. Without the second threshold,
    false alarms go from {ablated("the detector", ALARMS):.1f} to
    {ablated("without the second threshold", ALARMS):.1f} an hour. Each row is one seed on
    {len({r.subject for r in validation})} people, so read little into 0.005 of AUROC or 0.05 of segment F1.
    The rest rule is there for long recordings, which this table lacks.
""")
if abroad:
    say(f"""
        In Daphnet the ICC of percent time frozen is {ablated("the detector", ICC):.2f}, and
        {ablated("without the own-walking correction", ICC):.2f} without the own-walking correction.
    """)

# %% [markdown] tags=["our-data"]
# The blend is a little better than either half, and the second threshold is a clear gain. The own-walking
# correction helps much in Daphnet, but it was devised on those very people.
#
# The validation people have about a minute of akinetic freezing in all, so almost any new training moves that
# column. Three further ideas did not raise the AUROC, and stay out: equal weight for each dataset, input
# scaled by the wearer's own walking, and Daphnet in training. They are in {download}`variants.csv`.

# %% [markdown]
# Short pieces and steadying are there to give the same walk the same answer, so we judge them by that too.

# %%
tasks = {}
for title in ("the detector", "without short pieces", "without steadying"):
    if title in variants:
        tasks[title] = partial(steadiness, validation, variants[title], 0.5, 0.6)
by_design = pd.DataFrame(run_tasks(tasks, "steadiness")).T
table(by_design, digits=1)

# %% tags=["prose"]
if "without short pieces" in variants:
    kept, moved = by_design["kept as 20 s files (%)"], by_design["worst move, 0.3 s later"]
    say(f"""
        Short files keep {kept["the detector"]:.0f}% of the detected time, and
        {kept["without short pieces"]:.0f}% without the training on short pieces. The worst move is
        {moved["the detector"]:.1f} points, and {moved["without steadying"]:.1f} without steadying.
    """)

# %% [markdown] tags=["our-data"]
# Each idea mends most of the fault that it is meant for.

# %% [markdown]
# ### Has it trained long enough?

# %% tags=["drawing"]
fig = plots.plot_learning_curves(
    {"The U-Net": [curve for own in final.values() for curve in own.detector.learning_curves()]}
)
chapter.show(fig, "The U-Net's learning curves in the final training.")

# %% [markdown]
# Both losses are measured on varied crops. Where the validation line has gone flat, more steps on
# the same people would add little.
#
# ### Where it fails
#
# For each dataset, the chart shows the recording with the most time wrongly called frozen, and the one
# with the most frozen time missed. Of a long recording it shows the worst two minutes.


# %%
def calls_of(recording: Recording, saved: SavedDetector) -> np.ndarray:
    calls = np.zeros(len(recording), bool)
    found = detection.examine(recording, saved)
    for start_s, stop_s in found.detected if found else ():
        calls[round(start_s * recording.rate_hz) : round(stop_s * recording.rate_hz)] = True
    return calls


# %% tags=["drawing"]
shown, decisions = [], {}
for title in tests.keys() & {FIRST_FOLD, "Daphnet", "Stanford"}:
    recordings, saved = tests[title]
    parts = []
    for r in recordings:
        calls, step = calls_of(r, saved), round(120 * r.rate_hz)
        parts += [(r.cut(i, i + step), calls[i : i + step]) for i in range(0, len(r), step)]
    for fault, wrong in {"called wrongly": np.less, "missed": np.greater}.items():
        part, calls = max(parts, key=lambda pair, wrong=wrong: wrong(pair[0].frozen, pair[1]).sum())
        shown.append(replace(part, id=f"{title}: {fault}"))
        decisions[shown[-1].id] = calls
chart = plots.strip_chart(sorted(shown, key=lambda r: r.id), {"detector": decisions})
chapter.show(chart, "The detector's worst errors in each dataset, below the labels.")

# %% [markdown]
# These are the worst cases and not the usual ones. Look for two kinds of error. Freezes that follow
# each other closely can be run together, and a long one broken up, which spoils a count of episodes.
# Or a whole stretch is misjudged, which spoils the time frozen too, and which no smoothing mends.
#
# Does a labelled freeze look the same in each laboratory? For each person we divide the size of their
# movement while frozen by its size at other times, in the band of steps and in that of trembling.


# %%
def frozen_over_other(recordings: list[Recording], band_hz: tuple[float, float]) -> float:
    """The median over people of their movement in a band while frozen, over that at other times."""
    samples = []
    for r in recordings:
        in_band = butterworth(r, low_hz=band_hz[0], high_hz=band_hz[1], order=4)
        size = np.linalg.norm(in_band.signals, axis=1)
        samples.append(pd.DataFrame({"subject": r.subject, "frozen": r.frozen, "size": size}))
    sizes = pd.concat(samples).groupby(["subject", "frozen"])["size"].median().unstack()
    sizes = sizes.reindex(columns=[False, True])
    return (sizes[True] / sizes[False]).dropna().median()


BANDS = {"steps, 0.5 to 3 Hz": (0.5, 3), "trembling, 3 to 8 Hz": (3, 8)}
contrasts = pd.DataFrame(
    {
        band: {title: frozen_over_other(test[0], edges) for title, test in tests.items()}
        for band, edges in BANDS.items()
    }
)
contrasts["trembling ÷ steps"] = contrasts.iloc[:, 1] / contrasts.iloc[:, 0]
table(contrasts.rename_axis(columns="frozen ÷ other times"), digits=2)

# %%
say("The last column is how far a freeze tips the balance towards trembling, and 1 is not at all.")

# %% [markdown] tags=["our-data"]
# Stanford's freezes tip it least: at the lower back they look much like the walking around them. That
# is a likely reason for the low scores, though four people cannot prove it.

# %% [markdown]
# ### Can it tell when it is wrong?
#
# #### Its own doubt
#
# The [tables](../manual/detecting.md) of `fogkit detect` give each person a range: from the time with a
# probability above 0.8 to the time with one above 0.2. Could that serve as an interval, and spare us the
# review?

# %%
people = pd.concat({t: detection.person_table(examined[t]) for t in cohorts if t in tests})
people["covered"] = people.labelled_percent_frozen.between(
    people.doubt_low - 1e-6, people.doubt_high + 1e-6
)
covered = people.groupby(level=0, sort=False).covered.agg(["size", "sum", "mean"])
table(covered[["size", "sum"]].set_axis(["people", "whose range holds their labels"], axis=1))

# %%
say(f"The range holds the labelled time frozen for {people.covered.mean():.0%} of these people.")

# %% [markdown] tags=["our-data"]
# The detector can be sure and wrong, so the report neither shows this range nor grades by it.

# %% [markdown]
# #### The warning
#
# A saved detector remembers its site, its lowest sampling rate and how vigorous its training
# recordings were. It refuses a recording that is sampled too slowly. It warns of the other two, of a sensor
# that never moves, and of one that is turned over midway. To see
# whether a warning foretells a large error, we examine the test recordings as they are and spoilt
# in several ways. A *large* error is one of more than 10 points in percent time frozen. We also count the
# recordings *in doubt*: those with a warning, or whose range spans two grades of severity.


# %%
def with_movement_times(gain: float, recording: Recording) -> Recording:
    posture = recording.signals.mean(axis=0)
    return replace(recording, signals=posture + gain * (recording.signals - posture))


spoilers = {
    "as recorded": lambda recording: recording,
    "movement ÷ 4": partial(with_movement_times, 0.25),
    "movement × 4": partial(with_movement_times, 4),
    "not worn": partial(with_movement_times, 0.001),
}

cases = [
    (how, spoil(r), saved, None)
    for how, spoil in spoilers.items()
    for recordings, saved in tests.values()
    for r in recordings
]
if abroad:
    on_the_thigh = detection.pool([datasets["daphnet"]], "thigh")
    cases += [("worn on the thigh", r, shipped, "thigh") for r in on_the_thigh]
rows = []
for how, recording, saved, own_site in cases:
    if found := detection.examine(recording, saved, own_site):
        error = abs(found.percent_frozen - 100 * recording.frozen.mean())
        ends = detection.total_table([found])[["doubt_low", "doubt_high"]].iloc[0]
        is_in_doubt = bool(found.unlike) or len(set(evaluation.severity(ends))) > 1
        row = {"how": how, "warned": bool(found.unlike), "in doubt": is_in_doubt}
        rows.append(row | {"large error": error > 10})
warnings = pd.DataFrame(rows)

# %% tags=["bookkeeping"]
by_condition = warnings.groupby("how", sort=False)
table(
    (100 * by_condition.mean())
    .assign(recordings=by_condition.size())
    .rename_axis(index=None, columns="% of recordings"),
    0,
)
large_if = warnings.groupby("warned")["large error"].mean().reindex([False, True])
unspoilt = warnings[warnings.how == "as recorded"]
large_if_withheld = unspoilt.groupby("in doubt")["large error"].mean().reindex([False, True])

# %%
say(f"""
    A large error follows {large_if[True]:.0%} of the warnings, and {large_if[False]:.0%} of the
    recordings that get none. Of the {len(unspoilt)} recordings as they were made,
    {unspoilt.warned.sum()} get a warning and {unspoilt["large error"].sum()} have a large error.
""")
say(f"""
    Among the recordings as they were made, {large_if_withheld[True]:.0%} of those in doubt
    have a large error, and {large_if_withheld[False]:.0%} of the others.
""")

# %% [markdown] tags=["our-data"]
# So the warning keeps quiet on sound recordings, but **it does not predict large errors**. It tells you
# only that the equipment is amiss. The measure is blunt, too: even a dead sensor gives the right answer
# for a trial without a freeze, while a sound one can meet a person whom the detector misjudges.
#
# The range is the better sign of trouble, but a result can be badly wrong without either.

# %% [markdown]
# ### What a few corrected minutes gain
#
# The report lists the moments in which the detector is most in doubt. Where it has no doubts,
# it lists those with the highest scores. Suppose that a clinician
# corrects those, up to two minutes in one trial of each person. `fogkit calibrate` then moves the
# thresholds until the probabilities in those minutes add up to the time that was labelled frozen.


# %%
def corrected(trial: list[Recording], saved: SavedDetector) -> list[detection.Findings]:
    """The findings in one trial, with labels in the moments to check and nowhere else."""
    found = [own for r in trial if (own := detection.examine(r, saved))]
    moments = detection.moments_to_check(found)
    partly_labelled = []
    for r in trial:
        checked = np.zeros(len(r), bool)
        for moment in moments[moments.recording == r.id].itertuples():
            checked |= (r.time_s >= moment.start_s) & (r.time_s < moment.stop_s)
        partly_labelled.append(replace(r, labels=np.where(checked, r.labels, Label.UNLABELLED)))
    return [own for r in partly_labelled if (own := detection.examine(r, saved))]


def retuned(saved: SavedDetector, found: list[detection.Findings]) -> SavedDetector:
    """With too few corrected seconds, the command refuses and the detector stays as it was."""
    enough = sum(np.diff(own.labelled).sum() for own in found) >= 30
    return detection.retune(saved, found, "corrections") if enough else saved


def gains(recordings: list[Recording], saved: SavedDetector, turn: int) -> list[dict]:
    """Correct each person's trial number ``turn``, and count calls in their other trials."""
    trials = pd.Series([r.metadata["trial"] for r in recordings], [r.subject for r in recordings])
    picked = trials.groupby(level=0).agg(lambda own: own.unique()[turn % own.nunique()])
    found = {
        s: corrected([r for r in recordings if r.metadata["trial"] == t], saved)
        for s, t in picked.items()
    }
    for_cohort = retuned(saved, sum(found.values(), []))
    rows = []
    for subject, trial in picked.items():
        ways = {
            "unchanged": saved,
            "for the cohort": for_cohort,
            "for the person": retuned(saved, found[subject]),
        }
        for r in recordings:
            for way, own in (
                ways.items() if r.subject == subject and r.metadata["trial"] != trial else ()
            ):
                calls = calls_of(r, own)
                counts = {
                    "called": calls.sum(),
                    "frozen": r.frozen.sum(),
                    "both": (calls & r.frozen).sum(),
                }
                rows.append(
                    {"way": way, "turn": turn, "subject": subject, "samples": len(r), **counts}
                )
    return rows


# %% tags=["bookkeeping"]
tuning = {}
for title in [title for title in ("Daphnet", "Stanford") if title in tests]:
    counts = pd.DataFrame([row for turn in (0, 1) for row in gains(*tests[title], turn)])
    for way, own in counts.groupby("way", sort=False) if len(counts) else ():
        each = own.groupby(["subject", "turn"])[["samples", "called", "frozen"]].sum()
        tuning[title, way] = {
            "people": own.subject.nunique(),
            "F1": 2 * own.both.sum() / (own.called.sum() + own.frozen.sum()),
            "error in time frozen (points)": 100
            * ((each.called - each.frozen).abs() / each.samples).mean(),
        }
tuning = pd.DataFrame.from_dict(tuning, orient="index")
if len(tuning):
    table(tuning, {"F1": 2, "error in time frozen (points)": 1})
    say("""
        Only trials that were not corrected are scored, so people with a single trial drop out. Each
        person's first and second trial take a turn at being corrected.
    """)
else:
    chapter.step_aside("it needs Daphnet or Stanford, with several trials of a person")

# %% [markdown] tags=["our-data"]
# **The gain is small at best.** Neither way gains as much as 0.05 in F1, or 3 points in time frozen.
# For time frozen, the same two minutes are far better spent on a random sample.

# %% [markdown]
# Folded below is every number that the chapter records.

# %% tags=["bookkeeping", "folded"]
KEYS = {"auroc_per_subject": RANKING}
if profile != "quick":  # on so little data, these vary too much to be checked
    KEYS |= {"f1": "F1", "segment_f1": SEGMENTS, "icc": ICC, "false_alarms_per_hour": ALARMS}
    KEYS |= {"sensitivity": "sensitivity"}
REVIEW_KEYS = {
    "error_unchecked": ("detector alone", "error"),
    "review_error": ("reviewed", "error"),
    "review_percent_held": ("reviewed", "holds"),
    "review_error_with_mistakes": ("edges misplaced", "error"),
    "review_percent_held_with_mistakes": ("edges misplaced", "holds"),
    "review_error_at_random": ("without the detector", "error"),
}
metrics = {"validation_auroc_per_subject": ablated("the detector", RANKING)}
for prefix, title in {
    "first_fold": FIRST_FOLD,
    "daphnet": "Daphnet",
    "stanford": "Stanford",
}.items():
    for key, score in KEYS.items():
        if title in tests:
            metrics[f"{prefix}_{key}"] = tuple(results[title, "the detector"].loc[score])
        else:
            chapter.leave_out("that dataset is absent", f"{prefix}_{key}")
if profile != "quick":
    wanted = {
        "akinetic_recall": measured(FIRST_FOLD, AKINETIC),
        "validation_akinetic_recall": ablated("the detector", AKINETIC),
        "uschad_percent_frozen": healthy["the detector"]["all"],
        "uschad_worst_activity_percent": healthy["the detector"].max(),
        "kept_in_short_files": steady["kept as 20 s files (%)"] / 100,
        "worst_move_by_start": steady["worst move, 0.3 s later"],
        "worst_move_at_25_hz": steady["worst move at 25 Hz"],
        "interval_coverage": people.covered.mean(),
        "stanford_interval_coverage": covered["mean"].get("Stanford"),
        "large_error_if_warned": large_if[True],
        "large_error_if_not_warned": large_if[False],
        "large_error_if_withheld": large_if_withheld[True],
        "large_error_if_graded": large_if_withheld[False],
    }
    for key, score in KEYS.items():
        wanted[f"shank_stanford_{key}"] = (
            on_legs[score].get(("Stanford", "shank detector")) if legs else None
        )
    prefixes = {FIRST_FOLD: "first_fold", "Daphnet": "daphnet", "Stanford": "stanford"}
    for title, prefix in (prefixes | {"turning": "turning"}).items():
        for key, column in REVIEW_KEYS.items():
            wanted[f"{prefix}_{key}"] = review_scores.get(column, {}).get(title)
    for name, value in wanted.items():
        if pd.isna(value):
            chapter.leave_out("these data cannot measure it", name)
        else:
            metrics[name] = value
chapter.pin(patients=home, folds=[groups])
chapter.report(**metrics)
