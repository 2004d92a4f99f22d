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
# # Borzì 2025: does it carry over?
#
# Two questions about a network that meets something new: another state of medication, and another
# laboratory. The windows, the paper's split and the network are those of the [study](borzi2025.ipynb), here
# taken from fogkit.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
external = "auto"  # a second dataset, or "none"; "auto" is Daphnet if present

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.preprocessing import Windows, make_windows, resample
from fogkit.publishing import Chapter, table

chapter = Chapter("borzi2025_transfer", data, profile, seed, subset)
paper = chapter.paper("borzi2025")
plan = chapter.plan(most_epochs=(20, 200, 200))

# %%
channels = channel_names(find_site(chapter.recordings, site))


def cut(recordings: list[Recording]) -> Windows:
    pieces = [resample(piece, 32, causal=True) for piece in stretches(recordings, channels)]
    windows = make_windows(pieces, window_s=2, hop_s=1)
    return windows.with_x(models.edge_input(windows.x))


windows = cut(chapter.recordings)
split = evaluation.alternating_split(chapter.recordings)
train, validation, test = (windows.of(people) for people in split[:3])
medication = {
    piece.id: piece.condition("medication") for piece in stretches(chapter.recordings, channels)
}


def when(windows: Windows, state: str) -> Windows:
    """The windows that were recorded "on" or "off" medication, or "all" of them."""
    return windows if state == "all" else windows[windows.table.recording.map(medication) == state]


parts = [when(part, state) for part in (train, validation, test) for state in ("on", "off")]
has_both_states = all(part.y.any() for part in parts)
if not has_both_states:
    chapter.step_aside("medication, which needs freezes both on and off it in each set of people")

elsewhere = chapter.second_dataset(external, usual="daphnet") or []
has_external = any(set(channels) <= set(recording.channels) for recording in elsewhere)
if not has_external:
    reason = f"the other laboratory, which needs a second dataset with {channels[0]}"
    chapter.step_aside(reason, "external_auroc", run_with="-p external DATASET")

# %% [markdown]
# ## On and off medication
#
# Does a network trained on people who have taken their medication work when it has worn off?
# {cite:t}`borzi2025` do not say whether their training and test sets for this question share people. We keep
# them apart. "On → off" is trained on the first state and tested on the second.

# %%
training = replace(models.EDGE_TRAINING, max_epochs=plan.most_epochs)
tasks = {}
for state in ("all", "on", "off") if has_both_states else ("all",):
    sides = [when(side, state).xy for side in (train, validation)]
    tasks[state] = partial(models.fit_network, models.build_edge_cnn, *sides, training, seed)
networks = run_tasks(tasks, "edge CNN")

if has_both_states:
    ours = {}
    for name in paper["table_7"].index:
        source, target = name.split(" → ")
        tested = when(test, target)
        ours[name] = evaluation.auroc(tested.y, networks[source].predict(tested.x))
    table(pd.DataFrame({"pooled AUROC": ours, "in the paper": paper["table_7"].auroc}))

# %% [markdown] tags=["our-data"]
# Medication makes little difference. Every AUROC lies within about two points of the paper's, whichever
# state the network learnt from.

# %% [markdown]
# ## Another laboratory
#
# We alter the external windows in ways that each test one possible cause of a change in score: how the sensor
# is mounted, how vigorous the movement is, and standing still. A window's *vigour* is its largest standard
# deviation over the three axes, and it is *still* if that is under 0.02 g.


# %%
def vigour(windows: Windows) -> np.ndarray:
    """Each window's largest standard deviation over the three axes, in g."""
    return windows.x[:, :, :3].std(axis=1).max(axis=1)


if has_external:
    visitors = cut(elsewhere)
    altered = {
        "as recorded": visitors,
        "sideways reversed": visitors.with_x(visitors.x * [1, -1, 1, 1]),
        "forward reversed": visitors.with_x(visitors.x * [1, 1, -1, 1]),
        "both reversed": visitors.with_x(visitors.x * [1, -1, -1, 1]),
        "at half the size": visitors.with_x(visitors.x / 2),
        "without still windows": visitors[vigour(visitors) > 0.02],
    }
    predict = models.predictor(networks["all"].model())
    aurocs = pd.Series(
        {name: evaluation.auroc(part.y, predict(part.x)) for name, part in altered.items()}
    )
    table(aurocs.rename("external AUROC"))
    chapter.note(external_auroc=aurocs["as recorded"])

# %% tags=["drawing"]
if has_external:
    fig, axes = plots.figure(1, 2, height=2.6, sharex=True, sharey=True)
    rows = {}
    for ax, (title, part) in zip(axes, {"training data": train, "external data": visitors}.items()):
        for code, name in enumerate(["not frozen", "frozen"]):
            values = np.maximum(vigour(part)[part.y == code], 1e-3)
            rows[title, name] = {
                "median vigour (g)": np.median(values),
                "share that is still": np.mean(values <= 0.02),
            }
            look = {"element": "step", "color": plots.CLASS_COLOURS[name], "label": name}
            sns.histplot(
                x=values, ax=ax, log_scale=True, bins=40, binrange=(-3, 0.3), stat="percent", **look
            )
        ax.set(
            title=f"The {title}", xlabel="vigour of a window (g)", ylabel="share of the class (%)"
        )
    axes[0].legend()
    chapter.show(fig, "How vigorous frozen and other windows are, in the two laboratories.")
    table(pd.DataFrame(rows).T, digits=2)

# %% [markdown] tags=["our-data"]
# On Daphnet the network is not much better than a guess, and no reversal of an axis mends that. Halving the
# signal helps most. In tdcsfog a frozen window is quieter than the others, while in Daphnet it is more
# vigorous. Daphnet also has far more standing still, and leaving that out helps too.
#
# So the network seems to have learnt how much people move in one laboratory, as well as how they freeze.
# These changes were tried on the external labels: they explain the fall, and are no way to mend it.

# %% tags=["bookkeeping", "folded"]
chapter.pin(train=train, test=test, network=networks["all"])
chapter.report(auroc_pooled=evaluation.auroc(test.y, networks["all"].predict(test.x)))
