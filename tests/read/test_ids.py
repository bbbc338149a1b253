import numpy as np
import pyarrow as pa

from dyncom._read.values.ids import Ids
from dyncom._read.values.shortcut import Shortcut

WAYS = [
    int,
    str,
    "0{}".format,
    "user{}".format,
    "é{}@a.long.domain.example".format,
    lambda i: i - 50,
    lambda i: i << 40,
]


def test_the_shortcut_numbers_ids_as_a_dict_would():
    chance, ids, plain = np.random.default_rng(0), Ids(), {}
    for batch in range(40):
        way = WAYS[chance.integers(len(WAYS))]
        cells = [way(i) for i in chance.integers(100 * (batch + 1), size=2500).tolist()]
        expected = [plain.setdefault(str(cell), len(plain)) for cell in cells]
        assert ids.number(pa.array(cells), own=False).tolist() == expected
    assert ids.values == list(plain)


def test_the_shortcut_recalls_nearly_all_known_ids():
    for way in WAYS[2:5]:
        known = [way(i) for i in range(5000)]
        numbers = Shortcut().recall(pa.array(["a new and rather long id", *known]), known)
        assert numbers[0] == -1
        assert np.mean(numbers[1:] == np.arange(5000)) > 0.9
