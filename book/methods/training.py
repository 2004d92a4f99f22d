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
# # Lesson 3: Training and tuning
#
# A new network has random weights. *Training* changes them, a little at a time, so that its errors
# shrink. *Tuning* chooses the settings that training cannot learn. Both work alike for every
# network in this book, so we study them on the smallest one there is. You will learn:
#
# - what the loss measures, and how class weights change it;
# - how gradient descent lowers it, and how to read a learning curve;
# - what warm-up, cosine decay, clipping and random crops are for;
# - how successive halving and Hyperband search many settings cheaply.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import tempfile

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator
from scipy.special import expit as sigmoid
from sklearn.metrics import log_loss
from sklearn.preprocessing import QuantileTransformer

from fogkit.data import channel_names, find_site, stretches
from fogkit.evaluation import alternating_split, auroc_by_subject, window_scores
from fogkit.features import mazilu_features
from fogkit.models import (
    Training,
    balanced_weights,
    fit_network,
    load_keras,
    load_tensorflow,
    load_tuner,
)
from fogkit.plots import CLASS_COLOURS, OURS, PAPER, figure
from fogkit.preprocessing import make_windows
from fogkit.publishing import Chapter, Exercise, say, table

keras_tuner = load_tuner()
keras, tf = load_keras(), load_tensorflow()  # started without their banners
chapter = Chapter("training", data, profile, seed, subset)
plan = chapter.plan(hyperband_epochs=(3, 9, 9))
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The smallest network
#
# Our network is one dense layer with one output, which is also known as *logistic regression*. It
# takes a weighted sum of a window's features $x$, called the {term}`logit`. The {term}`sigmoid`
# turns that into a probability $p$ of freezing:
#
# $$\begin{aligned}
# z &= \sum_j w_j x_j \\
# p &= \frac{1}{1 + e^{-z}}
# \end{aligned}$$
#
# A logit of 0 gives 0.5. To have a bias as well, we add a feature that is always 1.
#
# ## The loss
#
# Training needs one number that says how wrong the network is, the {term}`loss`. A count of
# mistakes will not do, because a tiny change of a weight seldom changes it, so it cannot tell us
# which way to go. {term}`Cross-entropy` looks at the probability that was given to the true class:
#
# $$\ell = \begin{cases} -\ln p & \text{if frozen} \\ -\ln (1 - p) & \text{if not} \end{cases}$$

# %%
fig, ax = figure(height=2.5)
grid = np.linspace(0.01, 0.99, 99)
ax.plot(grid, -np.log(grid), color=CLASS_COLOURS["frozen"], label="a frozen window")
ax.plot(grid, -np.log(1 - grid), color=CLASS_COLOURS["not frozen"], label="a window that is not")
ax.set(xlabel="the network's probability of freezing", ylabel="loss")
ax.legend(loc="upper center")
chapter.show(fig, "Cross-entropy is near zero when sure and right, and large when sure and wrong.")

# %% [markdown]
# **By hand.** Take four windows, of which only the last is frozen, and a lazy network that says
# $p = 0.2$ to all. The first three each cost −ln 0.8 = 0.223, and the last costs −ln 0.2 = 1.609.
# The mean is 0.570.


# %%
def cross_entropy(y: np.ndarray, p: np.ndarray, class_weights: tuple = (1, 1)) -> float:
    given_to_truth = np.where(y == 1, p, 1 - p)
    losses = -np.log(np.maximum(given_to_truth, 1e-7))  # the logarithm of 0 is infinite
    return np.average(losses, weights=np.take(class_weights, y))


y = np.array([0, 0, 0, 1])
lazy = np.full(4, 0.2)
assert np.isclose(cross_entropy(y, lazy), log_loss(y, lazy))
print(f"loss = {cross_entropy(y, lazy):.3f}")

# %% [markdown]
# ## Class weights
#
# That network never reports a freeze, and yet its loss is lower than the 0.693 of one that says 0.5
# to all. When freezing is rare, ignoring it pays. {term}`Class weights` take that reward away, by
# making the loss a weighted mean. With $n$ windows in $K$ classes, a window of class $c$ weighs
#
# $$a_c = \frac{n}{K \, n_c}$$
#
# where $n_c$ is the size of that class. Each class then has the same total weight.
#
# **By hand.** The weights are 4 / (2 × 3) = ⅔ and 4 / (2 × 1) = 2. The lazy network's loss becomes
# (3 × ⅔ × 0.223 + 2 × 1.609) / 4 = 0.916, which is now worse than saying 0.5.

# %%
class_weights = len(y) / (2 * np.bincount(y))
weighted_loss = cross_entropy(y, lazy, class_weights)
assert np.allclose(class_weights, balanced_weights(y, classes=2))
assert np.isclose(weighted_loss, log_loss(y, lazy, sample_weight=class_weights[y]))
print(f"weighted loss = {weighted_loss:.3f}")

# %% [markdown]
# ## Gradient descent
#
# The {term}`gradient` $g$ says how fast the loss rises with each weight. To lower the loss, we take
# a small step the other way. The size of the step is set by the {term}`learning rate` $\eta$. For
# our network the gradient is simple: it is each window's error times its feature, averaged.
#
# $$\begin{aligned}
# g_j &= \frac{1}{n} \sum_i (p_i - y_i) \, x_{ij} \\
# w_j &\leftarrow w_j - \eta \, g_j
# \end{aligned}$$
#
# **By hand.** Give the four windows one feature, with the values −1, −1, 0 and 2, and start from
# $w = 0$. Every $p$ is then 0.5, so the errors $p - y$ are 0.5, 0.5, 0.5 and −0.5. The gradient is
# (−0.5 − 0.5 + 0 − 1) / 4 = −0.5. With $\eta = 1$ the weight becomes 0.5: the network has learnt
# that a high value means freezing.


# %%
def gradient(
    w: np.ndarray, x: np.ndarray, y: np.ndarray, class_weights: tuple = (1, 1)
) -> np.ndarray:
    errors = sigmoid(x @ w) - y
    return np.average(errors[:, np.newaxis] * x, axis=0, weights=np.take(class_weights, y))


x = np.array([[-1.0], [-1.0], [0.0], [2.0]])
w = np.zeros(1)
for step in range(1, 4):
    w = w - 1.0 * gradient(w, x, y)
    print(f"step {step}: weight {w[0]:.3f}, loss {cross_entropy(y, sigmoid(x @ w)):.3f}")

# %% [markdown]
# For a deep network, Keras works out the gradient by itself, and the rest is the same. Here is
# fogkit's `fit_network`, told to take the same three plain steps.


# %%
def build_smallest() -> keras.Model:
    layer = keras.layers.Dense(1, "sigmoid", use_bias=False, kernel_initializer="zeros")
    return keras.Sequential([keras.Input((1,)), layer])


three_steps = Training(learning_rate=1.0, sgd_momentum=0.0, batch_size=4, max_epochs=3)
network = fit_network(build_smallest, (x, y), None, three_steps, seed)
assert np.allclose(network.weights[0], w, atol=1e-5)

# %% [markdown]
# Real training differs in two ways. Each step looks only at a random {term}`batch` of the examples,
# which is far quicker, and one pass through all of them is an {term}`epoch`. And most networks use
# {term}`Adam` {cite:p}`kingma2014`, which divides each weight's step by the recent size of its
# gradient, so that all the weights move at a similar pace.
#
# ## Reading a learning curve
#
# The loss on the training windows says how well the network has learnt *those* windows. To see
# whether that carries over, we also follow the loss on a {term}`validation set` that it never
# learns from. The two together are the {term}`learning curve`. We make a hard case: only 60
# training windows with 30 features, of which just three have to do with the label.

# %%
labels = np.tile([0, 1], 530)
inputs = rng.normal(size=(1060, 30))
inputs[:, :3] += labels[:, np.newaxis] - 0.5
few = inputs[:60], labels[:60]
unseen = inputs[60:], labels[60:]


# %%
def learning_curve(learning_rate: float) -> pd.DataFrame:
    w, rows = np.zeros(30), []
    for _ in range(200):
        losses = [cross_entropy(y, sigmoid(x @ w)) for x, y in (few, unseen)]
        rows.append(losses)
        w = w - learning_rate * gradient(w, *few)
    return pd.DataFrame(rows, columns=["training", "validation"])


curves = {rate: learning_curve(rate) for rate in (0.002, 0.1, 10)}

# %%
fig, axes = figure(1, 3, height=2.7)
for ax, (rate, curve) in zip(axes, curves.items()):
    ax.plot(curve, label=curve.columns)
    ax.plot(curve.validation.idxmin(), curve.validation.min(), "o", color="black")
    ax.set(title=f"learning rate {rate}", xlabel="step", ylabel="loss")
    ax.set_ylim(0, max(0.8, 1.05 * curve.max().max()))
axes[0].legend()
caption = "Learning curves at three learning rates. The dot is the lowest validation loss."
chapter.show(fig, caption, simulated=True)

# %%
say(
    f"""At the middle rate, the validation loss is lowest at step {curves[0.1].validation.idxmin()},
    where it is {curves[0.1].validation.min():.2f}. It ends at
    {curves[0.1].validation.iloc[-1]:.2f}."""
)

# %% [markdown]
# On the left, both losses are still falling, so the network needs longer or a higher rate. In the
# middle, the training loss keeps falling while the validation loss turns upward: the network has
# begun to learn the noise. On the right, huge steps memorise the training windows almost at once,
# and the network grows ever surer of its wrong answers on new ones.
#
# Learning the noise is {term}`overfitting`. The remedy is to keep a copy of the weights, a
# {term}`checkpoint`, whenever the validation loss is the lowest so far, and to use that copy in the
# end. {term}`Early stopping` also gives up once no better one has come for a while. Because the
# validation data take part in this choice, they must come from people who are in neither the
# training set nor the test set.
#
# ## Making every step count
#
# With little computing time, it is better to fix a number of steps and plan how to spend them.
#
# **A schedule for the learning rate.** The first gradients of a random network are wild, so the
# rate climbs from zero to its peak over $W$ steps of {term}`warm-up`. Then {term}`cosine decay`
# lowers it to zero by the last step $T$, so that large steps explore and small ones settle:
#
# $$\frac{\eta_t}{\eta_{\text{peak}}} = \begin{cases} t / W & t < W \\
# \tfrac{1}{2} + \tfrac{1}{2} \cos \pi \frac{t - W}{T - W} & t \ge W \end{cases}$$
#
# By hand, with $W = 10$ and $T = 100$: the rate is half of its peak at step 5, and again at step
# 55.


# %%
def scheduled_rate(step: int, peak: float, warm_up: int, total: int) -> float:
    if step < warm_up:
        return peak * step / warm_up
    progress = (step - warm_up) / (total - warm_up)
    return peak * (0.5 + 0.5 * np.cos(np.pi * progress))


rates = [scheduled_rate(step, peak=0.1, warm_up=10, total=100) for step in range(101)]
in_keras = keras.optimizers.schedules.CosineDecay(0.0, 90, warmup_target=0.1, warmup_steps=10)
assert np.allclose(rates, [in_keras(step) for step in range(101)], atol=1e-6)

# %%
fig, ax = figure(height=2.0)
ax.plot(rates)
ax.set(xlabel="step", ylabel="learning rate")
chapter.show(fig, "Ten steps of warm-up, then cosine decay.")

# %% [markdown]
# **Clipping.** One odd batch can have a huge gradient, and undo much learning in a single step.
# {term}`Gradient clipping` shortens any gradient whose length exceeds a limit, and keeps its
# direction. By hand: the gradient (3, 4) has the length 5, so a limit of 1 makes it (0.6, 0.8).


# %%
def clip(g: np.ndarray, limit: float = 1.0) -> np.ndarray:
    length = np.linalg.norm(g)
    return g if length <= limit else g * limit / length


steep = np.array([3.0, 4.0])
assert np.allclose(clip(steep), tf.clip_by_norm(steep, 1.0))
print(clip(steep))

# %% [markdown]
# **Random crops, fairly drawn.** A network that reads raw signal need not see the same windows in
# every epoch. Each example can be a {term}`crop`, cut afresh at a random place. But whose signal do
# we cut? If every second is equally likely, the person with the longest recordings swamps each
# batch. If every person is equally likely, a few short recordings are learnt by heart. A middle way
# draws person $i$, who has $T_i$ minutes, with the chance
#
# $$\frac{\sqrt{T_i}}{\sum_k \sqrt{T_k}}$$
#
# By hand: three people with 1, 4 and 25 minutes get ⅛, ¼ and ⅝ of the crops. By time alone, the
# last would get 83%.

# %%
lengths = np.array([1, 4, 25]) * 60 * 32  # in samples, at 32 Hz
chances = np.sqrt(lengths) / np.sqrt(lengths).sum()
assert np.allclose(chances, [1 / 8, 1 / 4, 5 / 8])

for person in rng.choice(3, size=4, p=chances):  # a batch of four crops
    start = rng.integers(lengths[person] - 64 + 1)
    print(f"person {person}, samples {start} to {start + 64}")

# %% [markdown]
# ## On recorded signal
#
# We now train on recordings. Each window of 2 s is described by the 21 features of
# {cite:t}`mazilu2012`. The people who freeze are dealt into three sets: one to train on, one to
# make choices on, and one that we look at only in the end.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = stretches(chapter.recordings, channels)
split = alternating_split(recordings)
windows = make_windows(recordings, window_s=2, hop_s=2)
features = windows.with_x(mazilu_features(windows.x, windows.rate_hz, channels))

# %% [markdown]
# One learning rate has to suit all the weights, so the features need a common scale. We reshape
# each to a bell curve around zero, with a scaler that is fitted on the training people.

# %%
scaler = QuantileTransformer(n_quantiles=50, output_distribution="normal", random_state=seed)
scaler.fit(features.of(split.train).x)
always_one = np.ones(len(windows))
windows = windows.with_x(np.column_stack([scaler.transform(features.x), always_one]))
train, validation, test = (windows.of(people) for people in split[:3])

# %% [markdown]
# ## Successive halving
#
# The learning rate is a {term}`hyperparameter`: a setting that training does not learn. We can only
# try several values, and compare them on the validation people. Training each to the end is
# wasteful, since a bad one usually shows itself early. {term}`Successive halving` trains them all
# briefly, keeps the best, and trains those for longer. Despite its name, it usually keeps a third.
#
# **By hand.** Nine candidates train for 1 epoch. The best three go on to 3 epochs, and the best of
# those to 9. Each carries on from where it stopped, so the cost is 9 × 1 + 3 × 2 + 1 × 6 = 21
# epochs. Training all nine to the end would cost 81.


# %%
def train_epoch(w: np.ndarray, rate: float) -> np.ndarray:
    order = rng.permutation(len(train))
    for start in range(0, len(order), 256):
        batch = order[start : start + 256]
        w = w - rate * clip(gradient(w, train.x[batch], train.y[batch]))
    return w


def validation_loss(w: np.ndarray) -> float:
    return cross_entropy(validation.y, sigmoid(validation.x @ w))


# %%
candidates = np.geomspace(0.001, 10, 9)
weights = {rate: np.zeros(train.x.shape[1]) for rate in candidates}
history = {rate: [] for rate in candidates}

survivors = list(candidates)
for epochs in (1, 3, 9):
    for rate in survivors:
        while len(history[rate]) < epochs:
            weights[rate] = train_epoch(weights[rate], rate)
            history[rate].append(validation_loss(weights[rate]))
    survivors.sort(key=lambda rate: history[rate][-1])
    survivors = survivors[: max(len(survivors) // 3, 1)]

best_rate = survivors[0]
assert sum(len(losses) for losses in history.values()) == 21

# %%
fig, (left, right) = figure(1, 2)
for rate, losses in history.items():
    colour = OURS if len(losses) > 1 else PAPER
    left.semilogx(rate, losses[0], "o", color=colour)
    if len(losses) > 1:
        right.plot(range(1, len(losses) + 1), losses, marker="o", ms=3, label=f"rate {rate:.2g}")
left.set(xlabel="learning rate", ylabel="validation loss", yscale="log", title="After one epoch")
left.yaxis.set_major_formatter("{x:g}")
left.yaxis.set_minor_locator(LogLocator(subs=(2, 3, 5, 7)))
left.yaxis.set_minor_formatter("{x:.2g}")
right.set(xlabel="epoch", ylabel="validation loss", title="The three that go on")
right.legend()
chapter.show(
    fig, "Successive halving over nine learning rates. The grey ones stop after one epoch."
)

# %%
say(
    f"""The winner is a rate of {best_rate:.2g}, with a validation loss of
    {history[best_rate][-1]:.3f}."""
)

# %% [markdown]
# Always see where a winner lies. One at either end of the range suggests that the range was too
# narrow.

# %% [markdown] tags=["our-data"]
# On tdcsfog it lies inside the range, as it should.

# %% [markdown]
# ## Hyperband
#
# Halving has a blind spot. A slow starter, such as a low learning rate, is dropped before it can
# show its worth. {term}`Hyperband` {cite:p}`li2018` hedges, by running it several times on fresh
# random candidates. Each run is a {term}`bracket`. The first has many candidates and judges them
# early, and the last has few and trains them all in full. Let $R$ be the most epochs that any
# candidate gets, and $S = \log_3 R$. Bracket $s$, for $s$ from $S$ down to 0, starts with
#
# $$\begin{aligned}
# \text{candidates} &= \left\lceil \frac{S + 1}{s + 1} \, 3^s \right\rceil \\
# \text{epochs} &= R / 3^s
# \end{aligned}$$
#
# The marks ⌈ ⌉ mean "rounded up". For $R = 9$, the three brackets start with 9 candidates at
# 1 epoch, 5 at 3 epochs, and 3 at 9 epochs.

# %%
last = round(np.log(plan.hyperband_epochs) / np.log(3))
schedule = {}
for bracket in range(last, -1, -1):
    for cuts_left in range(bracket, -1, -1):
        epochs = plan.hyperband_epochs // 3**cuts_left
        schedule[bracket, epochs] = int(np.ceil((last + 1) * 3**cuts_left / (bracket + 1)))
table(pd.Series(schedule, name="candidates").rename_axis(["bracket", "epochs"]))

# %% [markdown]
# In practice you would use the keras-tuner library. You write a function that builds a model, and
# that asks `hp` for each setting to be tuned. Here those are the learning rate and an *L2 penalty*,
# which adds the squared weights to the loss and so keeps them small.


# %%
def build_model(hp: keras_tuner.HyperParameters) -> keras.Model:
    rate = hp.Float("rate", 0.01, 3, sampling="log")
    penalty = keras.regularizers.L2(hp.Float("penalty", 1e-5, 0.1, sampling="log"))
    layer = keras.layers.Dense(1, "sigmoid", kernel_initializer="zeros", kernel_regularizer=penalty)
    model = keras.Sequential([keras.Input(train.x.shape[1:]), layer])
    plain = keras.metrics.BinaryCrossentropy("plain_loss")  # trials are judged without the penalty
    model.compile(keras.optimizers.SGD(rate), "binary_crossentropy", metrics=[plain])
    return model


# %%
keras.utils.set_random_seed(seed)
train_y, validation_y = train.y.reshape(-1, 1), validation.y.reshape(-1, 1)  # as columns
with tempfile.TemporaryDirectory() as folder:  # the tuner stores each trial's checkpoint there
    tuner = keras_tuner.Hyperband(
        build_model,
        objective=keras_tuner.Objective("val_plain_loss", "min"),
        max_epochs=plan.hyperband_epochs,
        factor=3,
        seed=seed + 1,  # the tuner takes a seed of 0 to mean "at random"
        directory=folder,
    )
    tuner.search(
        train.x, train_y, validation_data=(validation.x, validation_y), batch_size=256, verbose=0
    )

# %% [markdown]
# Each candidate's turn is a *trial*. The tuner's trials are exactly those of our schedule.

# %%
trials = pd.DataFrame(
    trial.hyperparameters.values | {"validation loss": trial.score}
    for trial in tuner.oracle.trials.values()
)
trials = trials.rename(columns={"tuner/bracket": "bracket", "tuner/epochs": "epochs"})
assert trials.groupby(["bracket", "epochs"]).size().to_dict() == schedule

best_trials = trials.nsmallest(3, "validation loss").rename_axis("trial")
table(best_trials[["bracket", "epochs", "rate", "penalty", "validation loss"]], {"penalty": 5})

# %%
say(
    f"""The best of {len(trials)} trials has a validation loss of
    {trials["validation loss"].min():.3f}, against {history[best_rate][-1]:.3f} from our own
    halving."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog the wider search brings no gain. So small a model has little to tune.

# %% [markdown]
# A search matters more where the settings include a network's layers. For that, the studies call
# fogkit's `hyperband`, which lets keras-tuner plan the same trials, and runs them in parallel.
#
# ## The test
#
# The best of many validation scores is partly luck, so only the test people can say how good the
# result is. We put the lesson together: the chosen rate on a schedule, clipping, batches in which
# no person swamps the rest, and the checkpoint with the lowest validation loss. We train once
# without class weights and once with them. (The studies are a little more lenient: they keep the last
# checkpoint that is within 5% of the lowest.)

# %%
windows_of_owner = train.table.groupby("subject").y.transform("size").to_numpy()
chances = 1 / np.sqrt(windows_of_owner)  # a person's n windows then add up to the root of n
chances /= chances.sum()


def train_by_steps(class_weights: tuple, steps: int = 400) -> np.ndarray:
    w = np.zeros(train.x.shape[1])
    checkpoint, lowest = w, np.inf
    for step in range(1, steps + 1):
        batch = rng.choice(len(train), size=256, p=chances)
        g = clip(gradient(w, train.x[batch], train.y[batch], class_weights))
        w = w - scheduled_rate(step, best_rate, steps // 10, steps) * g
        if step % 20 == 0:
            loss = cross_entropy(validation.y, sigmoid(validation.x @ w), class_weights)
            if loss < lowest:
                checkpoint, lowest = w, loss
    return checkpoint


# %%
results = {}
for name, class_weights in {"plain": (1, 1), "weighted": balanced_weights(train.y, 2)}.items():
    probabilities = sigmoid(test.x @ train_by_steps(class_weights))
    at_half = window_scores(test.y, probabilities, threshold=0.5)
    results[name] = {
        "AUROC per subject": auroc_by_subject(test.scored(probabilities)).mean(),
        "sensitivity": at_half["sensitivity"],
        "specificity": at_half["specificity"],
    }
results = pd.DataFrame(results)
table(results)
change = results.weighted - results.plain

# %%
say(
    f"""On the {len(split.test)} test people, class weights change the sensitivity by
    {change["sensitivity"]:+.2f}, the specificity by {change["specificity"]:+.2f} and the AUROC by
    {change["AUROC per subject"]:+.3f}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, the weighted network is hardly different at ranking windows. It calls more of them
# frozen, much as if we had lowered the threshold.

# %% [markdown]
# A weighted network learns as if both classes were equally common, so its outputs are no longer
# true probabilities.
#
# ## What to take away
#
# - Training lowers the cross-entropy by small steps against its gradient.
# - Class weights stop a network from ignoring a rare class. They mostly move its threshold.
# - A validation loss that rises while the training loss falls means overfitting. Keep the best
#   checkpoint.
# - Successive halving spends its epochs on the promising candidates, and Hyperband repeats it with
#   more and less patience. Every such choice is made on validation people, never on the test.

# %% tags=["bookkeeping"]
chapter.pin(features=features, split=[split[:3]])
chapter.report(
    training_windows=len(train),
    hyperband_trials=len(trials),
    auroc_plain=results.plain["AUROC per subject"],
    auroc_weighted=results.weighted["AUROC per subject"],
)

# %% [markdown]
# ## Exercises
#
# **1.** Check a gradient without calculus. For each weight, raise it by 0.00001, see how much the
# cross-entropy changes, and divide by 0.00001. Return the list of these slopes.


# %% tags=["exercise"]
def measured_gradient(w: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[float]: ...


exercise_1 = Exercise()
exercise_1.expect(np.zeros(1), x, y, gives=[-0.5])
exercise_1.expect(np.full(30, 0.1), *few, gives=gradient(np.full(30, 0.1), *few))
exercise_1.check(measured_gradient)


# %% tags=["solution"]
def measured_gradient(w: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[float]:
    loss = cross_entropy(y, sigmoid(x @ w))
    slopes = []
    for j in range(len(w)):
        nudged = w.copy()  # only one weight moves, so the change of the loss is due to it alone
        nudged[j] += 0.00001
        slopes.append((cross_entropy(y, sigmoid(x @ nudged)) - loss) / 0.00001)
    return slopes


exercise_1.check(measured_gradient)

# %% [markdown]
# **2.** Write early stopping. Go through the validation losses in order, and stop once `patience`
# epochs in a row have brought no new lowest loss. Return the epoch whose weights are kept, counting
# from 0.


# %% tags=["exercise"]
def kept_epoch(losses: list[float], patience: int) -> int: ...


exercise_2 = Exercise()
exercise_2.expect([0.7, 0.5, 0.6, 0.55, 0.4], 2, gives=1)
exercise_2.expect([0.7, 0.5, 0.6, 0.55, 0.4], 3, gives=4)
exercise_2.expect([0.7, 0.8, 0.6, 0.7, 0.5, 0.9], 2, gives=4)
exercise_2.check(kept_epoch)


# %% tags=["solution"]
def kept_epoch(losses: list[float], patience: int) -> int:
    best = 0
    for epoch, loss in enumerate(losses):
        if loss < losses[best]:
            best = epoch
        if epoch - best >= patience:  # a lower loss may still come, but we never see it
            break
    return best


exercise_2.check(kept_epoch)

# %% [markdown]
# **3.** What does successive halving cost? The candidates start with one epoch. In each later round
# a third of them go on to three times as many epochs, until one is left. Return the total number of
# epochs trained.


# %% tags=["exercise"]
def halving_cost(candidates: int) -> int: ...


exercise_3 = Exercise()
exercise_3.expect(3, gives=5)
exercise_3.expect(9, gives=21)
exercise_3.expect(81, gives=297)
exercise_3.check(halving_cost)


# %% tags=["solution"]
def halving_cost(candidates: int) -> int:
    cost, epochs = candidates, 1
    while candidates > 1:
        candidates //= 3
        cost += candidates * (3 * epochs - epochs)  # the earlier epochs are already paid for
        epochs *= 3
    return cost


exercise_3.check(halving_cost)
say(f"For 81 candidates that is {halving_cost(81)} epochs, in place of {81 * 81:,}.")
