"""What a DataFrame from `read` must remember to be tracked as its file would be."""

from typing import Any

import pandas as pd

KEY = "dyncom"


class Carried(dict[str, Any]):
    """The entry in ``DataFrame.attrs``. pandas copies attrs deeply at every operation, compares them to
    concatenate, and writes them to Parquet as JSON. So the items are few and plain, and what is large rides
    along as a Python attribute, shared among the copies."""

    nodes: dict[Any, dict[str, Any]]
    """The attributes of the actors that have any."""
    isolated: list[Any]
    """The actors that are in no row."""

    def __deepcopy__(self, memo: object) -> "Carried":
        return self


def carried_by(item: object) -> dict[str, Any]:
    found = item.attrs.get(KEY) if isinstance(item, pd.DataFrame) else None
    return found if isinstance(found, dict) else {}
