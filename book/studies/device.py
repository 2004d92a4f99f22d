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
# # A detector on a chip
#
# The network of {cite:t}`borzi2025` is meant to be worn, and to give a {term}`cue <Cue>` when a freeze
# begins. The [last chapter](borzi2025.ipynb) judged it with hindsight, on a computer. Here we ask: **what
# would a wearer get from it, and does it fit on the paper's chip?**
#
# We train it, choose a threshold, turn it into C, and run that on an emulated microcontroller.
# Nothing here has run on a board, and it is not a medical device.

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **It fits.** The whole detector takes 21.6 kB of flash, which holds the program, and 5.7 kB of working memory
#   (RAM). That is less of both than the paper's abstract gives for its 8-bit network. A window takes about
#   293,000 instructions.
# - **It is the same detector.** The emulated chip makes every decision as Python does.
# - **A wearer would meet many false alarms.** Live, it catches 85% of the test people's episodes, with a mean
#   delay of 0.6 s and 73 {term}`false alarms <False alarm>` an hour. It cues for 17% of the time in which they
#   are not frozen.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # where the sensor was worn; "auto" prefers the lower back
needless_percent = 10  # the cue may be on for this share of the time outside episodes

# %%
from copy import copy
from functools import partial

import numpy as np
import pandas as pd

from fogkit import device, evaluation, models, plots
from fogkit.compute import run_task
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.detection import train_detector
from fogkit.preprocessing import Windows, make_windows
from fogkit.publishing import Chapter, Exercise, say, table

chapter = Chapter("device", data, profile, seed, subset)
table_5 = chapter.paper("borzi2025")["table_5"].loc["2 s, 50%"]
plan = chapter.plan(
    training_steps=(300, 3_000, 3_000),
    quietest_percents=([90], [100, 90, 70, 50], [100, 90, 70, 50]),
)

# %% [markdown]
# One section needs a compiler for the chip and an emulator. We look now whether they are here.

# %%
COSTS = ["instructions_per_window", "ms_per_window", "flash_kb", "ram_kb"]
missing = device.missing_tools()
if missing:
    chapter.step_aside(
        f"the emulator, for lack of {' and '.join(missing)}", *COSTS, "decisions_equal"
    )
    chapter.note_program("none", *COSTS, "decisions_equal")
    say("""
        On Debian or Ubuntu, get them with
        `sudo apt install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm`.
    """)

# %% [markdown]
# ## Training
#
# `EdgeCnnDetector` is the last chapter's filter, windows and network in one object. It reads 2 s and
# decides once a second. We use the paper's three sets of people, without those who never freeze.
# `train_detector` sets a fifth of the training people aside, to choose the checkpoint.

# %%
site = find_site(chapter.recordings, site)
recordings = stretches(chapter.recordings, channel_names(site))
split = evaluation.alternating_split(recordings)
train = [r for r in recordings if r.subject in split.train]
validation = [r for r in recordings if r.subject in split.validation]
test = [r for r in recordings if r.subject in split.test]

training = models.by_steps(plan.training_steps, batch_size=128, learning_rate=8e-3)
method = models.EdgeCnnDetector(channel_names(site), training, seed=seed, validation_share=0)
fit = partial(train_detector, train, chapter.dataset.manifest, method, site, seed=seed)
saved = run_task(fit, "edge CNN")
network = saved.detector.network_

# %% [markdown]
# ## What a wearer would get
#
# So far, each sample took the score of the window around it. But that score exists only once the window
# has ended, a second after its middle. **Live**, a sample has the score of the newest window that has
# ended, and the cue is on while that reaches a threshold. Four figures say what the wearer gets:
#
# - An {term}`episode <Episode>` is **caught** if the cue is on at some time during it.
# - The **delay** is the mean time from the onset of a caught episode to its cue, or 0 if that was on already.
# - A **false alarm** is a cue that touches no episode.
# - A cue that never ends would be perfect by those three. So we add the **other time cued**: the share
#   of the time outside episodes for which the cue is on.


# %%
def scores_of(recordings: list[Recording], spread: str = "causal", hop_s: float = 1) -> dict:
    """A score for every sample. With the spread "nearest", it comes with hindsight."""
    detector = copy(saved.detector)
    detector.spread = spread
    detector.hop_s = hop_s
    # A recording that is shorter than a window has no score, and so no cue.
    return {r.id: np.nan_to_num(detector.score(r)) for r in recordings}


thresholds = [tenths / 10 for tenths in range(1, 10)]
validation_scores = scores_of(validation)
trade = evaluation.live_scores(validation, validation_scores, thresholds, seed)

# %%
fig = plots.plot_live({"edge CNN, on the validation people": trade})
chapter.show(fig, "What each threshold gives the validation people, live.")

# %% [markdown]
# A lower threshold catches more episodes and catches them sooner, but cues more often for nothing. How
# much of that is bearable is for the wearer to say. We take the threshold at which the validation people are
# cued for `needless_percent` of their other time, and only then look at the test people.

# %%
outside_episodes = np.concatenate([validation_scores[r.id][~r.frozen] for r in validation])
threshold = np.percentile(outside_episodes, 100 - needless_percent)
threshold = float(np.clip(threshold, 0.001, 0.999).round(3))  # at 0 or 1, nothing would be decided

test_scores = scores_of(test)
live = evaluation.live_scores(test, test_scores, [threshold], seed).loc[threshold]
hindsight = evaluation.live_scores(test, scores_of(test, "nearest"), [threshold], seed)

# %% tags=["bookkeeping"]
say(f"""
    The threshold is {threshold:g}. The figures are pooled over the {len(split.test)} test people, and
    `low` and `high` end a 95% interval over people.
""")
with_hindsight = hindsight["value"].loc[threshold]
table(live.rename(columns={"value": "live"}).assign(hindsight=with_hindsight), digits=2)

# %% [markdown] tags=["our-data"]
# Hindsight flatters the detector: without it, fewer episodes are caught and the delay about doubles. The
# threshold also carries over only roughly. It was set to cue for 10% of the other time, and cues the test people
# for 17%. These trials were made to provoke freezing, so they do not tell how often it would cue in daily life.

# %% [markdown]
# ## Eight bits in place of 32
#
# To save memory and time, the paper {term}`quantises <Quantising>` its network: every weight and every value
# becomes an 8-bit integer. Such an integer has 256 steps, and the converter stretches them over the range that it
# sees in some sample windows. A few violent windows can make the steps so coarse that a quiet window, where
# freezing and standing are told apart, falls within one or two. So we also try samples without the most violent
# windows, and keep the network whose scores stay closest to the original's on the validation people.


# %%
def cut(recordings: list[Recording]) -> Windows:
    windows = make_windows([saved.detector.prepare(r) for r in recordings], 2, hop_s=1)
    return windows.with_x(models.edge_input(windows.x))


def quietest(x: np.ndarray, percent: float) -> np.ndarray:
    """Up to a thousand of the windows whose peak is among the lowest ``percent``."""
    peaks = np.abs(x).max(axis=(1, 2))
    kept = x[peaks <= np.percentile(peaks, percent)]
    return kept[:: 1 + len(kept) // 1000]


train_windows, validation_windows, test_windows = cut(train), cut(validation), cut(test)
samples = [quietest(train_windows.x, percent) for percent in plan.quietest_percents]
converted = run_task(partial(models.to_tflite, [network] * len(samples), samples), "quantising")

exact = network.predict(validation_windows.x)
changes = []
for files in converted:
    rounded = models.run_litert(files["int8"], validation_windows.x).scores
    changes.append(np.abs(rounded - exact).mean())
files = converted[np.argmin(changes)]
percents = pd.Index(plan.quietest_percents, name="quietest windows kept (%)")
table(pd.Series(changes, percents, name="mean change of a score"))

# %%
by_kind = {kind: models.run_litert(file, test_windows.x).scores for kind, file in files.items()}
aurocs = {kind: evaluation.auroc(test_windows.y, scores) for kind, scores in by_kind.items()}
unchanged = np.mean((by_kind["int8"] >= threshold) == (by_kind["float32"] >= threshold))
say(f"""
    Quantising takes the file from {len(files["float32"]) / 1024:.0f} to {len(files["int8"]) / 1024:.0f} kB, and
    the test people's pooled AUROC from {aurocs["float32"]:.3f} to {aurocs["int8"]:.3f}. It changes
    {1 - unchanged:.1%} of their decisions.
""")

# %% [markdown] tags=["our-data"]
# Quantising costs almost nothing in AUROC. But the sample matters: with the violent windows left in, the scores
# change more than three times as much.

# %% [markdown]
# ## As C
#
# Such a file holds only the network, and needs a program to interpret it. A device also needs the filter,
# the windows and the threshold. `export_c` writes them all as plain C, as [`fogkit export`](../manual/exporting.md) does.
# It keeps the 32-bit numbers, since the paper's processor, a Cortex-M33, has a unit for computing with them.

# %%
rate_hz = test[0].rate_hz
folder = chapter.out_dir / "firmware"
device.export_c(saved, folder, rate_hz, threshold, overwrite=True)

header = (folder / "fog.h").read_text()
print(header[header.index("/* Forget the past") : header.rindex("#ifdef")].strip())

# %% [markdown]
# Those two functions are all that firmware calls. Two ideas in `fog.c` keep it small and quick:
#
# - A plain loop loads two numbers for each product. Working out four filters at four time steps together
#   loads eight numbers for 16 products.
# - The first convolution has the largest output. It runs only just ahead of the second, so that this
#   output is never kept whole.
#
# ## On an emulated chip
#
# The emulator QEMU carries out a Cortex-M33's instructions one by one, and counts them. We push every test
# recording through it at the sensor's own rate, with a missing sample between two recordings, which restarts the
# detector. Then we set each of its decisions beside Python's.

# %%
if not missing:
    gap = np.full((1, 3), np.nan)
    stream = np.vstack([np.vstack([r.signals, gap]) for r in test])
    chip = device.emulate(folder, stream)

    in_python = np.concatenate([np.append(test_scores[r.id], 0) for r in test])
    both = chip.samples.assign(python=in_python)
    decisions = both[both.is_new]
    is_equal = decisions.cue == (decisions.python >= threshold)
    largest_difference = (both.probability - both.python).abs().max()
    say(f"""
        The chip agrees with Python in {is_equal.sum():,} of {len(decisions):,} decisions. The
        largest difference between their probabilities is {largest_difference:.6f}.
    """)

# %% tags=["drawing"]
if not missing:
    # The recording that is nearest to lasting a minute, and to being frozen for 30% of it.
    distances = [abs(r.frozen.mean() - 0.3) + abs(r.duration_s - 60) / 200 for r in test]
    number = np.argmin(distances)
    walk = test[number]
    first = sum(len(r) + 1 for r in test[:number])
    shown = both[first : first + len(walk)].assign(time_s=walk.time_s)
    ends = shown[shown.is_new]

    fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
    top.plot(walk.time_s, walk.signals[:, 0], color="black", lw=0.5)
    top.set(ylabel="vertical (g)", title=f"Subject {walk.subject}; freezing is shaded")
    bottom.plot(shown.time_s, shown.probability, label="the chip")
    bottom.plot(ends.time_s, ends.python, "o", color="black", ms=2.5, label="Python")
    bottom.axhline(threshold, color=plots.PAPER, lw=0.8, ls="--", label="threshold")
    bottom.set(xlabel="time (s)", ylabel="probability", ylim=(0, 1.05))
    fig.legend(loc="outside lower center", ncols=3)
    for ax in (top, bottom):
        plots.shade_labels(ax, walk)
    chapter.show(fig, "A test recording, above the probability that the emulated chip gives live.")

# %% [markdown]
# ## Beside the paper
#
# A chip has two kinds of memory. **Flash** keeps the program and the weights, and **RAM** holds what changes.
# Our RAM includes the stack, and our instructions include the filtering of a second's samples. The paper's Table 5
# has estimates for its board from the Edge Impulse toolkit.
#
# **Instructions are not cycles.** The paper's chip runs at up to 128 million cycles a second, and our time
# supposes one instruction in each. Some take several, and a board also waits for its memory, so expect it to
# be slower. An emulator says nothing about energy.

# %%
CYCLES_PER_MS = 128_000
if not missing:
    ours = {
        "flash (kB)": chip.flash_bytes / 1024,
        "RAM (kB)": chip.ram_bytes / 1024,
        "time for a window (ms)": chip.instructions_per_window / CYCLES_PER_MS,
    }
    costs = pd.DataFrame({"here, float32": ours})
    for kind in ("float32", "int8"):
        costs[f"Table 5, {kind}"] = table_5[[f"{kind} flash", f"{kind} RAM", f"{kind} ms"]].values
    table(costs, digits=1)
    say(f"""
        With {chip.compiler} and a sensor at {rate_hz:g} Hz, a window takes
        {round(chip.instructions_per_window, -3):,.0f} instructions.
    """)

# %% [markdown] tags=["our-data"]
# Our C needs less flash than either of the paper's networks, and its RAM lies between theirs. It does not reach
# the paper's time for int8. Even at one instruction a cycle it takes 2.3 ms, which is near the paper's time for
# float32. That is still a small part of the second between two decisions, and of the delay.

# %% [markdown]
# ## What to take away
#
# - Judge a detector that cues on past samples only, and give the delay beside the false alarms.
# - Choose the threshold for the wearer, and on people who are not tested.
# - A device runs the filter and the windows too. Test the whole against Python, and not only the network.
#
# `fogkit compare --live` and `fogkit export` [do these steps](../manual/exporting.md) for your own data.
#
# ## Exercises
#
# **1.** Quantise by hand. Divide the values by the size of a step, round them, and clip them to the integers
# from -128 to 127. Return the values that those integers stand for.


# %% tags=["exercise"]
def quantised(values: list, step: float) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect([0.02, -0.03, 0.26], 0.1, gives=[0, 0, 0.3])
exercise_1.expect([0.02, -0.03, 5, -5], 0.01, gives=[0.02, -0.03, 1.27, -1.28])
exercise_1.check(quantised)


# %% tags=["solution"]
def quantised(values: list, step: float) -> np.ndarray:
    # A large step loses the quiet values, and a small one clips the violent ones.
    integers = np.clip(np.round(np.array(values) / step), -128, 127)
    return integers * step


exercise_1.check(quantised)

# %% [markdown]
# **2.** The paper also tries waiting for two frozen windows in a row. What does that give the validation
# people, and what does it cost them?

# %% tags=["solution"]
twice = {}
for recording in validation:
    now = validation_scores[recording.id]
    a_second_ago = np.pad(now, (round(recording.rate_hz), 0))[: len(now)]
    twice[recording.id] = np.minimum(now, a_second_ago)
usual = evaluation.live_scores(validation, validation_scores, [threshold], seed)
waiting = evaluation.live_scores(validation, twice, [threshold], seed)
rules = {"one window": usual["value"], "two in a row": waiting["value"]}
table(pd.DataFrame(rules).loc[threshold], digits=2)
say(
    "A cue now starts a second later, and a detection of one window gives none, be it true or false."
)

# %% [markdown]
# **3.** Change the analysis: let the same network decide four times a second. What do the validation people
# gain, and what is the price?

# %% tags=["solution"]
often = evaluation.live_scores(validation, scores_of(validation, hop_s=0.25), [threshold], seed)
hops = {"once a second": usual["value"], "four times a second": often["value"]}
table(pd.DataFrame(hops).loc[threshold], digits=2)
say("""
    A freeze no longer waits up to a second for the next decision. But a score that hovers near the
    threshold has more chances to cross it, and the chip runs the network four times as often.
""")

# %% tags=["bookkeeping", "folded"]
if not missing:
    chapter.note(
        instructions_per_window=round(chip.instructions_per_window, -2),
        ms_per_window=ours["time for a window (ms)"],
        flash_kb=ours["flash (kB)"],
        ram_kb=ours["RAM (kB)"],
        decisions_equal=is_equal.mean(),
    )
    chapter.note_program(chip.compiler, *COSTS)
if profile != "quick":  # a quick run has so few episodes that rounding would move these
    chapter.note(
        threshold=threshold,
        episodes_caught_percent=tuple(live.loc["episodes caught (%)"]),
        delay_s=tuple(live.loc["delay (s)"]),
        false_alarms_per_hour=tuple(live.loc["false alarms an hour"]),
        other_time_cued_percent=tuple(live.loc["other time cued (%)"]),
    )
caught_percent = trade["value"].xs("episodes caught (%)", level="score")
chapter.pin(windows=train_windows, folds=[split[:3]], network=network)
chapter.report(
    auroc_float32=aurocs["float32"],
    auroc_int8=aurocs["int8"],
    mean_share_caught_in_validation=caught_percent.mean() / 100,
)
