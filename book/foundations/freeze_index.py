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
# # The freeze index
#
# Steps come about twice a second. Legs that tremble in a freeze move three to eight times a second.
# {cite:t}`moore2008` turned that observation into one number, the {term}`freeze index`, and it
# is still the baseline for every newer method. In this chapter you will learn:
#
# - how to cut a signal into windows and read a window's spectrum;
# - how five published versions of the index differ;
# - how a threshold turns the index into a detector, and why standing still fools it.

# %% [markdown] tags=["our-data"]
# We use Daphnet {cite:p}`bachlin2010`, whose wearers walk, turn and stand about, with the sensor on
# the ankle. That sensor follows one leg, so its pattern repeats once a *stride* of two steps. The
# book's subset has 7 of Daphnet's 10 people.

# %% tags=["parameters"]
data = "daphnet"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd
import seaborn as sns

from fogkit.data import find_runs, find_site, stretches
from fogkit.evaluation import auroc, cross_validate, equal_error, subject_folds, window_scores
from fogkit.features import (
    FREEZE_BAND_HZ,
    LOCOMOTOR_BAND_HZ,
    VARIANTS,
    band_power,
    freeze_index,
    power_spectrum,
)
from fogkit.models import FreezeIndexDetector
from fogkit.plots import CLASS_COLOURS, figure, shade_labels
from fogkit.plots.movable import window_explorer
from fogkit.preprocessing import label_windows, make_windows
from fogkit.publishing import Chapter, Exercise, say, show_movable, table

chapter = Chapter("freeze_index", data, profile, seed, subset)
if site == "auto" and "ankle" in chapter.recordings[0].sites:
    site = "ankle"
channel = f"{find_site(chapter.recordings, site)}_acc_v"
recordings = [r for r in stretches(chapter.recordings, [channel]) if r.duration_s >= 6]
rate_hz = recordings[0].rate_hz

# %% [markdown]
# ## Windows
#
# One sample cannot show a rhythm, so we look at a few seconds at a time: a {term}`window`. The next
# window starts one {term}`hop` later. When the hop is shorter than the window, neighbours overlap.
# We call a window frozen if at least half of its samples are.

# %%
windows = make_windows(recordings, window_s=4, hop_s=0.5)
windows

# %% tags=["bookkeeping"]
if not windows.y.any():
    raise ValueError(f"{chapter.dataset.name} has no window labelled as frozen")

# %% [markdown]
# ## The spectrum of a window
#
# Any window can be written as a sum of sine waves. Its power {term}`spectrum` says how much of the
# signal's variance each frequency carries. We subtract the window's mean first, since that is
# mostly gravity. Two bands matter: the {term}`locomotor band`, 0.5 to 3 Hz, holds the steps, and
# the {term}`freeze band`, 3 to 8 Hz, holds the trembling. The index is the ratio of their areas:
#
# $$R = \frac{\text{power from 3 to 8 Hz}}{\text{power from 0.5 to 3 Hz}}$$

# %%
signals = windows.x[:, :, 0]
hz, density = power_spectrum(signals, rate_hz)
locomotor = band_power(hz, density, LOCOMOTOR_BAND_HZ)
freeze = band_power(hz, density, FREEZE_BAND_HZ)
ratio = freeze / np.maximum(locomotor, 1e-12)
power = locomotor + freeze

# %% [markdown]
# First see it at work on a made-up signal: ten seconds of walking, eight of trembling and ten of
# standing still. Slide the window along, with the mouse or with the Tab and arrow keys. Watch the
# spectrum's peak cross from one band to the other. What is R once the wearer stands?

# %% tags=["bookkeeping"]
clock_s = np.arange(28 * 32) / 32
walking = 0.3 * np.sin(2 * np.pi * 1.8 * clock_s) + 0.1 * np.sin(2 * np.pi * 3.6 * clock_s)
trembling = 0.03 * np.sin(2 * np.pi * 1.8 * clock_s) + 0.15 * np.sin(2 * np.pi * 5.6 * clock_s)
noise = np.random.default_rng(seed).normal(scale=0.01, size=len(clock_s))
made_up = 1 + np.select([clock_s < 10, clock_s < 18], [walking, trembling]) + noise

# %%
fig = window_explorer(made_up, rate_hz=32)
show_movable(fig, "A window on a signal, its freeze index, and its spectrum with the two bands.")

# %% [markdown]
# Recordings are less tidy, and we want typical windows, not flattering ones. The labels do not say
# who is walking and who is standing, so we call the livelier half of the unfrozen windows "moving"
# and the quietest tenth "still". From each group we draw the window with the median ratio.

# %%
share = windows.table.frozen_share.to_numpy()
quiet, lively = np.percentile(power[share == 0], [10, 50])
groups = {
    "moving": (share == 0) & (power >= lively),
    "frozen": share == share.max(),
    "still": (share == 0) & (power <= quiet),
}
typical = {}
for name, members in groups.items():
    by_ratio = np.flatnonzero(members)[np.argsort(ratio[members])]
    typical[name] = by_ratio[len(by_ratio) // 2]

# %%
fig, (top, bottom) = figure(2, 3, height=4.4, sharey="row")
for above, below, (name, i) in zip(top, bottom, typical.items()):
    above.plot(np.arange(windows.length) / rate_hz, signals[i], color="black", lw=0.7)
    above.set(title=f"{name}: R = {ratio[i]:.1f}", xlabel="time (s)")
    shown = (hz > 0) & (hz <= 12)
    below.semilogy(hz[shown], density[i, shown], color="black", lw=0.9)
    below.axvspan(*LOCOMOTOR_BAND_HZ, color=CLASS_COLOURS["not frozen"], alpha=0.25, lw=0)
    below.axvspan(*FREEZE_BAND_HZ, color=CLASS_COLOURS["frozen"], alpha=0.25, lw=0)
    below.set_xlabel("frequency (Hz)")
    below.set_title(f"{freeze[i]:.1e} g² over {locomotor[i]:.1e} g²", size=8.5)
top[0].set_ylabel("vertical acceleration (g)")
bottom[0].set_ylabel("power density (g²/Hz)")
chapter.show(fig, "A moving, a frozen and a still window, each above its spectrum.")

# %% [markdown]
# The locomotor band is shaded blue and the freeze band orange, and the power axis is logarithmic.
# Above each spectrum is the freeze band's power over the locomotor band's, which is R.
# Walking has power in the freeze band too: a step is a jolt, not a sine wave, so it brings
# multiples of its own frequency. So R can rise because the steps vanish, even if the freeze band
# gains nothing. Keep an eye on the still window. We shall come back to it.
#
# ## Five versions of one idea
#
# Later authors changed the window, the bands and the scale. Some also multiply the window by a
# {term}`taper`, a curve that fades to zero at both ends, so that the cut edges add no false
# frequencies. The multitaper averages the spectra from four such curves.
#
# | variant | window | taper | freeze band | output |
# |---|---|---|---|---|
# | {cite:t}`moore2008` | 6 s | none | 3 to 8 Hz | ln(100 R²) |
# | {cite:t}`bachlin2010` | 4 s | none | 3 to 8 Hz | R |
# | {cite:t}`zach2015` | 2 s | none | 3 to 8 Hz | ln(100 R²) |
# | {cite:t}`cockx2023` | 3 s | Hann | 3.5 to 8 Hz | ln(100 R²) |
# | multitaper {cite:p}`schaer2025` | 5 s | four Slepian tapers | 3 to 8 Hz | ln(100 × R), with R averaged over five windows |
#
# Implementations differ in small ways, so a threshold from one may not suit another. Ours starts
# a window every 0.5 s in all variants, removes each window's mean (its straight-line trend for the multitaper),
# adds no padding, and counts a frequency bin on the edge of a band half to each side. (A spectrum
# has values only at evenly spaced frequencies, its *bins*. *Padding* would append zeros to a window
# to get more of them.)

# %% tags=["bookkeeping"]
spans = [(r, start, stop) for r in recordings for start, stop in find_runs(r.frozen)]
source, start, stop = min(spans, key=lambda span: abs((span[2] - span[1]) / rate_hz - 10))
example = source.cut(max(start - round(25 * rate_hz), 0), stop + round(25 * rate_hz))

# %%
indices = {name: freeze_index(example.channel(channel), rate_hz, name) for name in VARIANTS}

# %%
fig, axes = figure(6, height=7, sharex=True)
axes[0].plot(example.time_s, example.channel(channel), color="black", lw=0.5)
axes[0].set(ylabel="vertical (g)", title=f"Subject {example.subject}; freezing is shaded")
for ax, (name, variant) in zip(axes[1:], indices.items()):
    ax.plot(variant.time_s, variant.index)
    scale = {None: "R", 1: "ln(100 R)", 2: "ln(100 R²)"}[VARIANTS[name].log_exponent]
    ax.set_ylabel(f"{name}\n{VARIANTS[name].window_s:g} s\n{scale}")
for ax in axes:
    shade_labels(ax, example)
axes[-1].set_xlabel("time (s)")
chapter.show(fig, "A signal with freezes, above the five freeze indices computed from it.")

# %% [markdown]
# Short windows react quickly, but are noisy and can peak at a mere pause. Long ones blur the edges.
# The multitaper also averages, which smooths it further.
#
# ## From index to detector
#
# A detector reports a freeze when the index reaches a {term}`threshold`. Its {term}`sensitivity` is
# the share of frozen windows that it reports, and its {term}`specificity` the share of the others
# that it leaves alone. Raising the threshold trades the first for the second.

# %%
thresholds = np.geomspace(0.1, 100, 120)
sensitivity = [np.mean(ratio[windows.y == 1] >= t) for t in thresholds]
specificity = [np.mean(ratio[windows.y == 0] < t) for t in thresholds]
error_rate, threshold = equal_error(windows.y, ratio)

# %%
fig, (left, right) = figure(1, 2, sharex=True)
for y, name in enumerate(["not frozen", "frozen"]):
    look = {"color": CLASS_COLOURS[name], "label": name, "element": "step", "alpha": 0.4}
    sns.histplot(ratio[windows.y == y], bins=thresholds[::3], stat="percent", ax=left, **look)
right.plot(thresholds, sensitivity, label="sensitivity")
right.plot(thresholds, specificity, label="specificity")
left.set(xscale="log", xlabel="freeze index R", ylabel="share of the class's windows (%)")
right.set(xlabel="threshold on R", ylabel="share of windows")
for ax in (left, right):
    ax.axvline(threshold, color="black", lw=0.7)
    ax.legend()
chapter.show(fig, "The index in each class, and sensitivity and specificity by threshold.")

# %%
say(f"""
    Where the classes overlap, no threshold is perfect. At R = {threshold:.2f}, the vertical line, both
    kinds of window are misjudged {error_rate:.0%} of the time: the **equal error rate**. (We chose
    that threshold on the very windows that we score, which flatters it.) To judge an index without
    picking a threshold we use the **AUROC**, the chance that a random frozen window scores higher
    than a random other one. Guessing gives 0.5 and perfection 1. Here it is
    {auroc(windows.y, ratio):.2f}.
""")

# %% [markdown]
# ## Why standing fools it
#
# A ratio forgets how large its parts were. When the wearer stands still, both bands hold little but
# sensor noise and sway. Noise spreads evenly over frequencies and the freeze band is twice as wide
# as the locomotor band, so pure noise has R = 2, and looks like a freeze.

# %%
fig, ax = figure(height=3.6)
for y, name in enumerate(["not frozen", "frozen"]):
    chosen = np.flatnonzero(windows.y == y)[:: 1 + len(windows) // 8000]
    ax.loglog(power[chosen], ratio[chosen], ".", ms=2.5, color=CLASS_COLOURS[name], label=name)
ax.axhline(threshold, color="black", lw=0.7)
ax.set(xlabel="power in both bands (g²)", ylabel="freeze index R")
ax.legend(markerscale=4)
chapter.show(fig, "Each window's freeze index against its total power, coloured by label.")

# %%
still_called = np.mean(ratio[groups["still"]] >= threshold)
moving_called = np.mean(ratio[groups["moving"]] >= threshold)

# %%
say(
    f"""Every blue point above the line is a *false positive*. Among the still windows, on the far
    left, {still_called:.0%} are such; among the moving ones, {moving_called:.0%} are."""
)

# %% [markdown] tags=["our-data"]
# On Daphnet, the index is thus fooled far more often by standing than by walking.

# %% [markdown]
# {cite:t}`bachlin2010` added a {term}`power gate`: a window with too little power is never a
# freeze. The gate's level has to be learnt from labelled data, so we choose it on some people and
# score it on others, until everyone has been scored. The [next chapter](evaluation.ipynb) explains
# why. `FreezeIndexDetector` gives each sample the index of the nearest window, so that all the
# variants are scored on the same samples.

# %%
folds = subject_folds(recordings, 5, seed)
truth = np.concatenate([r.binary for r in recordings])
aurocs = pd.DataFrame(index=list(VARIANTS), columns=["no gate", "with gate"], dtype=float)
for name in VARIANTS:
    for column, gate in zip(aurocs, [False, True]):
        scores = cross_validate(FreezeIndexDetector(channel, name, gate), recordings, folds)
        aurocs.loc[name, column] = auroc(truth, np.concatenate(list(scores.values())))
table(aurocs.rename_axis(columns="AUROC"))
gate_gain = (aurocs["with gate"] - aurocs["no gate"]).mean()

# %%
say(
    f"""On average the gate changes the AUROC by {gate_gain:+.2f}. With the gate, the best and the
    worst variant lie {np.ptp(aurocs["with gate"]):.2f} apart."""
)

# %% [markdown] tags=["our-data"]
# So the gate matters more on Daphnet than the choice of variant does.

# %% [markdown]
# A gate has a price: an akinetic freeze is as quiet as standing, and is shut out with it.
#
# ## What to take away
#
# - The freeze index compares fast movement with slow movement in a window of a few seconds.
# - It has only a threshold and a gate to learn, costs almost nothing, and is the score to beat.
# - It cannot tell trembling from stillness unless it also looks at power.

# %% tags=["bookkeeping"]
chapter.pin(stretches=recordings, windows=windows, folds=folds)
chapter.report(
    windows=len(windows),
    **{f"auroc_{name}": value for name, value in aurocs["no gate"].items()},
    auroc_bachlin_gated=aurocs.loc["bachlin", "with gate"],
)

# %% [markdown]
# ## Exercises
#
# **1.** A signal is the sum of a 2 Hz sine wave of amplitude 1 and a 6 Hz one of amplitude 3. Work
# out R by hand, then check it with `freeze_index`.

# %% tags=["solution"]
time_s = np.arange(256) / 64
waves = np.sin(2 * np.pi * 2 * time_s) + 3 * np.sin(2 * np.pi * 6 * time_s)
say(
    f"Power grows with amplitude squared, so R is 9. We get {freeze_index(waves, 64).index[0]:.3f}."
)

# %% [markdown]
# **2.** Repeat the threshold detector with a gate at the power of the quietest tenth of the
# unfrozen windows. Which of sensitivity and specificity changes?

# %% tags=["solution"]
compared = {"no gate": ratio, "with gate": np.where(power > quiet, ratio, 0)}
both = pd.DataFrame({k: window_scores(windows.y, v, threshold) for k, v in compared.items()})
table(both.loc[["sensitivity", "specificity"]])
say("""A gate only ever turns "frozen" into "not frozen". Specificity rises by the still windows that
    had fooled the index. Sensitivity falls only if some frozen windows are just as quiet.""")

# %% [markdown]
# **3.** Does the site matter? Compute the ungated index at every site that the dataset has.

# %% tags=["solution"]
by_site = {}
for other in chapter.recordings[0].sites:
    pieces = stretches(chapter.recordings, [f"{other}_acc_v"])
    labels, values = [], []
    for piece in pieces:
        computed = freeze_index(piece.signals[:, 0], piece.rate_hz)
        labels.extend(label_windows(piece.binary, computed.starts, computed.length))
        values.extend(computed.index)
    by_site[other] = auroc(labels, values)
table(pd.Series(by_site, name="AUROC"))
say("""The site can matter, because steps and trembling reach each part of the body differently. The
    labels are the same at every site, so a difference between rows comes from the signal.""")

# %% [markdown]
# **4.** Write the index yourself. `np.fft.rfft(window)` gives a complex number for each frequency
# in `np.fft.rfftfreq(len(window), 1 / rate_hz)`, and its squared absolute value is proportional to
# the power. Count 0.5 Hz up to 3 Hz as the locomotor band, and from there up to 8 Hz as the freeze
# band.


# %% tags=["exercise"]
def my_index(window: np.ndarray, rate_hz: float) -> float: ...


time_s = np.arange(256) / 64
waves = np.sin(2 * np.pi * 2 * time_s) + 3 * np.sin(2 * np.pi * 6 * time_s)
exercise_4 = Exercise()
exercise_4.expect(waves, 64, gives=9)
exercise_4.expect(1 + waves + 2 * np.sin(2 * np.pi * time_s), 64, gives=1.8)
exercise_4.expect(waves + np.sin(2 * np.pi * 12 * time_s), 64, gives=9)
exercise_4.check(my_index)


# %% tags=["solution"]
def my_index(window: np.ndarray, rate_hz: float) -> float:
    power = np.abs(np.fft.rfft(window)) ** 2
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    # Gravity lies at 0 Hz, outside both bands, and the power's scale cancels in the ratio.
    slow = power[(hz >= 0.5) & (hz < 3)].sum()
    fast = power[(hz >= 3) & (hz < 8)].sum()
    return fast / slow


exercise_4.check(my_index)
