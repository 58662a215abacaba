"""Timing contenders side by side."""

import time


def best_times(*functions, rounds=7):
    """The least processor time of each, in seconds. They take turns, so that a busy spell slows all alike."""
    best = [float("inf")] * len(functions)
    for _ in range(rounds):
        for index, function in enumerate(functions):
            began = time.process_time()
            function()
            best[index] = min(best[index], time.process_time() - began)
    return best
