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
# Appendix D of {cite:t}`borzi2025` removes, and vary the training. The windows, the paper's split and the
# network are those of the [study](borzi2025.ipynb), here taken from fogkit. Everything is scored on the
# validation people, so that the test people have no part in any choice.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %%
from functools import partial

import pandas as pd

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.preprocessing import Windows, make_windows, resample
from fogkit.publishing import Chapter, table

chapter = Chapter("borzi2025_ablations", data, profile, seed, subset)
paper = chapter.paper("borzi2025")
plan = chapter.plan(training_steps=(100, 3_000, 3_000), seeds=(1, 3, 10), changes=(1, None, None))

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
# layer, in place of their mean. The paper's recipe trains at a constant rate, until the validation loss has
# not fallen for ten epochs.

# %%
steps = plan.training_steps
usual = models.by_steps(steps, batch_size=128, learning_rate=8e-3)
changes = {
    "no dilation": ({"dilation": 1}, usual),
    "flatten": ({"flatten": True}, usual),
    "no dropout": ({"dropout": (0, 0, 0)}, usual),
    "plain ReLU": ({"slope": 0}, usual),
    "half the steps": ({}, models.by_steps(steps // 2, 128, 8e-3)),
    "twice the steps": ({}, models.by_steps(steps * 2, 128, 8e-3)),
    "the paper's recipe": ({}, models.EDGE_TRAINING),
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
# ABLATIONS

# %% [markdown]
# ## Is the training long enough?
#
# A rate that fades to zero flattens any curve at its end. So the test of a budget is whether a longer one ends
# lower.

# %%
budgets = [name for name in ("half the steps", "unchanged", "twice the steps") if name in variants]
histories = {
    name: [network.history for (variant, _), network in networks.items() if variant == name]
    for name in budgets
}
chapter.show(plots.plot_learning_curves(histories), "The loss at each budget, for each seed.")
last_losses = {
    name: [history.validation.iloc[-1] for history in histories[name]] for name in budgets
}
table(pd.DataFrame(last_losses).mean().rename("last validation loss"))

# %% [markdown] tags=["our-data"]
# BUDGET

# %% tags=["bookkeeping", "folded"]
chapter.pin(train=train, validation=validation, network=networks["unchanged", seed])
chapter.report(
    variants=len(variants),
    validation_auroc=evaluation.auroc(
        validation.y, networks["unchanged", seed].scores["validation"]
    ),
)
