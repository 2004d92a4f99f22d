"""Scoring a recording of any length in bounded memory."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.io.assembly.trials import Piece

# Both are whole multiples of every method's hop. The margin is longer than any study's method
# reaches, and a detector that reaches further asks for its own.
BLOCK_S, MARGIN_S = 3200, 80
SHORTEST_S = 5  # a stretch between gaps that is shorter than this holds no whole window

Scored = tuple[Piece, np.ndarray]


def scan(
    pieces: Iterable[Piece],
    score: Callable[[np.ndarray], np.ndarray],
    rate_hz: float,
    threads: int = 1,
    margin_s: float = MARGIN_S,
) -> Iterator[Scored]:
    """Score each unbroken stretch in blocks that count from its start, each with a margin.

    The result therefore does not depend on the sizes of ``pieces``. While ``threads`` score some
    blocks, the next is read.
    """
    running: deque[tuple[Piece, slice, Future[np.ndarray]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for block in itertools.chain(_blocks(pieces, rate_hz, margin_s), [None]):
            if block:
                running.append((block[0], block[1], pool.submit(score, block[2])))
            while len(running) > (threads if block else 0):
                piece, own, scores = running.popleft()
                yield piece, scores.result()[own]


def _blocks(
    pieces: Iterable[Piece], rate_hz: float, margin_s: float
) -> Iterator[tuple[Piece, slice, np.ndarray]]:
    """Each block, where it lies among the samples with its margins, and those samples."""
    block, margin = round(BLOCK_S * rate_hz), round(margin_s * rate_hz)
    for _, stretch in itertools.groupby(_complete(pieces), key=lambda pair: pair[0]):
        held: list[Piece] = []
        lead = 0  # samples at the front of `held` that are already scored
        for _, piece in itertools.chain(stretch, [(0, None)]):
            held += [piece] if piece else []
            while (count := sum(len(p.labels) for p in held)) > lead:
                is_last = count <= lead + block + margin
                if (piece and is_last) or count < SHORTEST_S * rate_hz:
                    break
                first, (signals, labels) = held[0].first, map(np.concatenate, list(zip(*held))[1:])
                # The last block takes all that is left, so every block of a long stretch is longer
                # than two margins, and no detector takes one for a short recording.
                own = slice(lead, count if is_last else lead + block)
                with_margins = signals[: lead + block + margin]
                yield Piece(first + lead, signals[own], labels[own]), own, with_margins
                if is_last:
                    break
                spent = max(lead + block - margin, 0)
                lead += block - spent
                held = [Piece(first + spent, signals[spent:], labels[spent:])]


def _complete(pieces: Iterable[Piece]) -> Iterator[tuple[int, Piece]]:
    """The parts with every channel present, each with the number of its stretch."""
    stretch, end = 0, None
    for first, signals, labels in pieces:
        for start, stop in find_runs(np.isfinite(sum(signals.T))).tolist():
            stretch += first + start != end
            end = first + stop
            yield stretch, Piece(first + start, signals[start:stop], labels[start:stop])
