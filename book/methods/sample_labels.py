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
# # Lesson 5: Labelling every sample
#
# So far a detector has given one answer for each window. A clinician marks the very moment at which
# a freeze starts and ends, and a network can do the same, by giving an answer for every sample.
# Such a network is a temporal convolutional network, or {term}`TCN` {cite:p}`lea2017`. You will
# learn:
#
# - what windows do to short episodes and to their edges;
# - how padding keeps one output for each sample, and which padding a worn device can use;
# - how refinement stages and a smoothing loss stop the answers from flickering.
#
# It builds on [lesson 2](convolutions.ipynb) and [lesson 3](training.ipynb), and leads to
# [the fourth study](../studies/yang2023.ipynb), of {cite:t}`yang2023`.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd
from scipy.special import expit as sigmoid
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fogkit.data import Label, Recording, channel_names, find_runs, find_site, hold_out, stretches
from fogkit.evaluation import auroc_by_subject, episode_summary, equal_error
from fogkit.models import build_tcn, load_keras, load_tensorflow, tcn_loss
from fogkit.plots import (
    OURS,
    PAPER,
    around_a_freeze,
    figure,
    plot_architecture,
    shade_labels,
    strip_chart,
)
from fogkit.preprocessing import label_windows, resample, to_samples
from fogkit.publishing import Chapter, Exercise, say, table

keras, tf = load_keras(), load_tensorflow()  # started without their banners
chapter = Chapter("sample_labels", data, profile, seed, subset)
rng = np.random.default_rng(seed)
np.set_printoptions(precision=2, suppress=True)

# %% [markdown]
# ## What windows lose
#
# Imagine a perfect window detector, which always knows whether at least half of a window is frozen.
# To get back to samples, we give each sample the answer of its window. Here are 16 made-up labels,
# one a second, in windows of four.
#
# **By hand.** The windows hold 1, 2, 4 and 1 frozen samples, so the answers are no, yes, yes and
# no.

# %%
labels = np.array([0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0])
window_answers = labels.reshape(4, 4).mean(axis=1) >= 0.5
through_windows = np.repeat(window_answers, 4)

starts = np.array([0, 4, 8, 12])
from_fogkit = to_samples(label_windows(labels, starts, length=4), starts, length=4, samples=16)
assert np.array_equal(through_windows, from_fogkit)

# %%
fig = strip_chart(
    [Recording("", "", np.zeros((16, 0)), (), 1, np.where(labels, Label.FREEZE, Label.NO_FREEZE))],
    {"by windows": {"": through_windows}},
)
fig.axes[0].set_xticks(range(0, 17, 4))
chapter.show(fig, "True labels, and the best that windows of four can do.", simulated=True)

# %% [markdown]
# The short episode has vanished, and the long one has moved, although the detector made no mistake.
# A shorter {term}`hop` would mend the edges. It would not bring back the short episode, which never
# fills half of any window.
#
# ## One output for each sample
#
# A stack of convolutions with no pooling already gives an output at every place, except that each
# layer loses its *reach* of $d\,(K - 1)$ samples, for $K$ taps at a {term}`dilation` $d$.
# {term}`Padding` puts that many zeros around the signal first. It matters where they go:
#
# | padding | zeros | the output |
# |---|---|---|
# | `valid` | none | is shorter than the input |
# | `same` | half before, half after | reads as far into the future as into the past |
# | `causal` | all before | reads only the present and the past |
#
# With {term}`causal padding`, the last tap lies on the present sample:
#
# $$y_t = \sum_{k=0}^{K-1} w_k \, x_{t - d\,(K - 1 - k)}$$
#
# **By hand.** Take the signal 0, 0, 0, 3, 3, 3 and a kernel that averages three samples. With
# `same` padding, the outputs are 0, 0, 1, 2, 3, 2. With `causal` padding they are 0, 0, 0, 1, 2, 3.
#
# We write it in two steps. First we collect what each tap reads, with a row for each sample. A
# matrix product with the kernel then makes the weighted sums.


# %%
def read_taps(signal: np.ndarray, taps: int, dilation: int, padding: str) -> np.ndarray:
    reach = dilation * (taps - 1)
    before = reach if padding == "causal" else reach // 2
    padded = np.pad(signal, (before, reach - before))
    columns = [padded[tap * dilation :][: len(signal)] for tap in range(taps)]
    return np.column_stack(columns)


jump = np.array([0.0, 0.0, 0.0, 3.0, 3.0, 3.0])
mean_of_three = np.full(3, 1 / 3)
outputs = {p: read_taps(jump, 3, 1, p) @ mean_of_three for p in ("same", "causal")}

# %%
fig, axes = figure(1, 2, height=2.2, sharey=True)
for ax, (padding, output) in zip(axes, outputs.items()):
    ax.plot(jump, "s", color=PAPER, ms=9, label="signal")
    ax.plot(output, "o-", color=OURS, label="output")
    ax.set(title=f"{padding} padding", xlabel="sample")
axes[0].set_ylabel("value")
axes[0].legend()
chapter.show(fig, "A mean of three samples, with each kind of padding.")

# %% [markdown]
# The `same` output starts to rise *before* the jump, so it has read the future. That is fine for
# scoring a recording afterwards, and impossible for a device that must cue its wearer now. The
# causal output is honest about time, and pays for it by being late. Keras's layer does the same,
# here with a random kernel and a dilation of 2.

# %%
signal, kernel = rng.normal(size=20), rng.normal(size=3)
for padding in ("same", "causal"):
    layer = keras.layers.Conv1D(1, 3, dilation_rate=2, padding=padding, use_bias=False)
    layer.build((1, 20, 1))
    layer.set_weights([kernel.reshape(3, 1, 1)])
    from_keras = layer(signal.reshape(1, 20, 1)).numpy().ravel()
    assert np.allclose(read_taps(signal, 3, 2, padding) @ kernel, from_keras, atol=1e-5)

# %% [markdown]
# ## Refinement stages
#
# Answers for single samples flicker. Wherever the probability hovers near the threshold, one
# episode is chopped into many, which is called {term}`over-segmentation`. But the neighbours of a
# doubtful sample usually know better.
#
# **By hand.** Here are ten probabilities, with a stray 0.7 before the freeze and a stray 0.3 inside
# it. A mean of three turns the 0.7 into (0.1 + 0.7 + 0.1) / 3 = 0.3, and the 0.3 into 0.7.

# %%
flickering = np.array([0.1, 0.1, 0.7, 0.1, 0.1, 0.9, 0.9, 0.3, 0.9, 0.9])
refined = read_taps(flickering, 3, 1, "same") @ mean_of_three
for probabilities in (flickering, refined):
    print(probabilities, "episodes:", len(find_runs(probabilities >= 0.5)))

# %% [markdown]
# That mean is a convolution, so its kernel can be learnt. A {term}`refinement stage` is a small
# network of dilated convolutions that reads nothing but the probabilities $p$ of the stage before
# it {cite:p}`farha2019`. It never sees the signal $x$, so all it can learn is what a plausible run
# of labels looks like.
#
# $$\begin{aligned}
# p^{(0)} &= \text{first block}(x) \\
# p^{(s)} &= \text{stage}_s\left(p^{(s-1)}\right)
# \end{aligned}$$

# %%
fig = plot_architecture(
    [
        ("signal", "time × 3 axes"),
        ("first block", "time × classes"),
        ("stage 1", "time × classes"),
        ("stage 2", "time × classes"),
        ("stage 3", "time × classes"),
        ("stage 4", "time × classes"),
    ]
)
chapter.show(fig, "Yang's multi-stage TCN. Every stage gives class probabilities for every sample.")

# %% [markdown]
# fogkit's `build_tcn` returns the answers of all its stages, since each is trained to match the
# labels. Its first block has no padding, so we supply its reach as extra signal. Its stages use
# `same` padding: Yang's network assesses a trial afterwards, and is not meant to cue anyone.

# %%
dilations = (1, 3, 9)
model = build_tcn(channels=3, classes=2, dilations=dilations, stages=2, stage_layers=2)
reach = sum(2 * dilation for dilation in dilations)

answers = model(rng.normal(size=(1, 100 + reach, 3)))[0]
assert answers.shape == (100, 1 + 2, 2)
print("samples, stages with the first block, classes:", tuple(answers.shape))

# %% [markdown]
# ## The smoothing loss
#
# The {term}`cross-entropy` judges each sample alone, so it cannot see flicker. These two answers to
# four frozen samples have the same cross-entropy, as one is the other in a different order.

# %%
steady = np.array([0.9, 0.9, 0.6, 0.6])
jumpy = np.array([0.9, 0.6, 0.9, 0.6])

# %% [markdown]
# The {term}`smoothing loss` tells them apart. It measures each jump in the logarithm of each
# class's probability, squares it, and takes the mean over all times $t$ and classes $c$:
#
# $$\begin{aligned}
# \Delta_{t,c} &= \ln p_{t,c} - \ln p_{t-1,c} \\
# \text{smoothing} &= \operatorname{mean}\, \min\left(\Delta_{t,c}^2,\; \tau^2\right)
# \end{aligned}$$
#
# A real episode does start with a jump, so the cost of one jump is capped, with $\tau = 4$. A
# stage's whole loss is its cross-entropy plus 0.15 times the smoothing loss.
#
# **By hand.** From 0.9 to 0.6, the class "frozen" jumps by ln(0.6 / 0.9) = −0.41, and the class
# "not frozen" by ln(0.4 / 0.1) = 1.39. The mean of their squares is 1.04. The jumpy answer makes
# that jump in all three of its steps, so its smoothing loss is 1.04. The steady one makes it once,
# for 1.04 / 3 = 0.35.


# %%
def both_classes(frozen: np.ndarray) -> np.ndarray:
    return np.column_stack([1 - frozen, frozen])


def smoothing_loss(frozen: np.ndarray, tau: float = 4.0) -> float:
    logs = np.log(both_classes(frozen))
    jumps = logs[1:] - logs[:-1]
    return np.minimum(jumps**2, tau**2).mean()


print(f"steady {smoothing_loss(steady):.2f}, jumpy {smoothing_loss(jumpy):.2f}")

# %% [markdown]
# fogkit's `tcn_loss` gives the same, also for a jump that is large enough to meet the cap.

# %%
all_frozen = tf.ones((1, 4), "int32")
for answer in (steady, jumpy, np.array([0.001, 0.001, 0.999, 0.999])):
    ours = -np.log(answer).mean() + 0.15 * smoothing_loss(answer)
    as_batch = both_classes(answer).reshape(1, 4, 1, 2)  # (trials, samples, stages, classes)
    assert np.isclose(ours, tcn_loss(all_frozen, tf.constant(as_batch, "float32")), atol=1e-4)

# %% [markdown]
# ## On recorded signal
#
# A full TCN takes minutes to train, so we build a miniature one. Its first block has fixed kernels.
# The kernel (−1, 1) measures change: fast change at a small dilation, and slower change at a large
# one. We square its output, average that over the last half second, and take the logarithm. Four
# dilations on three axes give twelve numbers for every sample, and all of them are causal.


# %%
def first_block(recording: Recording) -> np.ndarray:
    columns = []
    for axis in recording.signals.T:
        for dilation in (1, 2, 4, 8):
            change = read_taps(axis - axis[0], 2, dilation, "causal") @ [-1, 1]
            power = read_taps(change**2, 16, 1, "causal").mean(axis=1)
            columns.append(np.log(power + 1e-6))
    return np.column_stack(columns)


channels = channel_names(find_site(chapter.recordings, site))
recordings = [resample(r, 32, causal=True) for r in stretches(chapter.recordings, channels)]
train_people, test_people = hold_out(recordings, share=1 / 3, seed=seed)
training = [r for r in recordings if r.subject in train_people]
testing = [r for r in recordings if r.subject in test_people]

# %% tags=["bookkeeping"]
if not all(any(r.frozen.any() for r in part) for part in (training, testing)):
    raise ValueError(f"{chapter.dataset.name} needs two people who freeze: to train and to test")

# %% [markdown]
# A logistic regression turns those numbers into a {term}`logit` for each sample. It is the same
# weighted sum at every place, which is to say a convolution with one tap.


# %%
def learn_stage(inputs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Fit on the training people, and give everyone's logits. Both are keyed by recording."""
    x = np.concatenate([inputs[r.id][::8] for r in training])  # close neighbours add little
    y = np.concatenate([r.frozen[::8] for r in training])
    stage = make_pipeline(StandardScaler(), LogisticRegression()).fit(x, y)
    return {name: stage.decision_function(rows) for name, rows in inputs.items()}


first = learn_stage({r.id: first_block(r) for r in recordings})

# %% [markdown]
# Our refinement stage is one learnt convolution over the first block's logits, with 17 taps that
# span 4 s. We train it once with each kind of padding.

# %%
logits = {"first block": first}
for padding in ("same", "causal"):
    taps = {name: read_taps(logit, 17, 8, padding) for name, logit in first.items()}
    logits[f"refined, {padding}"] = learn_stage(taps)

# %% [markdown]
# A stage needs a {term}`threshold` before it can report episodes. A probability of 0.5 can be a
# poor one: where freezing is the rarer class, probabilities tend to be low, and smoothing lowers
# their peaks further. So each stage gets its own, the one at which its sensitivity equals its
# specificity on the training people.

# %%
training_labels = np.concatenate([r.binary for r in training])
thresholds = {}
for name, by_recording in logits.items():
    training_logits = np.concatenate([by_recording[r.id] for r in training])
    _, thresholds[name] = equal_error(training_labels, training_logits)

# %%
fig, axes = figure(4, height=5.2, sharex=True)
example = around_a_freeze(testing, length_s=8, margin_s=10)
whole = next(r for r in testing if example.id == r.id or example.id.rpartition("@")[0] == r.id)
first_sample = round((example.start_s - whole.start_s) * 32)
axes[0].plot(example.time_s, example.channel(channels[0]), color="black", lw=0.6)
axes[0].set(ylabel="vertical (g)", title=f"Subject {example.subject}")
in_example = {}
for ax, (name, by_recording) in zip(axes[1:], logits.items()):
    shown = by_recording[whole.id][first_sample:][: len(example)]
    in_example[name] = shown >= thresholds[name]
    ax.plot(example.time_s, sigmoid(shown))
    ax.axhline(sigmoid(thresholds[name]), color="black", lw=0.6)
    ax.fill_between(
        example.time_s, 0.93, 1, where=in_example[name], color="black", lw=0.5, zorder=3
    )
    ax.set(title=name, ylabel="probability", ylim=(0, 1))
for ax in axes:
    shade_labels(ax, example)
axes[-1].set_xlabel("time (s)")
chapter.show(fig, "Each stage's answer for every sample around a clear freeze of a test person.")

# %% tags=["prose"]
pieces = {name: len(find_runs(called)) for name, called in in_example.items()}
covered = {name: called[example.frozen].mean() for name, called in in_example.items()}
say(f"""The labelled freeze is shaded. The thin line is a stage's threshold, and each crossing of it
    starts or ends a reported episode, which is drawn as a black bar. The first block reports
    {pieces["first block"]} in this figure, and covers {covered["first block"]:.0%} of the freeze.
    The stage with `same` padding reports {pieces["refined, same"]}, and covers
    {covered["refined, same"]:.0%}.""")

# %% [markdown] tags=["our-data"]
# In this freeze from tdcsfog, the refined answer covers about as much as the first block's, in far
# fewer pieces.

# %% [markdown]
# One example proves little. So we count the reported episodes over all the test people, along with
# the labelled episodes that nothing touches.

# %% tags=["bookkeeping"]
samples = pd.DataFrame({"y": np.concatenate([r.binary for r in testing])})
samples["subject"] = np.repeat([r.subject for r in testing], [len(r) for r in testing])
results = {}
for name, by_recording in logits.items():
    tested = [by_recording[r.id] for r in testing]
    scored = samples.assign(score=np.concatenate(tested))
    roughness = [smoothing_loss(sigmoid(z.clip(-16, 16))) for z in tested if len(z) > 1]
    decisions = [z >= thresholds[name] for z in tested]
    counted = episode_summary([(r.frozen, d) for r, d in zip(testing, decisions)], 1 / 32)
    results[name] = {
        "AUROC per subject": auroc_by_subject(scored).mean(),
        "threshold": sigmoid(thresholds[name]),
        "episodes reported": sum(len(find_runs(d)) for d in decisions),
        "labelled episodes missed": counted["missed"],
        "smoothing loss": np.mean(roughness),
    }
results = pd.DataFrame.from_dict(results, orient="index")
labelled_episodes = sum(len(find_runs(r.frozen)) for r in testing)
aurocs, reported = results["AUROC per subject"], results["episodes reported"]
table(results, {"threshold": 2, "smoothing loss": 4})

# %%
say(
    f"""The {len(test_people)} test people have {labelled_episodes:,} labelled episodes. The first
    block reports {reported["first block"]:,}, and the stage with `same` padding
    {reported["refined, same"]:,}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, the first block over-segments badly. One refinement stage removes about three quarters
# of its pieces, though it still reports far too many. It also ranks the samples better, although it
# never sees the signal. The causal stage gains less, which is the price of not knowing the future.
# Smoothing has a price too: many more episodes are missed. (With so many reports, the first block
# can hardly fail to touch an episode.)

# %% [markdown]
# Yang's stages are far deeper than ours, and there are four of them.
#
# ## What to take away
#
# - Windows lose short episodes and blur edges, even for a perfect detector.
# - Padding keeps one output for each sample. Only causal padding can run on a worn device.
# - Answers for single samples flicker. A refinement stage cleans them up afterwards, and the
#   smoothing loss discourages flicker during training.
# - Refinement lowers the peaks, so a refined answer needs a threshold of its own.

# %% tags=["bookkeeping"]
chapter.pin(stretches=recordings, split=[(train_people, test_people)])
chapter.report(
    samples=sum(len(r) for r in recordings),
    auroc_first_block=aurocs["first block"],
    auroc_refined=aurocs["refined, same"],
    auroc_refined_causal=aurocs["refined, causal"],
)

# %% [markdown]
# ## Exercises
#
# **1.** Write a causal moving mean of `taps` samples, with zeros before the start.


# %% tags=["exercise"]
def causal_mean(signal: np.ndarray, taps: int) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect(jump, 3, gives=[0, 0, 0, 1, 2, 3])
exercise_1.expect(np.array([4.0, 0.0, 2.0, 2.0]), 2, gives=[2, 2, 1, 2])
exercise_1.check(causal_mean)


# %% tags=["solution"]
def causal_mean(signal: np.ndarray, taps: int) -> np.ndarray:
    # Each row holds one sample and those just before it, so its mean knows nothing of the future.
    return read_taps(signal, taps, 1, "causal").mean(axis=1)


exercise_1.check(causal_mean)

# %% [markdown]
# **2.** How many seconds of the future does a stack of convolutions read, if each has three taps
# and `same` padding? The last case is Yang's four stages, each with the dilations 1, 2, 4 ... 128.


# %% tags=["exercise"]
def look_ahead_s(dilations: list[int], rate_hz: float) -> float: ...


one_stage = [1, 2, 4, 8, 16, 32, 64, 128]
exercise_2 = Exercise()
exercise_2.expect([1], 1, gives=1)
exercise_2.expect([1, 3, 9], 10, gives=1.3)
exercise_2.expect(4 * one_stage, 64, gives=15.938)
exercise_2.check(look_ahead_s)


# %% tags=["solution"]
def look_ahead_s(dilations: list[int], rate_hz: float) -> float:
    return sum(dilations) / rate_hz  # each layer's last tap lies one dilation ahead


exercise_2.check(look_ahead_s)
say(
    f"A device would answer {look_ahead_s(4 * one_stage, 64):.0f} s late, which is far too late for a cue."
)

# %% [markdown]
# **3.** Flicker can also be cured without learning, by two thresholds. Start an episode when the
# probability reaches `high`, and end it only when it falls below `low`. Return a decision for each
# sample. Is this rule causal?


# %% tags=["exercise"]
def two_thresholds(probabilities: np.ndarray, low: float, high: float) -> list[bool]: ...


exercise_3 = Exercise()
exercise_3.expect(flickering, 0.2, 0.8, gives=[0, 0, 0, 0, 0, 1, 1, 1, 1, 1])
exercise_3.expect(flickering, 0.5, 0.5, gives=flickering >= 0.5)
exercise_3.expect(np.array([0.5, 0.8, 0.5, 0.1, 0.5]), 0.2, 0.8, gives=[0, 1, 1, 0, 0])
exercise_3.check(two_thresholds)


# %% tags=["solution"]
def two_thresholds(probabilities: np.ndarray, low: float, high: float) -> list[bool]:
    frozen, decisions = False, []
    for probability in probabilities:
        frozen = probability >= (low if frozen else high)
        decisions.append(frozen)
    return decisions


exercise_3.check(two_thresholds)
say("It is causal: each decision needs only the present probability and the decision before.")
