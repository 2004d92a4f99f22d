"""Scoring a recording of any length in bounded memory."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.io.assembly.trials import Piece

# Both are whole multiples of every method's hop. The margin is longer than any study's method
# reaches, and a detector that reaches further asks for its own.
BLOCK_S, MARGIN_S = 3200, 80
SHORTEST_S = 5  # a stretch between gaps that is shorter than this holds no whole window

_THREAD_FROM_S = 300  # for less signal, starting a thread costs more than it saves

Scored = tuple[Piece, np.ndarray]


class _Block(NamedTuple):
    piece: Piece
    with_margins: np.ndarray  # its signals, and those before and after it
    lead: int  # the length of the front margin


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

    def score_block(block: _Block) -> Scored:
        scores = score(block.with_margins)
        return block.piece, scores[block.lead : block.lead + len(block.piece.labels)]

    running: deque[Future[Scored]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for _, numbered in itertools.groupby(_complete(pieces), key=lambda pair: pair[0]):
            for block in _blocks((piece for _, piece in numbered), rate_hz, margin_s):
                if not running and len(block.with_margins) < _THREAD_FROM_S * rate_hz:
                    yield score_block(block)
                    continue
                running.append(pool.submit(score_block, block))
                if len(running) > threads:
                    yield running.popleft().result()
        for future in running:
            yield future.result()


def _blocks(stretch: Iterable[Piece], rate_hz: float, margin_s: float) -> Iterator[_Block]:
    block, margin = round(BLOCK_S * rate_hz), round(margin_s * rate_hz)
    held: list[Piece] = []
    count = lead = 0  # the samples in `held`, and those at its front that are already scored
    for piece in stretch:
        held.append(piece)
        count += len(piece.labels)
        while count > lead + block + margin:
            whole, stop = _joined(held), lead + block
            yield _Block(_part(whole, lead, stop), whole.signals[: stop + margin], lead)
            spent = max(stop - margin, 0)
            held = [_part(whole, spent, count)]
            count, lead = count - spent, stop - spent
    # The last block takes all that is left, so every block of a long stretch is longer than two
    # margins, and no detector takes one for a short recording.
    if count >= SHORTEST_S * rate_hz:
        whole = _joined(held)
        yield _Block(_part(whole, lead, count), whole.signals, lead)


def _joined(pieces: list[Piece]) -> Piece:
    signals = np.concatenate([piece.signals for piece in pieces])
    return Piece(pieces[0].first, signals, np.concatenate([piece.labels for piece in pieces]))


def _part(piece: Piece, start: int, stop: int) -> Piece:
    return Piece(piece.first + start, piece.signals[start:stop], piece.labels[start:stop])


def _complete(pieces: Iterable[Piece]) -> Iterator[tuple[int, Piece]]:
    """The parts with every channel present, each with the number of its stretch."""
    stretch, end = 0, None
    for piece in pieces:
        is_complete = np.isfinite(sum(piece.signals.T))  # much quicker than all(axis=1)
        for start, stop in find_runs(is_complete).tolist():
            if piece.first + start != end:
                stretch += 1
            end = piece.first + stop
            yield stretch, _part(piece, start, stop)
