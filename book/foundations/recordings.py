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
# # Recordings of freezing
#
# [Freezing of gait](symptom.md) is hard to catch in a clinic, so researchers strap on a motion sensor
# and try to find it in the signal. To know the right answer they film the walk, and a clinician marks
# each {term}`episode` on the video. Those marks are the {term}`labels <label>`. Where the legs tremble
# or shuffle, the label says {term}`kinetic`, and where nothing moves it says {term}`akinetic`.
#
# In this chapter you will learn:
#
# - what such a sensor measures, and in which units;
# - what walking and freezing look like in the signal;
# - how unevenly freezing is spread over time and people, which shapes everything that follows.
#
# Every chapter opens with its parameters. Change `data` to run it on another dataset. Code that only
# imports, draws or arranges is folded; click to see it.

# %% [markdown] tags=["our-data"]
# This chapter uses tdcsfog {cite:p}`salomon2024`, in which people take a test that is meant to provoke
# freezing {cite:p}`reches2020`.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd
import seaborn as sns

from fogkit.data import Label, channel_names, find_runs, find_site, stretches, subject_table
from fogkit.io import dataset_names, load_manifest
from fogkit.plots import (
    CLASS_COLOURS,
    around_a_freeze,
    figure,
    plot_recording,
    shade_labels,
    strip_chart,
)
from fogkit.publishing import Chapter, Exercise, say, table

chapter = Chapter("recordings", data, profile, seed, subset)

# %% [markdown]
# ## One recording
#
# A `Recording` is one unbroken stretch of signal from one person, the {term}`subject`, with a label
# for every sample. `stretches` keeps the labelled parts and the channels that we ask for: here the
# three axes of one accelerometer, on the lower back (`lumbar`) if there is one.

# %%
site = find_site(chapter.recordings, site)
channels = channel_names(site)
recordings = stretches(chapter.recordings, channels)
recordings[0]

# %% [markdown]
# An {term}`accelerometer` reports acceleration along three axes, many times a second. It also feels
# gravity, so a sensor at rest reads 1 g on whichever axis points up. A {term}`gyroscope` reports
# how fast the sensor turns, and the two in one device are an *inertial measurement unit*, or
# {term}`IMU`. Publishers use many units and directions. fogkit converts them once, on reading:
#
# | in fogkit | meaning | unit |
# |---|---|---|
# | `lumbar_acc_v` | vertical acceleration, up is positive | g (9.81 m/s²) |
# | `lumbar_acc_ml` | sideways (mediolateral), right is positive | g |
# | `lumbar_acc_ap` | forward (anteroposterior) | g |
# | `lumbar_gyro_v` | turning about the vertical axis, and so on | deg/s |
# | `rate_hz` | samples a second | Hz |
#
# The axes are fixed to the sensor, so they tilt when the wearer leans. Let us start with a clear
# case: a lone episode of a few seconds that interrupts lively movement.

# %%
example = around_a_freeze(recordings, length_s=6, margin_s=6)

# %%
fig = plot_recording(example)
chapter.show(fig, "Three axes of acceleration, with the freeze shaded.")

# %% [markdown]
# Walking shows as a train of large, regular peaks, one for each step and about two a second. In a
# freeze, which is shaded, the steps break down. The signal seldom goes quite flat, as it does when
# someone rests: what remains is usually smaller and less regular, and often faster, if only a faint
# ripple. Many cases are less clear, so we list every episode, and draw one each from up to six
# people. `find_runs` gives the first sample of each episode, and the sample after its last.

# %%
rows = []
for number, recording in enumerate(recordings):
    for start, stop in find_runs(recording.frozen):
        rows.append((recording.subject, number, start, stop, (stop - start) / recording.rate_hz))
episodes = pd.DataFrame(rows, columns=["subject", "recording", "start", "stop", "seconds"])

# %%
fig, axes = figure(3, 2, height=4.8, sharex=True, sharey=True)
by_closeness = episodes.loc[(episodes.seconds - 6).abs().sort_values(kind="stable").index]
for ax, episode in zip(axes.flat, by_closeness.drop_duplicates("subject").itertuples()):
    recording = recordings[episode.recording]
    margin = round(5 * recording.rate_hz)
    piece = recording.cut(max(episode.start - margin, 0), episode.stop + margin)
    ax.plot(piece.time_s, piece.channel(channels[0]), color="black", lw=0.6)
    shade_labels(ax, piece)
    ax.set_title(f"subject {piece.subject}")
fig.supxlabel("time (s); freezing is shaded", size=9.5)
fig.supylabel("vertical acceleration (g)", size=9.5)
chapter.show(fig, "Vertical acceleration around one freeze for each of several people.")

# %% [markdown]
# People differ in how hard they step and in how they freeze, and the signal does not always change
# where the label does. The edges of an episode are a judgement, on which clinicians also disagree.
#
# ## The datasets
#
# Few labelled recordings are public. These are the ones that fogkit reads, each labelled by the
# team that collected it. The [manual](../manual/data.md) says how to get them.

# %% tags=["bookkeeping"]
manifests = [load_manifest(name) for name in dataset_names()]
catalogue = {
    m.name: {
        "what": m.title,
        "sensors": len({channel.rsplit("_", 2)[0] for channel in m.channels}),
        "Hz": round(m.rate_hz),
        "source": m.source.citation,
    }
    for m in manifests
    if not m.simulated and m.reader != "exports"
}
table(pd.DataFrame.from_dict(catalogue, orient="index"))

# %% [markdown]
# ## How freezing is spread over people
#
# The usual clinical measure is {term}`percent time frozen`: the frozen seconds as a share of all
# the labelled seconds. We compute it for the whole dataset and for each person.

# %%
people = subject_table(recordings).sort_values("frozen_s", ascending=False)
percent_frozen = 100 * people.frozen_s.sum() / people.labelled_s.sum()
table(people.head(5), digits=1)

# %%
fig, ax = figure()
rank = np.arange(1, len(people) + 1)
frozen_min, other_min = people.frozen_s / 60, (people.labelled_s - people.frozen_s) / 60
ax.bar(rank, frozen_min, color=CLASS_COLOURS["frozen"], label="frozen")
ax.bar(rank, other_min, bottom=frozen_min, color=CLASS_COLOURS["not frozen"], label="not frozen")
ax.set(xlabel="subject, ranked by frozen time", ylabel="labelled time (min)")
ax.legend()
chapter.show(fig, "Frozen and other minutes for each subject, ranked by frozen time.")

# %%
say(
    f"""In all, {percent_frozen:.0f}% of the time is frozen. A "detector" that never reports a freeze
    is therefore right {100 - percent_frozen:.0f}% of the time."""
)

# %% [markdown]
# When one class is much rarer than the other, we speak of **class imbalance**. Accuracy alone then
# tells us little.

# %%
say(
    f"""One subject supplies {people.frozen_s.iloc[0] / people.frozen_s.sum():.0%} of all frozen
    time, the median subject is frozen for {people.percent_frozen.median():.1f}% of their labelled time, and
    {(people.episodes == 0).sum()} of the {len(people)} never freeze."""
)

# %% [markdown] tags=["our-data"]
# In tdcsfog, five people supply over half of the frozen time. A score over all the data therefore
# mostly describes how a few people freeze.

# %% [markdown]
# ## How long episodes last

# %%
lengths = np.sort(episodes.seconds)

# %%
fig, (left, right) = figure(1, 2)
sns.histplot(lengths, bins=30, log_scale=True, color=CLASS_COLOURS["frozen"], ax=left)
left.set(xscale="log", xlabel="episode length (s)", ylabel="episodes")
right.plot(lengths, 100 * np.arange(1, len(lengths) + 1) / len(lengths), label="of the episodes")
right.plot(lengths, 100 * np.cumsum(lengths) / lengths.sum(), label="of the frozen time")
right.set(xscale="log", xlabel="episode length (s)", ylabel="share up to this length (%)")
right.legend()
chapter.show(fig, "A histogram of episode lengths, and their cumulative shares.")

# %%
say(
    f"""The median of the {len(episodes):,} episodes lasts {np.median(lengths):.1f} s, and the
    longest {lengths[-1]:.0f} s. Those under 5 s make up {np.mean(lengths < 5):.0%} of the episodes
    and {lengths[lengths < 5].sum() / lengths.sum():.0%} of the frozen time."""
)

# %% [markdown] tags=["our-data"]
# Most of tdcsfog's episodes are short, but the long ones hold most of its frozen time. A detector
# can thus find most of the frozen *seconds* and still miss most *episodes*.

# %% [markdown]
# ## Kinds of label
#
# fogkit keeps the finest label that a dataset gives, and each chapter maps labels to the classes
# that it needs. **Unlabelled** is a label of its own: when nobody was watching, we do not know that
# the person was not frozen, so such samples are never trained on or scored.

# %% tags=["bookkeeping"]
seconds = pd.concat(
    pd.Series(recording.labels).value_counts() / recording.rate_hz
    for recording in chapter.recordings
)
kinds = seconds.groupby(level=0).sum().rename(lambda code: Label(code).name.lower())
table(pd.DataFrame({"minutes": kinds / 60, "share (%)": 100 * kinds / kinds.sum()}), digits=1)

# %% [markdown]
# A {term}`strip chart` shows labels without the signal, one bar a recording. Later chapters add a
# detector's decisions beneath. Where the data say what triggered an episode, it is hatched.

# %%
subject = people.episodes.idxmax()
trials = [recording for recording in recordings if recording.subject == subject]
trials.sort(key=lambda recording: recording.frozen.sum(), reverse=True)

# %%
fig = strip_chart(trials[:8], {}, context="trigger", title=f"Subject {subject}")
chapter.show(
    fig, "The recordings with most freezing, up to eight, of the subject with most episodes."
)

# %% [markdown]
# ## What to take away
#
# - Freezing is usually movement of the wrong kind, not the absence of movement.
# - Labels come from people watching video. Their edges are uncertain, and unlabelled is not "not
#   frozen".
# - A few people and a few long episodes can hold most of the frozen time. One overall score then
#   hides a great deal.
#
# These are the figures that `fogkit check` compares when the chapter is run again.

# %% tags=["bookkeeping"]
chapter.pin(stretches=recordings)
chapter.report(
    subjects=len(people),
    non_freezers=(people.episodes == 0).sum(),
    episodes=len(episodes),
    percent_frozen=percent_frozen,
    median_episode_s=np.median(lengths),
)

# %% [markdown]
# ## Exercises
#
# **1.** Check the units. Whichever way a sensor is tilted, the length of its acceleration vector
# should stay near 1 g. Find the median length in each recording.

# %% tags=["solution"]
medians = pd.Series([np.median(np.linalg.norm(r.signals, axis=1)) for r in recordings])
table(medians.describe()[["min", "50%", "max"]].rename("median length (g)"))
say("""Gravity is always there, while movement speeds the sensor up about as much as it slows it down.
    A median near 9.8 would mean that the signal is still in m/s².""")

# %% [markdown]
# **2.** Leave out the person who freezes most. What is the percent time frozen now?

# %% tags=["solution"]
rest = people.iloc[1:]
percent_of_rest = 100 * rest.frozen_s.sum() / rest.labelled_s.sum()
say(f"""It is {percent_of_rest:.1f}%, against {percent_frozen:.1f}%. The overall figure adds up seconds,
    so whoever was recorded longest and froze most has the most say in it.""")

# %% [markdown]
# **3.** Medication eases freezing for most patients. Compare the recordings made on and off it,
# using `recording.condition("medication")`. Why is this not yet evidence about the drug?

# %% tags=["solution"]
rows = []
for recording in recordings:
    medication = recording.condition("medication") or "not recorded"
    rows.append((medication, recording.subject, recording.frozen.sum(), len(recording)))
states = pd.DataFrame(rows, columns=["medication", "subject", "frozen", "samples"])
totals = states.groupby("medication").agg({"subject": "nunique", "frozen": "sum", "samples": "sum"})
table(totals.assign(percent_frozen=100 * totals.frozen / totals.samples), digits=1)
say("The rows need not hold the same people. A fair test compares each person with themselves.")

# %% [markdown]
# **4.** Write this function in place of the dots, and run its cell to have it checked. It returns
# the percent time frozen of some labels, in which 1 is frozen, 0 is not and −1 is unlabelled. The
# [syllabus](../syllabus.md) says how to open the notebooks.


# %% tags=["exercise"]
def percent_time_frozen(labels: np.ndarray) -> float: ...


exercise_4 = Exercise()
exercise_4.expect(np.array([0, 1, 0, 0]), gives=25)
exercise_4.expect(np.array([-1, -1, 1, 1, 0, -1, 0, 1]), gives=60)
exercise_4.check(percent_time_frozen)


# %% tags=["solution"]
def percent_time_frozen(labels: np.ndarray) -> float:
    known = labels[labels >= 0]  # unlabelled is not the same as not frozen
    return 100 * known.mean()


exercise_4.check(percent_time_frozen)
