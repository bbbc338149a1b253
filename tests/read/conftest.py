import logging

import pytest

import dyncom


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("dyncom"), "propagate", True)
    caplog.set_level(logging.INFO, "dyncom")


@pytest.fixture
def write(tmp_path):
    def write(content, name="log.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def rows(write):
    """The rows that some content is read as, with dates as text in UTC."""

    def rows(content, name="log.csv", **options):
        frame = dyncom.read(write(content, name) if isinstance(content, str | bytes) else content, **options)
        for column in frame.select_dtypes("datetimetz"):
            times = frame[column].dt.tz_localize(None).to_numpy().tolist()
            frame[column] = [str(time).removesuffix(" 00:00:00") for time in times]
        return list(frame.itertuples(index=False, name=None))

    return rows


@pytest.fixture
def refusal(rows):
    def refusal(content, name="log.csv", **options):
        with pytest.raises(dyncom.DyncomError) as caught:
            rows(content, name, **options)
        return str(caught.value)

    return refusal
