"""The likeliest path of one pitch, or of silence, through a section. Scores and costs are natural logarithms."""

import numpy as np

from ..units import ROWS_PER_KEY, Floats, Ints

GLIDE_COST = 0.6  # per semitone
JUMP_COST = 4.0  # once, and then `LEAP_COST` per semitone, if that is cheaper than gliding
LEAP_COST = 0.3
SILENCE_SCORE = -3.0  # in each column, where a section's good columns score 0
SWITCH_COST = 4.0  # between silence and any pitch


def best_path(scores: Floats, rows: Ints) -> Ints:
    """Viterbi through (columns, rows) scores. Returns an index into the rows for each column, or -1 for silence."""
    semitones = np.abs(rows[:, None] - rows) / ROWS_PER_KEY
    costs = np.minimum(GLIDE_COST * semitones, JUMP_COST + LEAP_COST * semitones)
    costs = np.pad(costs, (0, 1), constant_values=SWITCH_COST)
    costs[-1, -1] = 0
    scores = np.pad(scores, ((0, 0), (0, 1)), constant_values=SILENCE_SCORE)
    states = np.arange(len(costs))
    came_from = np.zeros(scores.shape, np.int16)
    totals = scores[0]
    for column in range(1, len(scores)):
        options = totals - costs
        came_from[column] = options.argmax(axis=1)
        totals = options[states, came_from[column]] + scores[column]
    path = np.full(len(scores), totals.argmax())
    for column in range(len(scores) - 1, 0, -1):
        path[column - 1] = came_from[column, path[column]]
    return np.where(path == len(rows), -1, path)
