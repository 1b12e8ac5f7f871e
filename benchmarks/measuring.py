"""Time and peak memory of a call, alone or beside its peers, as rows of Markdown tables."""

import ctypes
import gc
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
from numba.core import event

Work = Callable[[], Any]

_SECONDS = 0.7  # for each work
_LONG = 3.0  # seconds; a call that takes longer is not repeated
_UNCERTAIN_MIB = 0.5  # Linux counts pages in batches


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


@dataclass(frozen=True)
class Row:
    work: str
    size: str
    ours: Cost
    peer: str = ""
    theirs: Cost | None = None

    def cells(self) -> tuple[str, ...]:
        ours, theirs = self.ours, self.theirs
        if theirs is None:
            return self.work, self.size, duration(ours.seconds), _memory(ours)
        times = duration(ours.seconds), duration(theirs.seconds)
        gain = f"{rounded(theirs.seconds / ours.seconds)}×"
        return self.work, self.size, self.peer, *times, gain, _memory(ours), _memory(theirs)


def observed(work: Work) -> tuple[Any, Cost]:
    """One call's result and cost.

    Its memory is how far the resident size of the process rose, so it includes the result and what
    C code allocates. Only Linux with the GNU C library tells that; elsewhere it is NaN.
    """
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # or the call would reuse freed pages unseen
        Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
        before = _status("VmRSS")
    except OSError:
        before = None
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    return result, Cost(seconds, nan if before is None else _status("VmHWM") - before)


def _status(name: str) -> float:
    return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def in_turns(
    works: Sequence[Work], least_calls: int = 1, most_calls: int = 500
) -> list[list[float]]:
    """The seconds of repeated calls. The works take turns, so that other load hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    for call in range(most_calls):
        for own, work in zip(times, works, strict=True):
            if call < least_calls or sum(own) < _SECONDS:
                start = time.perf_counter()
                work()
                own.append(time.perf_counter() - start)
    return times


def alone(name: str, size: str, work: Work) -> Row:
    """The best time. A long call is made only once, unless it had to compile."""
    with event.install_recorder("numba:compile") as compiled:
        first = observed(work)[1]
    if compiled.buffer or first.seconds < _LONG:
        first = observed(work)[1]
    times = in_turns([work])[0] if first.seconds < _SECONDS else []
    return Row(name, size, Cost(min([first.seconds, *times]), first.mebibytes))


def beside(
    name: str, size: str, ours: Work, peers: Mapping[str, Work], agree: Callable[[Any, Any], bool]
) -> Iterator[Row]:
    """The best times, once each peer's result is seen to `agree` with ours."""
    expected, single = ours(), {}
    for peer, work in peers.items():
        result, cost = observed(work)
        require(agree(expected, result), name, size, peer)
        if cost.seconds > _LONG:
            single[peer] = cost
        del result
    del expected
    repeated = {"": ours} | {peer: work for peer, work in peers.items() if peer not in single}
    firsts = [observed(work)[1] for work in repeated.values()]
    times = in_turns(list(repeated.values()))
    costs = single | {
        peer: Cost(min(first.seconds, *own), first.mebibytes)
        for peer, first, own in zip(repeated, firsts, times, strict=True)
    }
    return (Row(name, size, costs[""], peer, costs[peer]) for peer in peers)


def require(agreed: bool, name: str, size: str, peer: str) -> None:
    if not agreed:
        raise SystemExit(f"{name}, {size}: the result of {peer} DIFFERS from ours.")


def close(ours: np.ndarray, theirs: np.ndarray, tolerance: float = 1e-9) -> bool:
    """Whether no cell differs by more than a share of the largest."""
    difference = ours - theirs
    return bool(np.abs(difference, out=difference).max() <= tolerance * ours.max())


def tenfold(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of ten times as many cells."""
    return tuple(round(size * 10 ** (1 / len(shape))) for size in shape)


def tiled(counts: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """`counts`, repeated or cut to fill a shape."""
    part = counts[tuple(map(slice, shape))]
    return np.pad(part, [(0, more) for more in np.subtract(shape, part.shape)], "wrap")


def named(shape: tuple[int, ...]) -> str:
    return f"{shape[0]:,}" + {1: " channels", 2: "²", 3: "³"}[len(shape)]


def rounded(value: float) -> str:
    """To two digits."""
    return np.format_float_positional(value, 2, unique=False, fractional=False, trim="-")


def duration(seconds: float) -> str:
    return f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(1e3 * seconds)} ms"


def _memory(cost: Cost) -> str:
    size = cost.mebibytes
    return f"< {_UNCERTAIN_MIB}" if size < _UNCERTAIN_MIB else f"{size:,.{int(size < 10)}f}"


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown. A first cell that repeats the one above it is left empty."""
    lines, above = [titles, ["---"] * len(titles)], None
    for first, *others in rows:
        lines.append(["" if first == above else first, *others])
        above = first
    return "".join(f"| {' | '.join(cells)} |\n".replace("|  |", "| |") for cells in lines)
