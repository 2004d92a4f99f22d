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
# # The detector: what each idea is worth
#
# An {term}`ablation <Ablation>` takes one idea out of [the detector](detector.ipynb) and keeps the rest. We train
# on two folds of patients and on two thirds of the healthy controls. A third fold and the other controls are the
# {term}`validation <Validation>` people, who judge each change. The first fold has no part here.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
others = "auto"  # "auto" adds hapt and Daphnet where present; or "none"

# %%
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import yaml

from fogkit import detection, evaluation, models
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, find_runs
from fogkit.io import Dataset, load_manifest
from fogkit.publishing import Chapter, book_root, say, table

chapter = Chapter("detector_ablations", data, profile, seed, subset)
plan = chapter.plan(share_of_steps=(1, 0.5, 1), retrained_ablations=(False, True, True))

# %%
MAIN = chapter.dataset.name
datasets = [Dataset(chapter.dataset.manifest, tuple(chapter.recordings))]
CHANNELS = detection.pool(datasets, site)[0].channels
if others != "none" and not chapter.dataset.simulated and CHANNELS[0] == "lumbar_acc_v":
    for name in ("hapt", "daphnet"):
        if recordings := chapter.second_dataset("auto", usual=name):
            datasets.append(Dataset(load_manifest(name), tuple(recordings)))

pooled = detection.pool(datasets, site)
patients = [r for r in pooled if r.metadata["dataset"] == MAIN]
controls = [r for r in pooled[len(patients) :] if r.metadata["dataset"] == "hapt"]
daphnet = [r for r in pooled[len(patients) :] if r.metadata["dataset"] == "daphnet"]

stored = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"]
groups = stored.get(MAIN, [])
if set(sum(groups, [])) != {r.subject for r in patients}:
    groups = [fold.test for fold in evaluation.subject_folds(patients, 4, seed=0)]
if len(groups) < 3:  # too few people to keep a fold back
    groups = [[], *groups]
validation = [r for r in patients if r.subject in groups[1]]
train = [r for r in patients if r.subject in sum(groups[2:], [])]

# %% [markdown]
# Each activity of a healthy person is also scored as a file of its own, so that nothing around it can help.

# %%
every_third = sorted({r.subject for r in controls})[::3]
train_controls = [r for r in controls if r.subject not in every_third]
validation_controls = [r for r in controls if r.subject in every_third]

bouts = []
for r in validation_controls:
    for activity in r.context["activity"].categories:
        bouts += [r.cut(*run) for run in find_runs(r.context["activity"] == activity)]
validation_controls += [bout for bout in bouts if bout.duration_s >= 10]

# %% [markdown]
# ## The changes
#
# Some of the changes need new training. Each recipe is a U-Net, the trees, and the recordings that they learn from.

# %%
blend = detection.make_detector("blend", CHANNELS, profile, seed, plan.share_of_steps)
network = replace(blend.network, seed=seed)
trees = detection.make_detector("context", CHANNELS, profile, seed)
everyone = train + train_controls

WHOLE = "the detector"
recipes = {WHOLE: (network, trees, everyone)}
if plan.retrained_ablations:
    unvaried = replace(network, variation=models.Variation(speed=0, size=0, angle_deg=0))
    unrested = replace(network, variation=models.Variation(rest_chance=0))
    uncut = replace(network, cut_share=0), replace(trees, cut_share=0)
    recipes["without varied crops"] = unvaried, trees, everyone
    recipes["without spliced rests"] = unrested, trees, everyone
    recipes["without healthy controls"] = network, trees, train
    recipes["without short pieces"] = *uncut, everyone


def fitted(model: object, recordings: list[Recording]) -> object:
    return replace(model).fit(recordings)


tasks = {}
for title, (its_network, its_trees, recordings) in recipes.items():
    tasks[title, "network"] = partial(fitted, its_network, recordings)
    tasks[title, "trees"] = partial(fitted, its_trees, recordings)  # equal tasks run only once
trained = run_tasks(tasks, "ablations")

# %% [markdown]
# The others need only new settings. None of these detectors is calibrated, so each is cut at chances of 0.5 and 0.6.

# %%
variants = {}
for title in recipes:
    variants[title] = replace(blend)
    variants[title].network_ = trained[title, "network"]
    variants[title].booster_ = trained[title, "trees"].booster_

for title, settings in {
    "without the U-Net": {"network_share": 0},
    "without the trees": {"network_share": 1},
    "without steadying": {"steadied": False},
    "without the rest rule": {"rest_rule": False},
    "without the own-walking correction": {"own_walking": False},
}.items():
    variants[title] = copy(variants[WHOLE]).set_params(**settings)

# %% [markdown]
# ## What they do to the scores

# %%
RANKING, ALARMS, ICC = "AUROC, per subject", "false alarms an hour", "ICC of time frozen"
AKINETIC, CALLED = "akinetic time found", "time called frozen (%)"


def apply(detector: object, recordings: list[Recording], peak: float = 0.6) -> evaluation.HeldOut:
    scores = {r.id: detector.score(r).astype(np.float32) for r in recordings}
    return evaluation.HeldOut(scores, dict.fromkeys(scores, 0.5), peaks=dict.fromkeys(scores, peak))


def calls(result: evaluation.HeldOut, recordings: list[Recording]) -> pd.Series:
    """Whether each sample of these recordings is called frozen."""
    return pd.Series(np.concatenate([result.detected(r.id, r.rate_hz) for r in recordings]))


def judge(detector: object, peak: float = 0.6) -> dict:
    result = apply(detector, validation, peak)
    scores = evaluation.scorecard(validation, result, seed).summary.value
    row = {(MAIN, score): scores[score] for score in (RANKING, "segment F1", ALARMS)}
    is_akinetic = np.concatenate([r.labels == Label.AKINETIC for r in validation])
    row[MAIN, AKINETIC] = calls(result, validation)[is_akinetic].mean()
    if daphnet:
        scores = evaluation.scorecard(daphnet, apply(detector, daphnet, peak), seed).summary.value
        row |= {("Daphnet", score): scores[score] for score in ("F1", ICC)}
    if controls:
        result = apply(detector, validation_controls, peak)
        row["hapt", CALLED] = 100 * calls(result, validation_controls).mean()
    return row


tasks = {title: partial(judge, detector) for title, detector in variants.items()}
tasks["without the second threshold"] = partial(judge, variants[WHOLE], peak=0.5)
ablations = pd.DataFrame(run_tasks(tasks, "judging ablations")).T

digits = {RANKING: 3, ALARMS: 1, CALLED: 1}
table(ablations, {column: digits.get(column[1], 2) for column in ablations})
say(f"""
    Each row is one seed on {len(groups[1])} people, so read little into 0.005 of AUROC or 0.05 of segment F1.
    The rest rule is there for long recordings, which this table lacks.
""")

# %% [markdown] tags=["our-data"]
# The blend is a little better than either half, and the second threshold is a clear gain. The own-walking
# correction helps much in Daphnet, but it was devised on those very people.
#
# The validation people have about a minute of akinetic freezing in all, so almost any new training moves that
# column. Three further ideas did not raise the AUROC, and stay out: equal weight for each dataset, input
# scaled by the wearer's own walking, and Daphnet in training. They are in {download}`variants.csv`.

# %% [markdown]
# ## The same walk, saved another way
#
# Short pieces and steadying are there to give the same walk the same answer, so we judge them by that. We cut the
# trials with freezing into files of 20 s. We also drop the first 0.3 s of those of up to two minutes.


# %%
def steadiness(detector: object) -> dict:
    def called(recordings: list[Recording]) -> pd.Series:
        return calls(apply(detector, recordings), recordings)

    whole, in_files, moves = 0, 0, []
    for r in validation:
        if r.frozen.any() and r.duration_s >= 5:
            step = round(20 * r.rate_hz)
            files = [r.cut(start, start + step) for start in range(0, len(r), step)]
            as_one = called([r])
            whole += as_one.sum()
            in_files += called([file for file in files if file.duration_s >= 5]).sum()
            if r.duration_s <= 120:
                later = called([r.cut(round(0.3 * r.rate_hz), len(r))])
                moves.append(100 * abs(later.mean() - as_one.mean()))
    return {
        "called frozen in 20 s files (% of whole)": 100 * in_files / whole if whole else np.nan,
        "worst move, 0.3 s later (points)": max(moves, default=np.nan),
    }


titles = [WHOLE, "without short pieces", "without steadying"]
tasks = {title: partial(steadiness, variants[title]) for title in titles if title in variants}
table(pd.DataFrame(run_tasks(tasks, "steadiness")).T, digits=1)

# %% [markdown] tags=["our-data"]
# Each idea mends most of the fault that it is meant for.

# %% tags=["bookkeeping", "folded"]
scores = ablations.loc[WHOLE, MAIN]
if profile != "quick" and pd.notna(scores[AKINETIC]):
    chapter.note(validation_akinetic_recall=scores[AKINETIC])
chapter.pin(train=train, validation=validation)
chapter.report(validation_auroc_per_subject=scores[RANKING])
