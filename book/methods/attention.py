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
# # Lesson 4: Attention
#
# A quiet window means one thing just after brisk walking, and another in the middle of a rest. To
# judge a window, it helps to consult its neighbours. A convolution does that with fixed weights:
# the window two places back always counts the same. {term}`Attention` works out the weights afresh
# each time, from what the windows contain {cite:p}`vaswani2017`. You will learn:
#
# - how queries, keys and values make a weighted mean;
# - why there are several heads;
# - why attention cannot tell the order of its inputs, and how positions and masks supply it.
#
# The networks of {cite:t}`sigcha2022` and {cite:t}`wang2024` are built on it, in
# [the second study](../studies/sigcha2022.ipynb) and [the fifth](../studies/wang2024.ipynb).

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

from fogkit.data import find_site, stretches
from fogkit.features import magnitude_spectra
from fogkit.models import load_keras, sinusoids
from fogkit.plots import (
    CLASS_COLOURS,
    OURS,
    around_a_freeze,
    figure,
    plot_architecture,
    plot_matrix,
    shade_labels,
)
from fogkit.preprocessing import make_windows, resample, sliding_windows
from fogkit.publishing import Chapter, Exercise, say

keras = load_keras()  # started without its banners
chapter = Chapter("attention", data, profile, seed, subset)
rng = np.random.default_rng(seed)
np.set_printoptions(precision=2, suppress=True)


def labelled(weights: np.ndarray) -> pd.DataFrame:
    """A table of attention weights, with its rows and columns named."""
    numbers = range(1, len(weights) + 1)
    rows = pd.Index(numbers, name="token that asks")
    return pd.DataFrame(weights, rows, pd.Index(numbers, name="token that is heard"))


# %% [markdown]
# ## Four spectra
#
# Attention works on a sequence of {term}`tokens <token>`, each of which is a short list of numbers.
# Ours are the {term}`spectra <spectrum>` of four windows in a row. To keep the sums easy, each has
# just two bins: one for steps and one for trembling. The made-up wearer walks for two windows,
# falters in the third, and is frozen in the fourth.

# %%
tokens = np.array([[2.0, 0.0], [2.0, 0.0], [1.0, 1.0], [0.0, 2.0]])

# %%
fig, axes = figure(1, 4, height=1.9, sharey=True)
for number, (ax, token) in enumerate(zip(axes, tokens), 1):
    ax.bar(
        ["steps", "trembling"], token, color=[CLASS_COLOURS[c] for c in ("not frozen", "frozen")]
    )
    ax.set_title(f"token {number}")
axes[0].set_ylabel("strength\n(arbitrary units)")
chapter.show(fig, "Four spectra of two bins each, from walking to freezing.", simulated=True)

# %% [markdown]
# ## A weighted mean, with weights from the content
#
# Each token plays three parts. Its *query* $q$ says what it is looking for. Its *key* $k$ is what
# it can be found by. Its *value* $v$ is what it passes on when found. For now, let all three be the
# token itself. Token $i$ then gets its output in three steps.
#
# First it scores every token $j$, by the *dot product* of its query with that token's key: multiply
# them entry by entry, and add up. Longer lists give larger sums, so we divide by the root of their
# length $d$. Second, the {term}`softmax` turns the scores into weights that are positive and sum to
# one. Third, it takes the weighted mean of the values.
#
# $$\begin{aligned}
# s_{ij} &= \frac{q_i \cdot k_j}{\sqrt{d}} \\[8pt]
# w_{ij} &= \frac{e^{s_{ij}}}{\sum_m e^{s_{im}}} \\[8pt]
# \text{output}_i &= \sum_j w_{ij} \, v_j
# \end{aligned}$$
#
# **By hand**, for token 4, whose query is (0, 2):
#
# | | token 1 | token 2 | token 3 | token 4 |
# |---|---|---|---|---|
# | key, and value | (2, 0) | (2, 0) | (1, 1) | (0, 2) |
# | dot product with (0, 2) | 0 | 0 | 2 | 4 |
# | score: divided by √2 | 0 | 0 | 1.41 | 2.83 |
# | $e$ to that power | 1 | 1 | 4.11 | 16.92 |
# | weight: divided by their sum, 23.03 | 0.04 | 0.04 | 0.18 | 0.73 |
#
# The output is 0.04 × (2, 0) + 0.04 × (2, 0) + 0.18 × (1, 1) + 0.73 × (0, 2), which is (0.34, 1.64),
# or (0.35, 1.65) with unrounded weights. In code, one matrix product gives the scores of all the pairs, and another gives all the
# means.


# %%
def softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(axis=-1, keepdims=True)  # same weights, and no overflow
    powers = np.exp(shifted)
    return powers / powers.sum(axis=-1, keepdims=True)


def attention_weights(queries: np.ndarray, keys: np.ndarray) -> np.ndarray:
    scores = queries @ keys.T / np.sqrt(keys.shape[1])
    return softmax(scores)


weights = attention_weights(tokens, tokens)
outputs = weights @ tokens
print("weights of token 4:", weights[3], " its output:", outputs[3])

# %%
batch = tokens.reshape(1, 4, 1, 2).astype("float32")  # Keras: (sequences, tokens, heads, width)
from_keras = keras.ops.dot_product_attention(query=batch, key=batch, value=batch)
assert np.allclose(outputs, np.reshape(from_keras, (4, 2)), atol=1e-5)

# %% [markdown]
# ## Learning what to look for
#
# So far, each token attends to those that resemble it, and nothing can be learnt. A real layer
# makes its queries, keys and values from the tokens $X$ with three matrices, which training
# adjusts:
#
# $$\begin{aligned}
# Q &= X W_Q \\
# K &= X W_K \\
# V &= X W_V
# \end{aligned}$$
#
# Here is a $W_Q$ that swaps the two bins. Token 4 now has the query (2, 0), so a trembling window
# asks: "is there any walking around me?" That is a useful question, since a freeze interrupts an
# attempt to walk.

# %%
swap = np.array([[0.0, 1.0], [1.0, 0.0]])
weights_swapped = attention_weights(tokens @ swap, tokens)

# %%
fig, (left, right) = figure(1, 2, height=2.8)
plot_matrix(left, labelled(weights), "Looking for the same")
plot_matrix(right, labelled(weights_swapped), "Looking for the opposite")
chapter.show(fig, "Attention weights without and with the swap. Each row sums to one.")

# %% [markdown]
# Read the bottom rows. On the left, token 4 mostly hears itself. On the right, it mostly hears the
# two walking windows. Token 3 has equal parts of both bins, matches every key alike, and so takes a
# plain mean.
#
# ## Several heads
#
# One set of weights can ask only one question. *Multi-head* attention runs several
# {term}`heads <head>` side by side, each with its own three matrices. A fourth matrix, $W_O$,
# brings each head's output back to the width of a token, and the results are added:
#
# $$\begin{aligned}
# A_h &= \operatorname{softmax}\big(Q_h K_h^\top / \sqrt{d}\big) \\
# \text{output} &= \sum_h A_h \, V_h \, W_{O,h}
# \end{aligned}$$


# %%
def multi_head(tokens: np.ndarray, heads: list[np.ndarray]) -> np.ndarray:
    output = np.zeros_like(tokens)
    for w_query, w_key, w_value, w_output in heads:
        weights = attention_weights(tokens @ w_query, tokens @ w_key)
        output += weights @ (tokens @ w_value) @ w_output
    return output


heads = rng.normal(size=(3, 4, 2, 2))  # three heads, each with four random 2 × 2 matrices
print(multi_head(tokens, heads))

# %% [markdown]
# Keras has this as one layer. Given the same matrices, it gives the same output.

# %%
layer = keras.layers.MultiHeadAttention(num_heads=3, key_dim=2, use_bias=False)
sequence = tokens[np.newaxis]
layer(sequence, sequence)  # the first call creates the layer's weights

w_query, w_key, w_value, w_output = heads.swapaxes(0, 1)
inward = [w.swapaxes(0, 1) for w in (w_query, w_key, w_value)]  # Keras puts the heads second
layer.set_weights([*inward, w_output])
assert np.allclose(multi_head(tokens, heads), layer(sequence, sequence)[0], atol=1e-4)

# %% [markdown]
# ## Attention does not know the order
#
# Nothing in these equations says where a token stands. Play the sequence backwards, and every token
# gets the very same output as before. Walking that ends in a freeze looks just like a freeze that
# ends in walking.

# %%
forwards = multi_head(tokens, heads)
backwards = multi_head(tokens[::-1], heads)[::-1]  # reversed, and then put back in order
assert np.allclose(forwards, backwards)

# %% [markdown]
# The remedy is to write the place into the token. A {term}`positional encoding` adds a different
# pattern to each. It can be learnt, or made of waves that are slower for each pair of entries. For
# the place $t$, counted from 0, entries $2i$ and $2i + 1$ of the pattern are
#
# $$\sin \frac{t}{10000^{2i/d}} \quad \text{and} \quad \cos \frac{t}{10000^{2i/d}}$$
#
# **By hand.** Our tokens have one pair of entries, so the pattern is just (sin $t$, cos $t$). The
# first token gains (0, 1), and the second (0.84, 0.54). The two walking windows now differ.

# %%
places = np.arange(4)
positions = np.column_stack([np.sin(places), np.cos(places)])
assert np.allclose(positions, sinusoids(steps=4, width=2))

forwards = multi_head(tokens + positions, heads)
backwards = multi_head(tokens[::-1] + positions, heads)[::-1]
assert not np.allclose(forwards, backwards)
print(tokens + positions)

# %% [markdown]
# ## Masks
#
# Sometimes a token must not hear certain others. A worn device, for one, cannot consult windows
# that have not happened yet. A {term}`mask` says which pairs are allowed. The other scores are set
# to minus infinity before the softmax, so that their weights become zero and the rest still sum to
# one. The {term}`causal` mask allows only $j \le i$.
#
# **By hand.** Token 1 can hear only itself. Token 2 hears two equal keys, and gives half to each.


# %%
def masked_weights(queries: np.ndarray, keys: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    scores = queries @ keys.T / np.sqrt(keys.shape[1])
    return softmax(np.where(allowed, scores, -np.inf))


causal = np.tri(4, dtype=bool)  # true on and below the diagonal
causal_weights = masked_weights(tokens, tokens, causal)

from_keras = keras.ops.dot_product_attention(batch, batch, batch, is_causal=True)
assert np.allclose(causal_weights @ tokens, np.reshape(from_keras, (4, 2)), atol=1e-5)

# %%
fig, (left, right) = figure(1, 2, height=2.8)
plot_matrix(left, labelled(weights), "No mask")
plot_matrix(right, labelled(causal_weights), "Causal mask")
chapter.show(fig, "The causal mask removes every weight on a later token.")

# %% [markdown]
# ## From attention to a transformer
#
# A {term}`transformer` is a stack of blocks, each of which has two halves. In the first, the tokens
# consult each other by attention. In the second, two {term}`dense layers <dense layer>` work on
# each token alone. Two habits keep a deep stack trainable. Each half *adds* its result to the
# tokens, and so learns only a correction: a {term}`residual connection`. And each half first
# rescales every token to a mean of 0 and a spread of 1: {term}`layer normalisation`.

# %%
fig = plot_architecture(
    [
        ("tokens", "4 × 32"),
        ("normalise", "4 × 32"),
        ("attention,\n3 heads", "4 × 32"),
        ("add to\nthe tokens", "4 × 32"),
        ("normalise", "4 × 32"),
        ("dense 16,\ndense 32", "4 × 32"),
        ("add to\nthe tokens", "4 × 32"),
    ]
)
chapter.show(fig, "One block of Sigcha's transformer, with the tokens × width after each step.")

# %% [markdown]
# The shape never changes, so blocks can be stacked at will.
#
# ## On recorded signal
#
# Sigcha's network reads the spectra of four windows of 3.2 s, at 40 Hz. We take four such windows
# around the start of a clear freeze, without overlap. The network makes its tokens with learnt
# convolutions. We simply take the logarithm of each spectrum and normalise it, which keeps its
# shape and forgets its size. Nothing matches a token as well as it does itself, so we mask the
# diagonal.


# %%
def as_tokens(windows: np.ndarray) -> np.ndarray:
    spectra = magnitude_spectra(windows)[:, 1:33, 0]  # 32 bins up to 10 Hz, without gravity's
    logs = np.log(spectra + 1e-3, dtype=float)
    centred = logs - logs.mean(axis=1, keepdims=True)
    return centred / (centred.std(axis=1, keepdims=True) + 1e-6)


channel = f"{find_site(chapter.recordings, site)}_acc_v"
recordings = [resample(r, 40) for r in stretches(chapter.recordings, [channel])]
example = around_a_freeze(recordings, length_s=8, margin_s=6.4).cut(0, 4 * 128)
example_tokens = as_tokens(sliding_windows(example.signals, length=128, hop=128))
off_diagonal = ~np.eye(len(example_tokens), dtype=bool)
example_weights = masked_weights(example_tokens, example_tokens, off_diagonal)

# %%
fig, (left, middle, right) = figure(1, 3, height=2.8, width_ratios=[1.5, 1, 1])
left.plot(example.time_s, example.channel(channel), color="black", lw=0.6)
shade_labels(left, example)
left.set(xticks=np.arange(5) * 3.2, xlabel="time (s)", ylabel="vertical acceleration (g)")
left.grid(axis="x", color="black")
left.set_title(f"Windows of subject {example.subject}")
for number, token in enumerate(example_tokens):
    middle.plot(np.arange(1, 33) / 3.2, number + 1 - token / 6, color=OURS, ls="-", lw=1)
middle.set(xlabel="frequency (Hz)", ylabel="token", yticks=range(1, 5), ylim=(4.6, 0.4))
middle.set_title("Their tokens")
plot_matrix(right, labelled(example_weights), "Attention")
chapter.show(fig, "Untrained attention around the start of a freeze, which is shaded.")

# %% [markdown]
# Does the weight go anywhere sensible? One example cannot say. For a fair test, we look at every
# window that lies between a frozen neighbour and one that is not, since both are equally near in
# time. How much weight does it give to the neighbour that shares its label?

# %%
windows = make_windows(recordings, window_s=3.2, hop_s=3.2)
all_tokens, y, starts = as_tokens(windows.x), windows.y, windows.table.start.to_numpy()
not_itself = ~np.eye(3, dtype=bool)

weights_on_like = []
for i in range(1, len(windows) - 1):
    same_recording = starts[i - 1] < starts[i] < starts[i + 1]
    if same_recording and y[i - 1] != y[i + 1]:
        three = all_tokens[i - 1 : i + 2]
        before, _, after = masked_weights(three, three, not_itself)[1]
        weights_on_like.append(before if y[i - 1] == y[i] else after)

# %% tags=["bookkeeping"]
if not weights_on_like:
    raise ValueError(f"{chapter.dataset.name} has no window at the edge of a long enough freeze")
share_like = np.mean(np.array(weights_on_like) > 0.5)

# %%
fig, ax = figure(height=2.4)
sns.histplot(weights_on_like, bins=np.linspace(0, 1, 11), color=OURS, ax=ax)
ax.axvline(0.5, color="black", lw=2, ls="--")
ax.set(xlabel="weight on the neighbour with the same label", ylabel="windows")
chapter.show(
    fig,
    "Where untrained attention looks at the edge of a freeze. "
    "The dashed line marks equal weight on both neighbours.",
)

# %%
say(
    f"""Of {len(weights_on_like):,} such windows, {share_like:.0%} give more weight to the neighbour that
    shares their label. A coin would do so for half."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, plain likeness of spectra is thus only a weak guide to freezing.

# %% [markdown]
# Nothing here was trained. A network's learnt matrices can pick out the parts of a spectrum that
# matter, and ignore the rest.
#
# ## What to take away
#
# - Attention is a weighted mean of values. The weights are the softmax of how well a query matches
#   each key.
# - Training learns the matrices that make queries, keys and values. Each head has its own.
# - Attention is blind to order, unless positions are added to the tokens or a mask imposes one.

# %% tags=["bookkeeping"]
chapter.pin(windows=windows, tokens=all_tokens)
chapter.report(edge_windows=len(weights_on_like), share_attending_to_like=share_like)

# %% [markdown]
# ## Exercises
#
# **1.** Write attention for a single query, with the three steps of the table above, and without
# calling `attention_weights`. Why does the second case give the plain mean of the values?


# %% tags=["exercise"]
def attend(query: np.ndarray, keys: np.ndarray, values: np.ndarray) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 2]), tokens, tokens, gives=[0.352, 1.648])
exercise_1.expect(np.array([0, 0]), tokens, tokens, gives=[1.25, 0.75])
exercise_1.expect(np.array([9, 0]), tokens, np.array([[10], [20], [20], [20]]), gives=[15.004])
exercise_1.check(attend)


# %% tags=["solution"]
def attend(query: np.ndarray, keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    scores = keys @ query / np.sqrt(len(query))
    weights = np.exp(scores) / np.exp(scores).sum()
    return weights @ values


exercise_1.check(attend)
say("A query of zeros scores 0 with every key, and equal scores give equal weights.")

# %% [markdown]
# **2.** A device has little memory. Make the mask in which each token hears only itself and the
# `history` tokens just before it. Row $i$, column $j$ is true if token $i$ may hear token $j$.


# %% tags=["exercise"]
def recent_mask(length: int, history: int) -> np.ndarray: ...


exercise_2 = Exercise()
exercise_2.expect(3, 1, gives=[[1, 0, 0], [1, 1, 0], [0, 1, 1]])
exercise_2.expect(4, 0, gives=np.eye(4))
exercise_2.expect(4, 3, gives=causal)
exercise_2.check(recent_mask)


# %% tags=["solution"]
def recent_mask(length: int, history: int) -> np.ndarray:
    places = np.arange(length)
    steps_back = places[:, np.newaxis] - places  # i - j, for row i and column j
    return (steps_back >= 0) & (steps_back <= history)  # neither in the future nor too long ago


exercise_2.check(recent_mask)

# %% [markdown]
# **3.** Count the parameters of multi-head attention, with biases. Each head has three matrices of
# `width` × `head_width`, each with `head_width` biases, and one matrix of `head_width` × `width`.
# The summed output gets `width` biases. The second case is Sigcha's layer. Why is the number of
# tokens not needed?


# %% tags=["exercise"]
def attention_parameters(width: int, heads: int, head_width: int) -> int: ...


exercise_3 = Exercise()
exercise_3.expect(2, 1, 2, gives=24)
exercise_3.expect(32, 3, 32, gives=12608)
exercise_3.expect(32, 4, 8, gives=4224)
exercise_3.check(attention_parameters)


# %% tags=["solution"]
def attention_parameters(width: int, heads: int, head_width: int) -> int:
    inward = 3 * (width * head_width + head_width)
    outward = head_width * width
    return heads * (inward + outward) + width


exercise_3.check(attention_parameters)
say("The same matrices serve every token. A longer sequence costs more time, but no more weights.")
