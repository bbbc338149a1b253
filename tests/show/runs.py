"""Small runs whose communities are known beforehand."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

import dyncom
from dyncom._core.actors import id_array
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._run.request import Request
from dyncom._tracking import track_source
from dyncom._windows.memory import MemorySource

AWKWARD = [
    "</script><script>window.ran=1</script>",
    "<b>bold</b> &amp; <img src=x>",
    "$x_1$ and $\\nope{",
    "%{x} <!--",
    'Zoë "O\'Neil"\x1b[31m',
]


def given(*steps, attributes=None, **values):
    """Greene's tracking of these communities: each step is a list of collections of ids."""
    rows = [(a, t, n) for t, step in enumerate(steps) for n, group in enumerate(step, 1) for a in group]
    number = {actor: i for i, actor in enumerate(dict.fromkeys(row[0] for row in rows))}
    actor = np.array([number[row[0]] for row in rows], np.int32)
    columns = Interactions(
        actor, actor, np.array([row[1] for row in rows]), np.array([row[2] for row in rows], float)
    )
    table = attributes and pd.DataFrame([attributes.get(actor, {}) for actor in number])
    source = MemorySource(columns, id_array(list(number)), Clock("step"), attributes=table, given=True)
    return track_source(source, Request.of("greene", values))


def cliques(*steps, times=None, **options):
    """HOCTracker on steps that are lists of cliques."""
    rows = [
        (a, b, time)
        for time, step in zip(range(len(steps)) if times is None else times, steps, strict=True)
        for group in step
        for a, b in combinations(group, 2)
    ]
    frame = pd.DataFrame(rows, columns=["source", "target", "time"])
    return dyncom.track(frame, **{"method": "hoctracker", "window": 1, "eta": 0.5} | options)


def structureless():
    return dyncom.track([nx.gnm_random_graph(200, 1500, seed=seed) for seed in range(2)])


def wide(count=400):
    """Communities of 3 to 7 that stay as they are for three steps."""
    step = [range(10 * number, 10 * number + 3 + number % 5) for number in range(count)]
    return given(step, step, step)


def long(count=200):
    """Two communities that are one at every tenth step."""
    return given(*([range(12)] if step % 10 == 9 else [range(7), range(7, 12)] for step in range(count)))
