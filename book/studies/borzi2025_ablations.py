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
# # Borzì 2025: taking the network apart
#
# An {term}`ablation <Ablation>` changes one thing to see whether it matters. Here we remove the parts that
# Appendix D of {cite:t}`borzi2025` removes, and try another way to train. The windows, the paper's split, the
# network and its training are those of the [study](borzi2025.ipynb), here taken from fogkit. Everything is scored on the
# validation people, so that the test people have no part in any choice.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %%
from dataclasses import replace
from functools import partial

import pandas as pd

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.preprocessing import Windows, make_windows, resample
from fogkit.publishing import Chapter, table

chapter = Chapter("borzi2025_ablations", data, profile, seed, subset)
paper = chapter.paper("borzi2025")
plan = chapter.plan(most_epochs=(15, 200, 200), seeds=(1, 3, 10), changes=(1, None, None))

# %%
channels = channel_names(find_site(chapter.recordings, site))


def cut(recordings: list[Recording]) -> Windows:
    pieces = [resample(piece, 32, causal=True) for piece in stretches(recordings, channels)]
    windows = make_windows(pieces, window_s=2, hop_s=1)
    return windows.with_x(models.edge_input(windows.x))


windows = cut(chapter.recordings)
split = evaluation.alternating_split(chapter.recordings)
train, validation = windows.of(split.train), windows.of(split.validation)

# %% [markdown]
# ## The changes
#
# Each entry is a change to the network, and how it trains. "Flatten" hands every time step to the dense
# layer, in place of their mean. Training [by steps](../methods/training.ipynb), at a rate that fades to
# zero, is how `fogkit train` does it.

# %%
usual = replace(models.EDGE_TRAINING, max_epochs=plan.most_epochs)
changes = {
    "no dilation": ({"dilation": 1}, usual),
    "flatten": ({"flatten": True}, usual),
    "no dropout": ({"dropout": (0, 0, 0)}, usual),
    "plain ReLU": ({"slope": 0}, usual),
    "3,000 steps": ({}, models.by_steps(3_000, batch_size=128, learning_rate=8e-3)),
}
variants = {"unchanged": ({}, usual)} | dict(list(changes.items())[: plan.changes])

# %% [markdown]
# Training is partly random, so each variant is trained with several {term}`seeds <Seed>`. A change is measured
# against the unchanged network **of the same seed**. The score is F1 at the threshold of
# {term}`equal error <EER>`, in percent.

# %%
fit = partial(
    models.fit_network,
    train=models.Rows.of(train),
    validation=models.Rows.of(validation),
    score={"validation": validation.x},
)
tasks = {}
for name, (settings, training) in variants.items():
    build = partial(models.build_edge_cnn, **settings)
    for each_seed in range(seed, seed + plan.seeds):
        tasks[name, each_seed] = partial(fit, build, training=training, seed=each_seed)
networks = run_tasks(tasks, "ablations")

f1 = {}
for key, network in networks.items():
    score = network.scores["validation"]
    _, threshold = evaluation.equal_error(validation.y, score)
    f1[key] = 100 * evaluation.window_scores(validation.y, score, threshold)["f1"]
f1 = pd.Series(f1).unstack(level=0)[list(variants)]  # a row for each seed
gains = f1.sub(f1["unchanged"], axis=0).drop(columns="unchanged")

# %%
fig = plots.plot_paired(gains, "change in validation F1 (points)")
fig.axes[0].axvline(0, color="black", lw=0.7, ls="-")
chapter.show(fig, "What each change does. A line is one seed, and a diamond is the mean.")

# %% tags=["bookkeeping"]
sizes = {name: models.layer_table(networks[name, seed].build()) for name in variants}
summary = {
    "parameters": {name: layers.parameters.sum() for name, layers in sizes.items()},
    "multiplications": {name: layers.multiply_adds.sum() for name, layers in sizes.items()},
    "F1 (%)": f1.mean(),
    "mean change": gains.mean(),
    "least change": gains.min(),
    "greatest change": gains.max(),
    "change in the paper": paper["appendix_d"]["f1_change"],
}
table(pd.DataFrame(summary, index=list(variants)), digits=1)

# %% [markdown] tags=["our-data"]
# Each of the paper's changes costs it under a point of F1. Here every one of them helps with some seed and
# hurts with another,
# and the seeds span several points. So three seeds cannot confirm effects so small, although a plain
# ReLU costs several points on average. What the published choices surely save is size: without dilation the
# network needs a third more multiplications, and flattening adds a fifth to its parameters.
#
# Training for 3,000 steps is worse than the paper's recipe with every seed.

# %% tags=["bookkeeping", "folded"]
chapter.pin(train=train, validation=validation, network=networks["unchanged", seed])
chapter.report(
    variants=len(variants),
    validation_auroc=evaluation.auroc(
        validation.y, networks["unchanged", seed].scores["validation"]
    ),
)
