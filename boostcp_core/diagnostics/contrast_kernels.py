"""The contrast tree's inner loops, compiled by numba on import and cached where possible.

They work on *entries*: one line per ordering, sorted once, in which a node is a range of columns.
An entry packs a row's rank (high 32 bits), its number, and whether it was missed (lowest bit).
Indices are cast to unsigned so that numba leaves out its check for negative ones.
"""

import numpy as np

from boostcp_core.trees.compiled import compiled


@compiled("void(i8[:, ::1], u1[::1], i8[:, ::1])")
def mark_misses(unmarked: np.ndarray, missed: np.ndarray, entries: np.ndarray) -> None:
    for line in range(unmarked.shape[0]):
        for i in range(unmarked.shape[1]):
            entry = unmarked[line, i]
            entries[line, i] = entry | missed[(entry >> 1) & 0x7FFFFFFF]


@compiled("void(i8[:, ::1], i8, i8, u1[::1], i8[::1])")
def move_left(
    entries: np.ndarray, start: int, stop: int, goes_left: np.ndarray, spare: np.ndarray
) -> None:
    """Put a node's left rows before its right rows in every line, keeping both sorted."""
    for line in range(entries.shape[0]):
        end_of_left, rights = start, 0
        for i in range(start, stop):
            entry = entries[line, np.uint64(i)]
            left = goes_left[(entry >> 1) & 0x7FFFFFFF]
            # Writing to both sides is faster than a branch that cannot be predicted.
            entries[line, np.uint64(end_of_left)] = entry
            spare[np.uint64(rights)] = entry
            end_of_left += left
            rights += 1 - left
        for i in range(rights):
            entries[line, np.uint64(end_of_left + i)] = spare[i]


@compiled("void(i8[:, ::1], i8, i8, i8, i8, f8, f8[::1], i8[::1])")
def best_cuts(
    entries: np.ndarray,
    start: int,
    stop: int,
    misses: int,
    smallest: int,
    alpha: float,
    deviations: np.ndarray,
    left_sizes: np.ndarray,
) -> None:
    """For each line's best cut, write its sides' larger deviation (-1: no cut) and left size."""
    size = stop - start
    for line in range(entries.shape[0]):
        deviations[line] = best_score = -1.0
        right = right_misses = tenths = 0
        while True:
            tenths += size // 10
            wanted = max(tenths + 1, right + 1, smallest)
            if wanted > size - smallest:
                break
            # Move the cut down to the first of the rows that tie with the one it landed on.
            left, high = 0, size - wanted
            rank = entries[line, start + high] >> 32
            while left < high:
                middle = (left + high) >> 1
                if entries[line, start + middle] >> 32 < rank:
                    left = middle + 1
                else:
                    high = middle
            if left < smallest:
                break
            for i in range(start + left, stop - right):
                right_misses += entries[line, np.uint64(i)] & 1
            right = size - left
            deviation = max(
                abs(1 - (left - misses + right_misses) / left - alpha),
                abs(1 - (right - right_misses) / right - alpha),
            )
            score = deviation * deviation * left * right / (size * size)
            if score >= best_score:
                best_score = score
                deviations[line] = deviation
                left_sizes[line] = left
