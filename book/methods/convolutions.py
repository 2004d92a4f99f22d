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
# # Lesson 2: Convolutions on a signal
#
# In lesson 1 somebody had to invent the features. A convolutional neural network, or {term}`CNN`,
# learns its own from the raw signal. It needs only one operation to do so, and that is a weighted
# sum which slides along. You will learn:
#
# - what a convolution computes, and why its kernel is a frequency filter;
# - how pooling and dilation let a network see further;
# - how to count a network's parameters, and store each in one byte.
#
# By the end you will have written the whole network of {cite:t}`borzi2025` in NumPy.
# [The first study](../studies/borzi2025.ipynb) trains it.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd

from fogkit.data import find_site, stretches
from fogkit.evaluation import auroc_by_subject
from fogkit.features import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum
from fogkit.models import build_edge_cnn, load_tensorflow
from fogkit.plots import (
    CLASS_COLOURS,
    OURS,
    around_a_freeze,
    figure,
    plot_architecture,
    shade_labels,
)
from fogkit.plots.movable import dilation_explorer
from fogkit.preprocessing import make_windows, resample
from fogkit.publishing import Chapter, Exercise, say, show_movable, table

tf = load_tensorflow()  # started without its banners
chapter = Chapter("convolutions", data, profile, seed, subset)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## A sliding weighted sum
#
# A {term}`kernel` is a short list of weights, which are called its *taps*. Lay it over the start of
# the signal, multiply each sample by the weight above it, and add up. That is the first output.
# Move the kernel along by one sample for the second, and so on. For a signal $x$ and a kernel $w$
# with $K$ taps, the {term}`convolution` is
#
# $$y_t = \sum_{k=0}^{K-1} w_k \, x_{t+k}$$

# %%
signal = np.array([0, 1, 3, 2, 0, 1])
kernel = np.array([-1, 0, 1])

# %%
fig, ax = figure(height=2.0)
rows = {"kernel": (kernel, 1), "signal": (signal, 0), "output": (np.correlate(signal, kernel), 1)}
for row, (name, (values, first)) in enumerate(rows.items()):
    ax.text(-0.8, row, name, ha="right", va="center")
    for place, value in enumerate(values, first):
        in_use = place == 2 if name == "output" else 1 <= place <= 3
        box = {"boxstyle": "square,pad=0.5", "facecolor": "#CFE4D6" if in_use else "white"}
        ax.text(place, row, f"{value:2d}", ha="center", va="center", family="monospace", bbox=box)
for place in (1, 2, 3):
    ax.text(place, 0.5, "×", ha="center", va="center")
    ax.plot([place, 2], [1.27, 1.73], color=OURS, ls="-")
ax.set(xlim=(-2.5, 7), ylim=(2.4, -0.4))
ax.axis("off")
chapter.show(fig, "The kernel at its second place. Three products add up to the second output.")

# %% [markdown]
# **By hand.** This kernel subtracts the first of three samples from the last, so it measures the
# slope. The outputs are 3 − 0 = 3, then 2 − 1 = 1, then 0 − 3 = −3 and 1 − 2 = −1. There are only
# four, because the kernel must lie wholly on the signal: a convolution loses $K - 1$ samples.
#
# The code loops over the taps, and computes every output at once. Ignore `dilation` for now.


# %%
def convolve(signal: np.ndarray, kernel: np.ndarray, dilation: int = 1) -> np.ndarray:
    length = len(signal) - dilation * (len(kernel) - 1)
    output = 0
    for tap, weight in enumerate(kernel):
        start = tap * dilation
        output = output + weight * signal[start : start + length]
    return output


assert np.array_equal(convolve(signal, kernel), np.correlate(signal, kernel))
print(convolve(signal, kernel))

# %% [markdown]
# NumPy calls this `correlate`, and keeps the name `convolve` for the same sum with the kernel
# reversed. Networks learn their kernels, so the direction makes no difference to them.
#
# ## A kernel is a filter
#
# The sum is large where the signal looks like the kernel. A kernel that is shaped like a short wave
# therefore answers to waves of its own frequency, and ignores the rest. This is why a kernel is
# also called a *filter*. We make one for steps and one for trembling, at 32 samples a second.

# %%
RATE_HZ = 32


def wave_kernel(hz: float, taps: int) -> np.ndarray:
    time_s = (np.arange(taps) - taps // 2) / RATE_HZ
    wave = np.cos(2 * np.pi * hz * time_s) * np.hanning(taps)  # faded out at both ends
    wave -= wave.mean()  # weights that sum to zero ignore a constant, such as gravity
    return wave / np.abs(wave).sum()


kernels = {"step kernel": wave_kernel(2, 25), "tremble kernel": wave_kernel(5.5, 25)}

# %% [markdown]
# We try them on a made-up signal that steps at 2 Hz for three seconds, and then trembles at 5.5 Hz.

# %%
time_s = np.arange(6 * RATE_HZ) / RATE_HZ
steps = 0.3 * np.sin(2 * np.pi * 2 * time_s)
trembles = 0.3 * np.sin(2 * np.pi * 5.5 * time_s)
made_up = 1 + np.where(time_s < 3, steps, trembles)
outputs = {name: convolve(made_up, weights) for name, weights in kernels.items()}

# %%
fig, axes = figure(3, 3, height=4.8, width_ratios=[1, 1, 2], sharex="col")
for ax in axes[0, :2]:
    ax.axis("off")
axes[0, 2].plot(time_s, made_up, color="black", lw=0.8)
axes[0, 2].set(title="the signal", ylabel="input (g)")
for (left, middle, right), (name, weights) in zip(axes[1:], kernels.items()):
    left.bar(range(len(weights)), weights, color=OURS)
    left.set(title=name, ylabel="weight")
    middle.plot(np.fft.rfftfreq(256, 1 / RATE_HZ), np.abs(np.fft.rfft(weights, 256)))
    middle.axvspan(*LOCOMOTOR_BAND_HZ, color=CLASS_COLOURS["not frozen"], alpha=0.25, lw=0)
    middle.axvspan(*FREEZE_BAND_HZ, color=CLASS_COLOURS["frozen"], alpha=0.25, lw=0)
    middle.set(title="its response", ylabel="gain", xlim=(0, 12))
    right.plot(time_s[12:-12], outputs[name], lw=0.9)
    right.set(title="its output", ylabel="output (g)")
for ax, label in zip(axes[-1], ["tap", "frequency (Hz)", "time (s)"]):
    ax.set_xlabel(label)
chapter.show(fig, "Each kernel passes the half of the signal that resembles it.", simulated=True)

# %% [markdown]
# The middle column is each kernel's {term}`frequency response`: the factor by which it multiplies a
# wave of each frequency. The shading marks the two bands of the {term}`freeze index`. A network
# starts with random kernels, and training bends them towards whichever shapes help.
#
# ## From a wave to an amount
#
# A filter's output still swings up and down, so its mean is zero however strong the trembling is.
# Two more steps turn it into an amount. The {term}`ReLU` sets negative values to zero. Then
# {term}`pooling` keeps one value for each group of neighbours, the largest or the mean:
#
# $$\begin{aligned}
# \operatorname{relu}(y) &= \max(y, 0) \\
# \operatorname{pool}(y)_t &= \max(y_{2t},\, y_{2t+1})
# \end{aligned}$$
#
# **By hand.** Our outputs 3, 1, −3, −1 become 3, 1, 0, 0, and pooling in pairs leaves 3, 0. That
# says "a steep rise in the first half, and none in the second". It forgets exactly where, which
# suits us: a step is a step wherever it falls in the window.


# %%
def relu(x: np.ndarray, leak: float = 0.0) -> np.ndarray:
    return np.where(x > 0, x, leak * x)  # a "leaky" ReLU keeps a little of each negative value


def max_pool(x: np.ndarray) -> np.ndarray:
    end = len(x) // 2 * 2  # an odd last sample has no partner
    return np.maximum(x[0:end:2], x[1:end:2])


print(max_pool(relu(convolve(signal, kernel))).astype(int))

# %% [markdown]
# The ReLU matters for a second reason. A weighted sum of weighted sums is just another weighted
# sum, so without it a deep stack of convolutions could do no more than a single one.
#
# ## Dilation and the receptive field
#
# To recognise a rhythm, an output must depend on a second or more of signal. The stretch of input
# that can affect it is its {term}`receptive field`. Longer kernels would widen that, at the cost of
# more weights. {term}`Dilation` widens it for nothing, by setting the taps $d$ samples apart:
#
# $$y_t = \sum_{k=0}^{K-1} w_k \, x_{t + d k}$$
#
# **By hand.** With $d = 2$, our kernel reads samples 0, 2 and 4, and gives 0 − 0 = 0. Then it reads
# samples 1, 3 and 5, and gives 1 − 1 = 0. It now spans five samples, still with three weights.
#
# When layers are stacked, each layer $l$ adds its own reach to the field:
#
# $$\text{receptive field} = 1 + \sum_l (K_l - 1) \, d_l$$
#
# Move the sliders, with the mouse or with the Tab and arrow keys. How many samples do four layers
# see without dilation, and how many if each dilation is three times the last?

# %%
fig = dilation_explorer()
show_movable(fig, "Dilation against the receptive field, for kernels of three taps.")

# %% [markdown]
# Without dilation the field grows by two samples a layer. With dilations 1, 3, 9 and 27 it triples
# with each layer. We can test the formula by poking a stack: feed it a single 1 among zeros, and
# count the outputs that feel it.

# %%
dilations = [1, 3, 9, 27]
poke = np.zeros(401)
poke[200] = 1
for dilation in dilations:
    poke = convolve(poke, np.ones(3), dilation)

receptive_field = 1 + sum((3 - 1) * dilation for dilation in dilations)
assert np.count_nonzero(poke) == receptive_field
print(f"{receptive_field} samples")

# %% [markdown]
# ## A layer has many channels
#
# A real layer reads several *channels*, such as the three axes of a sensor, and has many filters.
# Each filter has one kernel for each input channel. It adds up their outputs, adds one more number
# called its *bias*, and so makes one channel for the next layer. With $C$ channels in and $F$
# filters, the number of {term}`parameters <parameter>` is
#
# $$K \times C \times F + F$$


# %%
def conv_layer(x: np.ndarray, weights: np.ndarray, biases: np.ndarray, dilation: int) -> np.ndarray:
    """From (samples, channels) to (fewer samples, filters)."""
    _, channels, filters = weights.shape
    outputs = []
    for f in range(filters):
        parts = [convolve(x[:, c], weights[:, c, f], dilation) for c in range(channels)]
        outputs.append(sum(parts) + biases[f])
    return np.column_stack(outputs)


# %% [markdown]
# ## Borzì's 4,641 parameters
#
# The network reads 2 s of signal: 64 samples of three axes and their magnitude. It has three
# convolutions, each with a dilation of 2. A mean over time then leaves one number for each filter.
# Two {term}`dense layers <dense layer>` follow, in which every output is a weighted sum of all the
# inputs, plus a bias. Last, a {term}`sigmoid` squeezes the result between 0 and 1.

# %%
fig = plot_architecture(
    [
        ("window", "64 × 4"),
        ("convolution\n20 filters\n5 taps", "56 × 20"),
        ("convolution\n16 filters\n7 taps", "44 × 16"),
        ("max pool", "22 × 16"),
        ("convolution\n12 filters\n9 taps", "6 × 12"),
        ("mean\nover time", "12"),
        ("dense", "16"),
        ("dense,\nsigmoid", "1"),
    ]
)
chapter.show(fig, "Borzì's network, with the samples × channels that leave each layer.")

# %% [markdown]
# **By hand.** The first convolution loses 2 × (5 − 1) = 8 samples, so 56 remain. It has
# 5 × 4 × 20 weights and 20 biases, which makes 420 parameters. A dense layer counts like a
# convolution with one tap. Pooling has nothing to learn.

# %%
layers = pd.DataFrame(
    {"taps": [5, 7, 9, 1, 1], "inputs": [4, 20, 16, 12, 16], "outputs": [20, 16, 12, 16, 1]},
    index=["convolution 1", "convolution 2", "convolution 3", "dense 1", "dense 2"],
)
layers["parameters"] = layers.taps * layers.inputs * layers.outputs + layers.outputs

model = build_edge_cnn()
assert layers.parameters.sum() == model.count_params() == 4641
table(layers)

# %% [markdown]
# The window's length appears nowhere in that count, because the same weights serve at every place.
# Now we have all the parts, and the network is a few lines. (In training it also has
# {term}`dropout`, which does nothing afterwards.)


# %%
def edge_cnn(window: np.ndarray, parameters: list[np.ndarray]) -> float:
    w1, b1, w2, b2, w3, b3, w4, b4, w5, b5 = parameters
    x = relu(conv_layer(window, w1, b1, dilation=2), leak=0.1)
    x = relu(conv_layer(x, w2, b2, dilation=2), leak=0.1)
    x = max_pool(x)
    x = relu(conv_layer(x, w3, b3, dilation=2), leak=0.1)
    x = x.mean(axis=0)
    x = relu(x @ w4 + b4, leak=0.1)  # @ is the matrix product: all the weighted sums at once
    logit = (x @ w5 + b5).item()
    return 1 / (1 + np.exp(-logit))


# %% [markdown]
# We give the same random parameters and the same random window to our version and to fogkit's,
# which is built with Keras.

# %%
parameters = [rng.normal(scale=0.15, size=array.shape) for array in model.get_weights()]
model.set_weights(parameters)
window = rng.normal(size=(64, 4))

ours = edge_cnn(window, parameters)
from_keras = model(window[np.newaxis]).numpy().item()  # Keras wants a batch of windows
assert np.isclose(ours, from_keras, atol=1e-5)
print(f"NumPy gives {ours:.5f}, and Keras {from_keras:.5f}")

# %% [markdown]
# ## One byte a number
#
# A parameter usually takes four bytes. A microcontroller has little memory and is fastest with
# whole numbers, so we store each as an {term}`int8`, a whole number from −127 to 127 in one byte.
# This is called *quantising*. A group of numbers shares one *scale* $s$, which is chosen so that
# the largest of them just fits:
#
# $$\begin{aligned}
# s &= \frac{\max |w|}{127} \\[8pt]
# q &= \operatorname{round}(w / s) \\
# w &\approx s \, q
# \end{aligned}$$
#
# **By hand.** For the weights 0.5, −1.27 and 0.013, the scale is 0.01, and the bytes are 50, −127
# and 1. The last comes back as 0.01. No error exceeds half of the scale, but for a small number
# that is a large share.


# %%
def quantise(values: np.ndarray, largest: float) -> tuple[np.ndarray, float]:
    scale = largest / 127
    whole = np.clip(np.round(values / scale), -127, 127)
    return whole.astype(np.int8), scale


weights = np.array([0.5, -1.27, 0.013])
whole, scale = quantise(weights, np.abs(weights).max())
from_tensorflow = tf.quantization.quantize_and_dequantize_v2(weights, 0, 0, narrow_range=True)
assert np.allclose(whole * scale, from_tensorflow)
print(whole, whole * scale)

# %% [markdown]
# If the signal is quantised too, the whole convolution is done in integers. The sums need more than
# a byte, so they are kept in four, and the two scales are applied once at the end. (TFLite, which
# runs networks on small devices, also shifts a signal's range where that is not centred on zero.)


# %%
def convolve_int8(signal: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    whole_signal, signal_scale = quantise(signal, largest=2)  # room for 2 g either way
    whole_kernel, kernel_scale = quantise(kernel, np.abs(kernel).max())
    sums = convolve(whole_signal.astype(np.int32), whole_kernel.astype(np.int32))
    return sums * signal_scale * kernel_scale


# %% [markdown]
# ## On recorded signal
#
# Our two hand-made kernels are already a tiny network. We apply them to vertical acceleration
# around a clear freeze.

# %%
channel = f"{find_site(chapter.recordings, site)}_acc_v"
recordings = [resample(r, RATE_HZ) for r in stretches(chapter.recordings, [channel])]
example = around_a_freeze(recordings, length_s=6, margin_s=6)
responses = {name: relu(convolve(example.channel(channel), w)) for name, w in kernels.items()}

# %%
fig, axes = figure(3, height=4.6, sharex=True)
axes[0].plot(example.time_s, example.channel(channel), color="black", lw=0.7)
axes[0].set(ylabel="vertical (g)", title=f"Subject {example.subject}")
for ax, (name, response) in zip(axes[1:], responses.items()):
    ax.plot(example.time_s[12:-12], response, lw=0.9)
    ax.set(ylabel="output (g)", title=name)
for ax in axes:
    shade_labels(ax, example)
axes[-1].set_xlabel("time (s)")
chapter.show(fig, "A signal with its freezing shaded, and each kernel's output after the ReLU.")

# %% [markdown]
# A real step is a jolt with fast parts, so the tremble kernel answers to walking too. What matters
# is the balance of the two outputs.
#
# To score a window, we take each output's mean over time, and divide trembling by stepping. That is
# the idea of the freeze index, built from a network's parts. We score every window in the data,
# once with ordinary numbers and once with bytes. Nothing is fitted, so nobody has to be held out.

# %%
windows = make_windows(recordings, window_s=2, hop_s=1)
signals = windows.x[:, :, 0].T  # time runs down the rows, with a column for each window
signals = signals - signals.mean(axis=0)

scores = {}
for name, operation in {"two kernels": convolve, "two kernels, int8": convolve_int8}.items():
    stepping = relu(operation(signals, kernels["step kernel"])).mean(axis=0)
    trembling = relu(operation(signals, kernels["tremble kernel"])).mean(axis=0)
    scores[name] = trembling / (stepping + 1e-6)

# %% tags=["bookkeeping"]
hz, density = power_spectrum(signals.T, RATE_HZ)
locomotor_power = np.maximum(band_power(hz, density, LOCOMOTOR_BAND_HZ), 1e-12)
scores["freeze index"] = band_power(hz, density, FREEZE_BAND_HZ) / locomotor_power
moving = signals.std(axis=0) > 2 / 127  # by more than one step of the int8 signal
aurocs = pd.DataFrame(columns=["all windows", "moving windows"], dtype=float)
for name, score in scores.items():
    scored = windows.scored(score)
    aurocs.loc[name] = [auroc_by_subject(rows).mean() for rows in (scored, scored[moving])]
table(aurocs.rename_axis(columns="AUROC per subject"))
effect_of_int8 = aurocs.loc["two kernels, int8"] - aurocs.loc["two kernels"]

# %%
say(
    f"""The column *moving windows* leaves out the {1 - moving.mean():.0%} of windows whose standard deviation
    is below the gap between two quantised values. Bytes change the AUROC by
    {effect_of_int8["moving windows"]:+.3f} there, and by {effect_of_int8["all windows"]:+.3f} on
    all the windows."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, quantising hardly matters while the wearer moves, but it changes the detector where
# the signal is faint. Here that happens to help: stillness, which fools a ratio, is rounded to
# zero. With ordinary numbers, the two kernels rank windows better than guessing, and a little worse
# than the freeze index.

# %% [markdown]
# Rounding can help a detector or hurt it, so always score the quantised model too. And we made just
# two kernels, by hand. Borzì's network has 48 filters, and training chooses their kernels. How it
# does so is the next lesson.
#
# ## What to take away
#
# - A convolution is a sliding weighted sum. Its kernel picks out the frequencies that it resembles.
# - A ReLU and pooling turn a filter's output into an amount, and forget its exact place.
# - Dilation widens the receptive field with no more weights.
# - A layer has taps × channels × filters weights, and a bias for each filter.

# %% tags=["bookkeeping"]
chapter.pin(windows=windows)
chapter.report(
    windows=len(windows),
    parameters=model.count_params(),
    auroc_two_kernels=aurocs["all windows"]["two kernels"],
    auroc_two_kernels_int8=aurocs["all windows"]["two kernels, int8"],
)

# %% [markdown]
# ## Exercises
#
# **1.** How many samples leave a convolution? Once your function passes, use it to find out whether
# Borzì's last convolution, which receives 22 samples, could have had 13 taps.


# %% tags=["exercise"]
def output_length(samples: int, taps: int, dilation: int) -> int: ...


exercise_1 = Exercise()
exercise_1.expect(6, 3, 1, gives=4)
exercise_1.expect(64, 5, 2, gives=56)
exercise_1.expect(22, 9, 2, gives=6)
exercise_1.check(output_length)


# %% tags=["solution"]
def output_length(samples: int, taps: int, dilation: int) -> int:
    return samples - dilation * (taps - 1)  # the last tap lies this far beyond the first


exercise_1.check(output_length)
say(f"With 13 taps the length would be {output_length(22, 13, 2)}, so that kernel does not fit.")

# %% [markdown]
# **2.** Count the parameters of a stack of convolutions. You are given the channels of the input,
# and a pair of (taps, filters) for each layer.


# %% tags=["exercise"]
def count_parameters(channels: int, stack: list[tuple[int, int]]) -> int: ...


exercise_2 = Exercise()
exercise_2.expect(4, [(5, 20)], gives=420)
exercise_2.expect(4, [(5, 20), (7, 16), (9, 12), (1, 16), (1, 1)], gives=4641)
exercise_2.expect(6, [(17, 16), (17, 16)], gives=6016)
exercise_2.check(count_parameters)


# %% tags=["solution"]
def count_parameters(channels: int, stack: list[tuple[int, int]]) -> int:
    total = 0
    for taps, filters in stack:
        total += taps * channels * filters + filters
        channels = filters  # this layer's filters are the next one's channels
    return total


exercise_2.check(count_parameters)

# %% [markdown]
# **3.** Pooling widens the receptive field too. Pooling in pairs reaches as far as a kernel of two
# taps. After it, neighbouring values lie twice as many input samples apart, so every later layer
# reaches twice as far. Compute the field of a stack whose layers are given as (taps, dilation,
# shrinkage), where a pooling is (2, 1, 2). The last case is Borzì's network before its mean.


# %% tags=["exercise"]
def field_of(stack: list[tuple[int, int, int]]) -> int: ...


exercise_3 = Exercise()
exercise_3.expect([(3, 1, 1), (3, 3, 1)], gives=9)
exercise_3.expect([(2, 1, 2), (3, 1, 1)], gives=6)
exercise_3.expect([(5, 2, 1), (7, 2, 1), (2, 1, 2), (9, 2, 1)], gives=54)
exercise_3.check(field_of)


# %% tags=["solution"]
def field_of(stack: list[tuple[int, int, int]]) -> int:
    field = 1
    spacing = 1  # how many input samples lie between neighbouring values at this depth
    for taps, dilation, shrinkage in stack:
        field += (taps - 1) * dilation * spacing
        spacing *= shrinkage  # a pooling stretches only the layers after it
    return field


exercise_3.check(field_of)
