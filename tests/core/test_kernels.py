"""What the compiled code rests on: compiling ahead, sorting and counting."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dyncom._core.arrays import order_of
from dyncom._core.cover import Cover

RUN = """
import sys, dyncom
from dyncom._core import ahead
log = dyncom.generate("merge-split", nodes=500, degree=6, steps=6).interactions
log = log.assign(weight=log.index % 3 + 1)
dyncom.track(log, window=1).summary()
dyncom.track(dyncom.generate("birth-death", nodes=500, steps=6).interactions, window=1).summary()
for module, name in ahead.NAMES:
    kernel = getattr(sys.modules[module], name)
    assert kernel.signatures == [ahead.signature(kernel)], (name, kernel.signatures)
"""
WAITING = """
import pathlib, time, numpy, psutil
from dyncom._core import ahead
from dyncom._evidence.contrast import fisher
from dyncom._evidence.observations import _between
ahead.cores = lambda: 2
fisher(*numpy.ones((4, 1)))
print(len(psutil.Process().children()))
folder = pathlib.Path(_between.stats.cache_path)
while psutil.Process().children() and not any(folder.glob("*_between*.nbc")):
    time.sleep(0.05)
_between.compile(ahead.signature(_between))
print(sum(_between.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_default_run_needs_just_the_signatures_that_are_compiled_ahead():
    subprocess.run([sys.executable, "-c", RUN], check=True)


@pytest.mark.slow
def test_another_process_compiles_ahead_only_after_a_miss(tmp_path):
    def said():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", WAITING], env=environment, text=True).split()

    assert [said(), said()] == [["1", "1"], ["0", "1"]]


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3), st.integers(0, 2**63 - 1) | st.integers(0, 3))))
def test_rows_are_put_in_a_stable_order(rows):
    columns = (
        np.array([row[at] for row in rows], kind) for at, kind in enumerate((bool, np.int32, np.int64))
    )
    assert order_of(*columns).tolist() == sorted(range(len(rows)), key=rows.__getitem__)


COMMUNITIES = st.lists(st.sets(st.integers(0, 12), min_size=1), max_size=5)


@given(COMMUNITIES, COMMUNITIES)
def test_pairs_of_communities_share_what_their_sets_do(ours, theirs):
    def cover(sets):
        rows = np.array([(at, actor, 0) for at, own in enumerate(sets) for actor in own], int).reshape(-1, 3)
        return Cover(len(sets), *rows[::-1].T)

    pairs = np.array(list(product(range(len(ours)), range(len(theirs)))), int).reshape(-1, 2)
    shared = cover(ours).shared(cover(theirs), *pairs.T)
    assert shared.tolist() == [len(one & other) for one, other in product(ours, theirs)]
    assert cover(ours).shared(Cover(), *pairs.T).tolist() == [0] * len(pairs)
