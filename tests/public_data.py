"""The public data sets, of which a contributor may have only some."""

from pathlib import Path

import pytest

_LINES = Path(__file__).with_name("data.sha256").read_text("utf-8").splitlines()
CHECKSUMS = {name: digest for digest, name in map(str.split, _LINES)}


class Folder(type(Path())):
    """Asking it for a listed file or folder that is not there skips the test."""

    def __truediv__(self, name):
        listed = any(each == name or each.startswith(f"{name}/") for each in CHECKSUMS)
        if listed and not Path(self, name).exists():
            pytest.skip(f"the public data lacks {name} (see docs/data.md)")
        return Path(self, name)
