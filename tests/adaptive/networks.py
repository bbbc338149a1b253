"""Small logs with known groups."""

from itertools import combinations

import numpy as np
import pandas as pd

import dyncom


def cliques(*groups):
    return sorted({pair for group in groups for pair in combinations(sorted(group), 2)})


def log(*steps):
    """A table from a list of edges, or of weighted edges, for each step."""
    rows = [(*edge[:2], time, *(edge[2:] or [1])) for time, edges in enumerate(steps) for edge in edges]
    return pd.DataFrame(rows, columns=["source", "target", "time", "weight"])


def run(*steps, **options):
    return dyncom.track(log(*steps), window=1, **options)


def planted(groups, degree, mixing, rng):
    """Edges that stay in their group, but for the share ``mixing`` that goes to anyone."""
    everyone = [actor for group in groups for actor in group]
    edges = set()
    for group in groups:
        count = len(group) * degree // 2
        far = rng.random(count) < mixing
        targets = np.where(far, rng.choice(everyone, count), rng.choice(group, count))
        edges |= {tuple(sorted(pair)) for pair in zip(rng.choice(group, count), targets, strict=True)}
    return sorted((int(u), int(v)) for u, v in edges if u != v)


def blocks(*sizes):
    ends = np.cumsum(sizes)
    return [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]


def sets(groups):
    return {frozenset(group) for group in groups}


def kinds(history, step):
    return history.events[history.events.step == step].event.value_counts().to_dict()
