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
# A method that wins at home can fail next door. A detector that has met only walking tests may call
# a healthy person frozen for standing still, and a patient frozen for walking unevenly.
# **Which ideas make a detector travel, and can it tell us when it has not?**
#
# We build the detector behind `fogkit detect` one idea at a time, take each idea out again to see
# what it was worth, and test the result on other people. The chapter builds on
# [the benchmark](benchmark.ipynb) and on the lessons about
# [convolutions](../methods/convolutions.ipynb) and [episodes](../methods/episodes.ipynb).

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
others = "auto"  # "auto" adds hapt, Daphnet, uschad, Stanford and turning where present; or "none"

# %% tags=["bookkeeping"]
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
import yaml
from scipy.spatial.transform import Rotation

from fogkit import detection, evaluation, features, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, channel_names, find_runs
from fogkit.detection import SavedDetector
from fogkit.evaluation import people_to_set_aside
from fogkit.features import MOVEMENT, along_body_axes
from fogkit.io import Dataset, load_manifest
from fogkit.models import vary
from fogkit.preprocessing import butterworth, resample
from fogkit.publishing import Chapter, Exercise, Place, book_root, say, show_source, table

chapter = Chapter("detector", data, profile, seed, subset)

# %%
fig = plots.plot_architecture(
    [
        ("1. find up\nand forward", "any mounting"),
        ("2. a U-Net and\nboosted trees", "two opinions"),
        ("3. trained on\nrests and\nvaried crops", "log odds"),
        ("4. correct by the\nwearer's rests\nand walking", "log odds"),
        ("5. calibrate,\nand cut at\ntwo thresholds", "episodes"),
    ]
)
chapter.show(fig, "The detector's five steps, from one accelerometer to episodes.")

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# ## Who is used for what
#
# Each choice that is made by looking at some people spends them: their score then flatters the
# result. So every dataset has a set part. *At home* means in the laboratory of the training data.
#
# | data | who | part |
# |---|---|---|
# | tdcsfog {cite:p}`salomon2024`, half of its people | Patients in a walking test | Training, during development |
# | tdcsfog, a quarter | | {term}`Validation`: ideas are judged on them |
# | tdcsfog, the benchmark's first fold | | Testing only |
# | hapt {cite:p}`reyesortiz2016` | Healthy adults who walk, sit, stand and lie | Two thirds train, and a third validates |
# | Daphnet {cite:p}`bachlin2010` | Patients in another laboratory | Left out of the lower-back detector's training, to show which ideas travel |
# | turning {cite:p}`ribeiro2022`, and Daphnet's ankle sensor | Patients with a sensor on the leg | Training a second detector, for the shank |
# | uschad {cite:p}`zhang2012` | Other healthy adults, who also run and jump | Testing only |
# | Stanford {cite:p}`oday2022` | Patients in a third laboratory | Testing only |
#
# No weight or threshold comes from the last two, and no design was picked by its score on them. But it
# was on them that earlier detectors were seen to fail, and we say so where that prompted a change.
#
# UCI lists hapt as CC BY 4.0, while its own README forbids commercial use. Both notes also apply to
# any weights that are trained on it.

# %% tags=["bookkeeping"]
plan = chapter.plan(
    share_of_steps_in_ablations=(1, 0.5, 1),
    retrained_ablations=(False, True, True),
    folds_tested=(1, 1, 4),
)
MAIN = chapter.dataset.name
datasets = {MAIN: Dataset(chapter.dataset.manifest, tuple(chapter.recordings))}
CHANNELS = detection.pool([datasets[MAIN]], site)[0].channels
travels = others != "none" and not chapter.dataset.simulated and CHANNELS[0] == "lumbar_acc_v"
for name in ("hapt", "daphnet", "uschad", "stanford", "turning") if travels else ():
    if name != MAIN and (recordings := chapter.second_dataset("auto", usual=name)):
        datasets[name] = Dataset(load_manifest(name), tuple(recordings))
elsewhere = set(datasets) - {MAIN}

# %% tags=["bookkeeping"]
teaching = [datasets[name] for name in datasets if name in (MAIN, "hapt", "daphnet")]
pooled = detection.pool(teaching, site)
home = [r for r in pooled if r.metadata["dataset"] == MAIN]
added = [r for r in pooled if r.metadata["dataset"] != MAIN]
controls = [r for r in added if r.metadata["dataset"] == "hapt"]
abroad = [r for r in added if r.metadata["dataset"] == "daphnet"]
groups = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"].get(MAIN, [])
if sorted(sum(groups, [])) != sorted({r.subject for r in home}):
    groups = [fold.test for fold in evaluation.subject_folds(home, 4, seed=0)]
validation = [r for r in home if r.subject in groups[1]]
train = [r for r in home if r.subject in groups[2] + groups[3]]
every_third = sorted({r.subject for r in controls})[::3]
train_controls = [r for r in controls if r.subject not in every_third]


def activities_alone(recordings: list[Recording]) -> list[Recording]:
    """Each bout of 10 s or more as a recording of its own, so that nothing around it can help."""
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
# ## Step 1: find up and forward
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

# %% tags=["bookkeeping"]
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
# Vertical is recovered closely, and forward only roughly: the new axis is level, where the sensor
# leant with its wearer. The guess fails for some people, above all those who hardly walk. Left and
# right cannot be told apart this way, so neither model is allowed to depend on which is which.
#
# ## Step 2: two models that err differently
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
fig = plots.plot_architecture(
    [
        ("movement and lean,\nalong the body's axes", "32 T × 6"),
        ("two convolutions,\neach halving", "8 T × 32"),
        ("down: the first level", "4 T × 48"),
        ("four more levels", "(T / 4) × 48"),
        ("up: repeat, add the\nlevel's detail, convolve", "4 T × 48"),
        ("log odds of a freeze", "4 T × 1"),
    ],
    upright=True,
)
chapter.show(fig, "The U-Net, with the shape after each part.")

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
# ## Step 3: add what a walking test lacks
#
# A network takes the easiest rule that fits its data. In a walking test, that rule is "whatever is
# not a patient's steady walk is a freeze". Three additions take it away.
#
# - **Healthy controls.** hapt shows walking, stairs, sitting and standing, with no freeze in them.
# - **Spliced rests.** A quarter of the U-Net's {term}`crops <Crop>` have a part replaced by a real
#   rest, labelled as not frozen. The trees get made-up rests at the ends of some trials.
# - **Varied crops.** Each crop is played faster or slower, made gentler or harder, tilted and turned.
#   This is {term}`augmentation <Augmentation>`, and below are two draws of it at an unchanged speed.

# %%
body = along_body_axes(worn)[start : start + 128]
rng = np.random.default_rng(seed)
copies = {"As recorded": body, "Varied": body.copy(), "Varied again": body.copy()}
for title in ("Varied", "Varied again"):
    vary(copies[title], speed=1, boldness=1, variation=models.Variation(), rng=rng)

# %% tags=["bookkeeping"]
fig, panels = plots.figure(1, 3, height=2.5, sharey=True)
for ax, (title, copy) in zip(panels, copies.items()):
    ax.plot(
        np.arange(len(copy)) / 32, copy[:, MOVEMENT][:, :2], lw=1, label=["vertical", "forward"]
    )
    ax.set(title=title, xlabel="time (s)")
panels[0].set_ylabel("movement (g)")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
chapter.show(fig, "The same four seconds without gravity, as recorded and varied twice.")

# %% [markdown]
# The steps stay where they were, so the labels still hold. Their size and their share in each axis
# change, so the network cannot rely on those.
#
# ## Step 4: ask the wearer's own recording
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
# ## Step 5: from a score to episodes
#
# A score is {term}`calibrated <Calibration>` if, of the moments that get 0.7, seven in ten are
# frozen. We fit a straight line $z' = a z + b$ to the labels of some people who were set aside from
# training. They are few, so $b$ is uncertain. If $s$ is its standard error, we keep only the share
# $1 - s^2 / b^2$ of it, and none if that is negative. With $b = 0.3$ and $s = 0.4$ nothing moves,
# while $b = 2$ is kept almost whole. The slope $a$ is kept as fitted, since it does not move the
# even chance when $b$ is zero.
#
# An episode then lasts while the chance is at least 0.5, and counts only if it reaches 0.6 once.

# %%
show_source(evaluation.find_episodes)

# %%
chances = np.array([0.1, 0.55, 0.3, 0.55, 0.9, 0.55, 0.2])
print(evaluation.find_episodes(chances, stay=0.5, peak=0.6).astype(int))

# %% [markdown]
# The lone 0.55 is dropped, while the two beside the 0.9 stay. One threshold of 0.6 would have
# dropped all three, and cut the real episode short.
#
# ## What each idea is worth
#
# An {term}`ablation <Ablation>` takes one idea out and keeps the rest. Some of the changes need new
# training, and others only new settings. We also try three ideas that the detector does without:
#
# - **Equal weight for each dataset** fills half of each batch with healthy people.
# - **Input scaled by own walking** divides the U-Net's input by the wearer's usual size of movement.
# - **Daphnet in training** adds a second laboratory's patients.
#
# The table gives {term}`AUROC`, {term}`segment F1 <Segment F1>`, {term}`false alarms <False alarm>`
# and the {term}`ICC`. It also gives the share found of {term}`akinetic <Akinetic>` time, in which a
# person is frozen without trembling.

# %%
effort = plan.share_of_steps_in_ablations
recipe = detection.make_detector("blend", CHANNELS, profile, seed, effort)
network, trees = (
    replace(recipe.network, seed=seed),
    detection.make_detector("context", CHANNELS, profile, seed),
)
usual = train + train_controls
no_variation = models.Variation(speed=0, size=0, angle_deg=0)
networks = {
    "the detector": (network, usual),
    "without varied crops": (replace(network, variation=no_variation), usual),
    "without spliced rests": (replace(network, variation=models.Variation(rest_chance=0)), usual),
    "without healthy controls": (network, train),
    "with equal weight for each dataset": (replace(network, equal_datasets=True), usual),
    "with input scaled by own walking": (replace(network, own_scale=1.0), usual),
    "with Daphnet in training": (network, usual + abroad),
}

# %% tags=["bookkeeping"]
if not plan.retrained_ablations:
    networks = {"the detector": networks["the detector"]}


def fitted(model: object, recordings: list[Recording]) -> object:
    return replace(model).fit(recordings)


tasks = {}
for title, (own_network, recordings) in networks.items():
    tasks[title, "network"] = partial(fitted, own_network, recordings)
    tasks[title, "trees"] = partial(fitted, trees, recordings)  # equal tasks run only once
trained = run_tasks(tasks, "ablations")
variants = {
    title: replace(
        recipe, network=trained[title, "network"], booster=trained[title, "trees"].booster_
    )
    for title in networks
}

# %%
whole = variants["the detector"]
variants |= {
    "without the U-Net": replace(whole, network_share=0),
    "without the trees": replace(whole, network_share=1),
    "without the rest rule": replace(whole, rest_rule=False),
    "without the own-walking correction": replace(whole, own_walking=False),
    "without the second threshold": whole,
}

# %% tags=["bookkeeping"]
RANKING, SEGMENTS, ALARMS = "AUROC, per subject", "segment F1", "false alarms an hour"
ICC, AKINETIC, CALLED = "ICC of time frozen", "akinetic time found", "time called frozen (%)"


def judge(recordings: list[Recording], detector: object, stay: float, peak: float) -> pd.DataFrame:
    """The benchmark's scores with their intervals, and the share of akinetic time that is found."""
    scores = {r.id: detector.score(r).astype(np.float32) for r in recordings}
    stays, peaks = dict.fromkeys(scores, stay), dict.fromkeys(scores, peak)
    held_out = evaluation.HeldOut(scores, stays, 0, 0, 0, peaks=peaks)
    summary = evaluation.scorecard(recordings, held_out, seed).summary
    akinetic = np.concatenate(
        [held_out.detected(r.id)[r.labels == Label.AKINETIC] for r in recordings]
    )
    summary.loc[AKINETIC, "value"] = akinetic.mean() if len(akinetic) else np.nan
    return summary


def percent_called(
    recordings: list[Recording], detector: object, stay: float, peak: float
) -> float:
    calls = [evaluation.find_episodes(detector.score(r), stay, peak) for r in recordings]
    return 100 * np.concatenate(calls).mean() if calls else np.nan


def development_scores(detector: object, peak: float, left_out: list[Recording]) -> dict:
    at_home = judge(validation, detector, 0.5, peak).value
    row = {(MAIN, score): at_home[score] for score in (RANKING, SEGMENTS, ALARMS, AKINETIC)}
    away = judge(left_out, detector, 0.5, peak).value if left_out else {}
    row |= {("Daphnet, left out", score): away.get(score, np.nan) for score in ("F1", ICC)}
    return row | {("hapt", CALLED): percent_called(validation_controls, detector, 0.5, peak)}


tasks = {
    title: partial(
        development_scores,
        detector,
        0.5 if title == "without the second threshold" else 0.6,
        [] if title == "with Daphnet in training" else abroad,
    )
    for title, detector in sorted(variants.items(), key=lambda item: item[0].startswith("with "))
}
ablations = pd.DataFrame(run_tasks(tasks, "judging ablations")).T
table(
    ablations,
    {key: 3 if key[1] == RANKING else 1 if key[1] in (ALARMS, CALLED) else 2 for key in ablations},
)


def ablated(title: str, score: str) -> float:
    """One cell of the table, or NaN where this profile did not train that row."""
    return ablations.droplevel(0, axis=1)[score].get(title, np.nan)


# %%
say(
    f"""
    The blend's AUROC is {ablated("the detector", RANKING):.3f}, against
    {ablated("without the U-Net", RANKING):.3f} for the trees alone and
    {ablated("without the trees", RANKING):.3f} for the U-Net alone. Without the second threshold,
    false alarms go from {ablated("the detector", ALARMS):.1f} to
    {ablated("without the second threshold", ALARMS):.1f} an hour. Each row is one seed on
    {len(groups[1])} people, so read little into 0.005 of AUROC or 0.05 of segment F1.
    """,
    finding="""
    At home, the varied crops and the second threshold are the clear gains, though neither does much
    in Daphnet. The blend is only a little ahead of its better half. The rest rule improves no column:
    it is there for long recordings, which this table lacks.
    """,
    holds=ablated("without the second threshold", ALARMS) > 1.3 * ablated("the detector", ALARMS)
    and ablated("without varied crops", RANKING) < ablated("the detector", RANKING) - 0.01
    and 0 < ablated("the detector", RANKING) - ablated("without the U-Net", RANKING) < 0.015
    and ablated("without the rest rule", RANKING) >= ablated("the detector", RANKING),
)

# %% tags=["bookkeeping"]
if abroad and controls and plan.retrained_ablations:
    say(
        f"""
        In the laboratory that was left out, the ICC of percent time frozen is
        {ablated("the detector", ICC):.2f}, and {ablated("without the own-walking correction", ICC):.2f}
        without the own-walking correction. Of the healthy people's time,
        {ablated("the detector", CALLED):.1f}% is called frozen, and
        {ablated("without healthy controls", CALLED):.1f}% if no healthy person is trained on.
        """,
        finding="""
        So the correction is what makes time frozen travel. But it was devised by looking at Daphnet's
        seven people, two of whom it helps a great deal, so that ICC flatters it. Controls, spliced rests
        and the rest rule all teach stillness, so taking out only one of them costs little.
        """,
        holds=ablated("the detector", ICC)
        > ablated("without the own-walking correction", ICC) + 0.2
        and ablated("without healthy controls", CALLED) < 1,
    )

# %% tags=["bookkeeping"]
akinetic_s = sum((r.labels == Label.AKINETIC).sum() / r.rate_hz for r in validation)
if akinetic_s and abroad and controls and plan.retrained_ablations:
    say(
        f"""
        An akinetic freeze is a still one, so teaching rest could cost us those. Of
        the validation people's {akinetic_s:.0f} akinetic seconds, the detector finds
        {ablated("the detector", AKINETIC):.0%}. It finds {ablated("without the rest rule", AKINETIC):.0%}
        without the rest rule, {ablated("without spliced rests", AKINETIC):.0%} without spliced rests and
        {ablated("without healthy controls", AKINETIC):.0%} without healthy controls. With Daphnet in
        training it finds {ablated("with Daphnet in training", AKINETIC):.0%}, and its AUROC is
        {ablated("with Daphnet in training", RANKING):.3f}. With equal weight for each dataset it finds
        {ablated("with equal weight for each dataset", AKINETIC):.0%}.
        """,
        finding="""
        So few seconds make this column noisy: almost any new training moves it. Our own lessons in
        stillness show no cost. Daphnet, whose people often stand still, may have one, and so may equal
        weights. Neither raises the AUROC at home, and nor does the scaled input, so all three stay out.
        """,
        holds=ablated("with Daphnet in training", AKINETIC)
        < ablated("the detector", AKINETIC) - 0.1
        and ablations[MAIN, RANKING].filter(regex="^with ").max() < ablated("the detector", RANKING)
        and ablated("without the rest rule", AKINETIC) <= ablated("the detector", AKINETIC) + 0.02,
    )

# %% [markdown]
# The networks in this table train for half as long as the final ones, and none is calibrated. The
# variants that led to this design are in {download}`variants.csv`, with their scores on the same
# people. There were several dozen, counting settings, which is why these people cannot also test it.
#
# ### Is the threshold steady?
#
# A common rule takes the threshold with the best F1 on a few people. To compare it with step 5, we
# draw half of the validation people again and again, and let both rules choose. For step 5, the
# threshold shown is the score that calibration turns into a chance of 0.5.

# %%
validation_scores = {r.id: whole.score(r) for r in validation}
freezers = sorted({r.subject for r in validation if r.frozen.any()})
chosen = {"best F1": [], "calibrated": []}
for _ in range(20):
    people = [rng.choice(freezers), *rng.choice(groups[1], len(groups[1]) // 2, replace=False)]
    drawn = [r for r in validation if r.subject in people]
    scores = [validation_scores[r.id] for r in drawn]
    chosen["best F1"].append(evaluation.best_threshold(drawn, scores))
    chosen["calibrated"].append(evaluation.fit_thresholds(drawn, scores).stay)
chosen = pd.DataFrame(chosen)

# %% tags=["bookkeeping"]
fig, ax = plots.figure(height=3.2)
sns.swarmplot(chosen, orient="h", color=plots.OURS, size=3.5, ax=ax)
ax.set(xlim=(0, 1), xlabel="threshold chosen; a dot is one draw of people")
chapter.show(fig, "The thresholds that the two rules choose on twenty draws of validation people.")
say(
    f"""
    The thresholds have a standard deviation of {chosen["best F1"].std():.2f} by the best F1, and of
    {chosen["calibrated"].std():.2f} by calibration, which stays at exactly 0.5 in
    {np.isclose(chosen["calibrated"], 0.5).sum()} of the {len(chosen)} draws.
    """,
    finding="""
    It moves only when the drawn people agree on a move. So it usually stands still, but an unlucky
    few can take it even further than they take the other rule. We keep it because the report's
    interval needs chances, and because it gives every method's threshold the same meaning.
    """,
    holds=np.isclose(chosen["calibrated"], 0.5).mean() > 0.5
    and np.ptp(chosen["calibrated"]) > np.ptp(chosen["best F1"]),
)

# %% [markdown]
# ## The test
#
# The design is now fixed. We train it at full length, as `fogkit train` does, on the healthy
# controls and on everyone outside the first fold. For comparison we also train **patient-only
# trees**: the context trees, with no healthy person and no correction.

# %%
PLAIN = "patient-only trees"
learnt_from = [own.manifest for own in teaching if own.name in (MAIN, "hapt")]
manifests = [manifest.model_copy(update={"root": None}) for manifest in learnt_from]
trainer = partial(detection.train_detector, site=site, profile=profile, seed=seed)
tasks = {PLAIN: partial(trainer, [r for r in home if r.subject not in groups[0]], manifests[0])}
for number in range(plan.folds_tested):
    everyone_else = [r for r in home + controls if r.subject not in groups[number]]
    tasks[number] = partial(trainer, everyone_else, manifests, "blend")
final = run_tasks(tasks, "final detectors")
shipped = detection.load_detector()

# %% tags=["bookkeeping"]
fig = plots.plot_learning_curves(
    {"The U-Net": [curve for own in final.values() for curve in own.detector.learning_curves()]}
)
chapter.show(fig, "The U-Net's learning curves in the final training.")

# %% [markdown]
# Both losses are measured on varied crops. Where the validation line has gone flat, more steps on
# the same people would add little.
#
# ### In patients
#
# Each row's people were never trained on by the detector that scores them. Daphnet and Stanford meet
# the very file that fogkit ships, which learnt from tdcsfog and hapt.
#
# The test sets were scored twice. A version that had also trained on Daphnet called 1.3% of uschad
# frozen, and had an F1 of 0.16 in Stanford. It was dropped for its row in the table of ablations.

# %% tags=["bookkeeping"]
tests = {
    f"{MAIN}, fold {number + 1}": ([r for r in home if r.subject in groups[number]], final[number])
    for number in range(plan.folds_tested)
}
FIRST_FOLD = f"{MAIN}, fold 1"
if abroad:
    tests["Daphnet"] = abroad, shipped
if "stanford" in elsewhere:
    tests["Stanford"] = detection.pool([datasets["stanford"]], "lumbar"), shipped
SHOWN = [RANKING, "F1", SEGMENTS, ALARMS, ICC, "sensitivity", AKINETIC]
DIGITS = dict.fromkeys(SHOWN, 2) | {RANKING: 3, ALARMS: 0}


def judge_saved(recordings: list[Recording], saved: SavedDetector) -> pd.DataFrame:
    return judge(recordings, saved, saved.about.threshold, saved.about.peak_threshold)


results = {}
for title, (recordings, saved) in tests.items():
    results[title, "the detector"] = judge_saved(recordings, saved)
    if title in (FIRST_FOLD, "Daphnet", "Stanford"):
        results[title, PLAIN] = judge_saved(recordings, final[PLAIN])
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


# %% tags=["bookkeeping"]
if "Stanford" in tests:
    say(
        f"""
        On the people of the first fold, the detector's AUROC is {measured(FIRST_FOLD, RANKING):.3f} and
        that of the patient-only trees {measured(FIRST_FOLD, RANKING, PLAIN):.3f}. In Stanford their F1s
        are {measured("Stanford", "F1"):.2f} and {measured("Stanford", "F1", PLAIN):.2f}. Daphnet
        guided the design and Stanford has only four people, so neither settles much.
        """,
        finding="""
        At home those trees rank moments as well as the whole detector, so its gains lie elsewhere.
        In Stanford it ranks better than they do, but **both miss most of the freezing**: most of the
        scores there stay below a threshold that was set in another laboratory.
        """,
        holds=abs(measured(FIRST_FOLD, RANKING) - measured(FIRST_FOLD, RANKING, PLAIN)) < 0.01
        and measured("Stanford", RANKING) > measured("Stanford", RANKING, PLAIN)
        and measured("Stanford", "sensitivity") < 0.5
        and measured("Stanford", "sensitivity", PLAIN) < 0.5,
    )

# %% [markdown]
# ### In healthy people
#
# Nobody in uschad freezes, so all the time that is called frozen is an error.

# %% tags=["bookkeeping"]
healthy = pd.DataFrame(np.nan, ["all"], ["the detector", PLAIN])
if "uschad" in elsewhere:
    trials = detection.pool([datasets["uschad"]], "lumbar")
    rows = pd.DataFrame({"activity": r.context["activity"][0], "samples": len(r)} for r in trials)
    for title, saved in {"the detector": shipped, PLAIN: final[PLAIN]}.items():
        thresholds = saved.about.threshold, saved.about.peak_threshold
        rows[title] = [len(r) * percent_called([r], saved, *thresholds) for r in trials]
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
# ### Where it fails
#
# From here on we read recordings exactly as `fogkit detect` does, with `examine`. For each dataset,
# the chart shows the recording with the most time wrongly called frozen, and the one with the most
# frozen time missed. Of a long recording it shows the worst two minutes.


# %% tags=["bookkeeping"]
def calls_of(recording: Recording, saved: SavedDetector) -> np.ndarray:
    calls = np.zeros(len(recording), bool)
    found = detection.examine(recording, saved)
    for start_s, stop_s in found.detected if found else ():
        calls[round(start_s * recording.rate_hz) : round(stop_s * recording.rate_hz)] = True
    return calls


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


# %% tags=["bookkeeping"]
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
shift = contrasts["trembling ÷ steps"]
say(
    "The last column is how far a freeze tips the balance towards trembling, and 1 is not at all.",
    finding="""
    Stanford's freezes tip it least: at the lower back they look much like the walking around them.
    That is a likely reason for the low scores, though four people cannot prove it.
    """,
    holds=shift.idxmin() == "Stanford" and shift.min() < 1.3,
)

# %% [markdown]
# ## Can it tell when it is wrong?
#
# ### The interval
#
# Beside each person's percent time frozen, the [tables](../manual/detecting.md) of `fogkit detect` give
# a range: from the time with a probability above 0.8 to the time with one above 0.2. Could that range
# serve as an interval, or settle a grade of severity? Mild is under 10%, severe over 50% and moderate
# between. We give a grade where both ends of the range fall in it, and withhold it otherwise. The
# answer is why the report itself grades nobody without [a review](../manual/reviewing.md).


# %% tags=["bookkeeping"]
def against_labels(recordings: list[Recording], saved: SavedDetector) -> pd.DataFrame:
    """The report's row for each person, beside their labelled percent time frozen."""
    found = [own for r in recordings if (own := detection.examine(r, saved))]
    people = detection.person_table(found).set_index("subject")
    for subject in people.index:
        theirs = [own for own in found if own.subject == subject]
        people.loc[subject, "labelled"] = detection.label_scores(theirs)["labelled frozen (%)"]
    return people


people = pd.concat({title: against_labels(*test) for title, test in tests.items()}, names=["data"])
people["covered"] = people.labelled.between(people.percent_low - 1e-6, people.percent_high + 1e-6)
people["graded"] = evaluation.severity(people.percent_low) == evaluation.severity(
    people.percent_high
)
people["right"] = evaluation.severity(people.labelled) == evaluation.severity(people.percent_frozen)
fig, panels = plots.figure(1, len(tests), height=3.0, sharey=True, squeeze=False)
for ax, title in zip(panels[0], tests):
    own = people.loc[title]
    ax.plot([0, 100], [0, 100], color=plots.PAPER, lw=0.8)
    ax.vlines(own.labelled, own.percent_low, own.percent_high, color=plots.OURS, lw=1)
    ax.plot(own.labelled, own.percent_frozen, "o", color=plots.OURS, ms=4, ls="")
    ax.set(title=title, xlabel="labelled time frozen (%)")
panels[0, 0].set_ylabel("detected time frozen (%)")
chapter.show(fig, "Each test person's detected time frozen, with its interval, against the labels.")

# %% tags=["bookkeeping"]
graded, withheld = people[people.graded], people[~people.graded]
covered = people.groupby("data", sort=False).covered.agg(["sum", "size", "mean"])
counts_covered = [f"{own['sum']:.0f} of {own['size']:.0f} in {t}" for t, own in covered.iterrows()]
stanford_errors = (people.percent_frozen - people.labelled).get("Stanford", pd.Series(dtype=float))

# %%
say(
    f"""
    Where a bar crosses the grey line, the interval holds the labelled value. It does so for
    {people.covered.sum()} of these {len(people)} people: {"; ".join(counts_covered)}.
    """,
    finding="""
    **In Stanford the interval fails.** The detector can be sure and wrong, and then the bar shrinks to
    a dot. It also calls too much in one person there, so no single lower threshold would mend all.
    """,
    holds=covered["mean"].get("Stanford", 1) < 0.5 and (stanford_errors > 5).sum() == 1,
)
say(
    f"""
    The range grades {len(graded)} of the people, and
    {graded.right.sum()} of those grades agree with the labels. Of the {len(withheld)} grades that it
    withholds, {withheld.right.sum()} would have agreed.
    """,
    finding="A grade that is given is more often right than one that is withheld.",
    holds=graded.right.mean() > withheld.right.mean(),
)

# %% [markdown]
# ### The warning
#
# A saved detector remembers its site, its lowest sampling rate and how vigorous its training
# recordings were. It warns of a recording outside those, and of a sensor that never moves. To see
# whether a warning foretells a large error, we examine the test recordings as they are and spoilt
# in several ways. A *large* error is one of more than 10 points in percent time frozen.


# %%
def with_movement_times(gain: float, recording: Recording) -> Recording:
    posture = recording.signals.mean(axis=0)
    return replace(recording, signals=posture + gain * (recording.signals - posture))


spoilers = {
    "as recorded": lambda recording: recording,
    "sampled at 10 Hz": partial(resample, rate_hz=10),
    "movement ÷ 4": partial(with_movement_times, 0.25),
    "movement × 4": partial(with_movement_times, 4),
    "not worn": partial(with_movement_times, 0.001),
}

# %% tags=["bookkeeping"]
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
        ends = detection.total_table([found])[["percent_low", "percent_high"]].iloc[0]
        withheld = bool(found.unlike) or len(set(evaluation.severity(ends))) > 1
        row = {"how": how, "warned": bool(found.unlike), "withheld": withheld}
        rows.append(row | {"large error": error > 10})
warnings = pd.DataFrame(rows)
by_condition = warnings.groupby("how", sort=False)
table(
    (100 * by_condition.mean())
    .assign(recordings=by_condition.size())
    .rename_axis(index=None, columns="% of recordings"),
    0,
)
large_if = warnings.groupby("warned")["large error"].mean().reindex([False, True])
unspoilt = warnings[warnings.how == "as recorded"]
large_if_withheld = unspoilt.groupby("withheld")["large error"].mean().reindex([False, True])

# %%
say(
    f"""
    A large error follows {large_if[True]:.0%} of the warnings, and {large_if[False]:.0%} of the
    recordings that get none. Of the {len(unspoilt)} recordings as they were made,
    {unspoilt.warned.sum()} get a warning and {unspoilt["large error"].sum()} have a large error.
    """,
    finding="""
    So the warning keeps quiet on sound recordings, but **it does not predict large errors**. It tells
    you only that the equipment is amiss. The measure is blunt, too: even a dead sensor gives the
    right answer for a trial without a freeze, while a sound one can meet a person whom the detector
    misjudges.
    """,
    holds=large_if[True] < large_if[False] + 0.05 and unspoilt.warned.mean() < 0.05,
)
say(
    f"""
    Among the recordings as they were made, {large_if_withheld[True]:.0%} of those whose grade is
    withheld have a large error, and {large_if_withheld[False]:.0%} of the others.
    """,
    finding="The range is thus the better sign of trouble, but a result can be badly wrong without either.",
    holds=large_if_withheld[True] > 2 * large_if_withheld[False] > 0,
)

# %% [markdown]
# ## What a few corrected minutes gain
#
# The report lists the moments in which the detector is most in doubt. Where it has no doubts, as
# for most of Stanford's people, it lists those with the highest scores. Suppose that a clinician
# corrects those, up to two minutes in one trial of each person. `fogkit calibrate` then moves the
# thresholds until the chances in those minutes add up to the time that was labelled frozen.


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


# %% tags=["bookkeeping"]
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
    change = tuning - tuning.xs("unchanged", level=1).reindex(tuning.index, level=0)
    error_change = change["error in time frozen (points)"]
    say(
        """
        Only trials that were not corrected are scored, so people with a single trial drop out. Each
        person's first and second trial take a turn at being corrected.
        """,
        finding="""
        **The gain is small at best.** A person's own corrections bring their time frozen a little
        nearer to the labels, and do next to nothing for F1. **One threshold for the cohort does
        harm**: it makes time frozen worse in both sets, and cuts F1 in Daphnet. So use
        corrections first of all to learn how wrong the detector is.
        """,
        holds=error_change.xs("for the person", level=1).between(-3, 0).all()
        and (error_change.xs("for the cohort", level=1) > 0).all()
        and change.F1.max() < 0.03
        and change.F1.get(("Daphnet", "for the cohort"), 0) < -0.05
        and len(change) == 6,
    )
else:
    chapter.step_aside("it needs Daphnet or Stanford, with several trials of a person")

# %% [markdown]
# ## On the lower leg
#
# A shank moves quite unlike a back, so fogkit ships a second detector and chooses by the site. It is
# the same recipe, trained on the turning dataset and on Daphnet's ankle sensor.
# It does without the own-walking correction. A frozen leg trembles as hard as it steps, and the
# correction halved the time called frozen in the people who were set aside from training.
#
# We score both detectors on those people, and on Stanford's left ankle. Neither is a wholly clean
# test. The first people calibrated the detector and chose its checkpoint. In Stanford, a version with
# the correction found no freeze at all, and that is what made us look at the correction.

# %% tags=["bookkeeping"]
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
on_legs = pd.DataFrame(on_legs).T
if legs:
    table(on_legs[SHOWN[:-1]], DIGITS)
    leg_f1 = on_legs.F1
    say(
        "The shank detector has seen no healthy person, and nobody who runs or climbs stairs.",
        finding="""
        On people from the laboratories that it learnt from, it is far better than a lower-back
        detector on the leg. **In Stanford it finds next to no freezing**, and does not beat that
        detector. So check it against your own labels before you use it in a new laboratory.
        """,
        holds=len(legs) == 2
        and leg_f1["set aside", "shank detector"] > leg_f1["set aside", "lower-back detector"] + 0.2
        and leg_f1["Stanford", "shank detector"] < min(0.05, leg_f1["Stanford"].max()),
    )
else:
    chapter.step_aside("it needs Stanford, or turning and Daphnet")

# %% [markdown]
# ## What to take away
#
# - To learn what travels, leave a whole laboratory out. Leaving out people is not enough.
# - A detector knows only what it was shown. Show it people who rest, and people who are well.
# - A detector's own doubt is no confidence interval. For that, review a random sample.
# - A warning covers only the faults that its author thought of. Check some moments on video.

# %% tags=["bookkeeping"]
say(
    f"""
    - On new people from its own laboratory, the detector has a per-subject AUROC of
      {measured(FIRST_FOLD, RANKING):.3f}, and finds {measured(FIRST_FOLD, "sensitivity"):.0%} of
      their frozen time.
    """,
    at=findings,
)
if "uschad" in elsewhere:
    say(
        f"""
        - In healthy people whom it never saw, it calls {healthy["the detector"]["all"]:.1f}% of the
          time frozen. Trees that learnt from patients alone call {healthy[PLAIN]["all"]:.1f}%.
        """,
        at=findings,
    )
if {"Daphnet", "Stanford"} <= tests.keys():
    say(
        f"""
        - In two other laboratories its F1 is {measured("Daphnet", "F1"):.2f} and
          {measured("Stanford", "F1"):.2f}, against {measured(FIRST_FOLD, "F1"):.2f} at home.
        """,
        finding="Much is still lost on the way, so its episodes are a first marking for a person to check.",
        holds=max(measured("Daphnet", "F1"), measured("Stanford", "F1"))
        < measured(FIRST_FOLD, "F1") - 0.1,
        at=findings,
    )

# %% tags=["bookkeeping", "folded"]
KEYS = {"auroc_per_subject": RANKING}
if profile != "quick":  # on so little data, these vary too much to be checked
    KEYS |= {"f1": "F1", "segment_f1": SEGMENTS, "icc": ICC, "false_alarms_per_hour": ALARMS}
    KEYS |= {"sensitivity": "sensitivity"}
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
    for name, value in wanted.items():
        if pd.isna(value):
            chapter.leave_out("these data cannot measure it", name)
        else:
            metrics[name] = value
chapter.report(**metrics)

# %% [markdown]
# ## Exercises
#
# **1.** Blend two chances as the detector does: through the mean of their log odds. What do 0.99 and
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
    log_odds = [np.log(chance / (1 - chance)) for chance in (first, second)]
    return 1 / (1 + np.exp(-np.mean(log_odds)))


exercise_1.check(blend)
say("They give 0.91. A model that is sure outweighs one that has no opinion.")

# %% [markdown]
# **2.** From a chance for each second, return the two ends of the report's interval, in percent.


# %% tags=["exercise"]
def interval(chances: np.ndarray) -> list[float]: ...


exercise_2 = Exercise()
exercise_2.expect(np.array([0.1, 0.3, 0.6, 0.9, 0.1]), gives=[20, 60])
exercise_2.expect(np.full(4, 0.5), gives=[0, 100])
exercise_2.check(interval)


# %% tags=["solution"]
def interval(chances: np.ndarray) -> list[float]:
    return [100 * np.mean(chances >= 0.8), 100 * np.mean(chances >= 0.2)]


exercise_2.check(interval)

# %% [markdown]
# **3.** A patient stands up, and is then frozen without any trembling for a whole minute before they
# walk off. How much of that freeze does the rest rule allow the detector to find?

# %% tags=["solution"]
movement_g = np.repeat([0.2, 0.01, 0.2], [5, 60, 5])
allowed_s = models.near_stepping(movement_g)[5:65].sum()
say(
    f"Only {allowed_s} of its 60 seconds. That is the price of keeping quiet through a night's sleep."
)
