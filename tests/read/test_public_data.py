import pytest

import dyncom
from dyncom._read import open_input
from dyncom._read.options import ReadOptions

FILES = {
    "primaryschool.csv.gz": (125_773, 242, "number"),
    "highschool_2012.csv.gz": (45_047, 180, "datetime"),
    "workplace_InVS_tij.dat.zip": (9_827, 92, "number"),
    "ht2009_15min.gexf.gz": (4_416, 113, "datetime"),  # Its other 600 spells are those of nodes.
    "CollegeMsg.txt.gz": (59_835, 1_899, "datetime"),
    "sx-mathoverflow.txt.gz": (506_550, 24_818, "datetime"),
    "soc-wiki-elec.edges": (107_071, 7_118, "datetime"),
    "out.radoslaw_email": (82_927, 167, "datetime"),
    "ia-contact.edges": (28_244, 274, "number"),
    "facebook.txt": (10_000, 4_117, "datetime"),
    "international_results.csv": (49_520, 337, "datetime"),
    "asoiaf": (3_909, 796, "step"),
    "football.gml": (613, 115, "step"),
    "dolphins_gt.gml": (159, 62, "step"),
    "polbooks.gml": (441, 105, "step"),
    "amazon-1.90.ungraph.txt": (17_893, 6_926, "step"),
    "greene/switch.*.edges": (6_117, 250, "step"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_public_file_reads_with_no_flags(public_data, name):
    reading = open_input(public_data / name, ReadOptions())
    assert (sum(map(len, reading.batches)), len(reading.ids), reading.clock.kind) == FILES[name]


@pytest.mark.usefixtures("in_a_shell")
def test_the_phone_calls_need_to_be_told_that_months_come_first(public_data):
    path = public_data / "CellPhoneCallRecords.csv"
    with pytest.raises(dyncom.InputError, match="--time-format monthfirst"):
        dyncom.read(path)
    calls = dyncom.read(path, time_format="monthfirst")
    assert (len(calls), len({*calls.source, *calls.target}), set(calls.time.dt.month)) == (9_834, 400, {6})


def test_signs_and_self_loops_are_kept(public_data):
    assert {-1, 1} <= set(dyncom.read(public_data / "soc-wiki-elec.edges").weight)
    posts = dyncom.read(public_data / "sx-mathoverflow.txt.gz")
    assert (posts.source == posts.target).sum() == 116_109


@pytest.mark.parametrize("name", list(FILES)[:3])
def test_the_metadata_files_describe_every_actor(public_data, name):
    actors = public_data / (name.split(".")[0].removesuffix("_tij") + "_metadata.txt")
    reading = open_input(public_data / name, ReadOptions(actors=actors))
    list(reading.batches)
    assert reading.attributes["column2"].count() == len(reading.ids)


@pytest.mark.parametrize("pattern", ["greene/sample.*.comm", "greene/churn.*.comm", "amazon-1.90.cmty.txt"])
def test_community_files_agree_with_splitting_their_lines(public_data, pattern):
    if not any(public_data.glob(pattern)):
        pytest.skip(f"the public data lacks {pattern} (see docs/data.md)")
    expected = {
        (step, actor, number)
        for step, path in enumerate(sorted(public_data.glob(pattern)))
        for number, line in enumerate(path.read_text().splitlines(), 1)
        for actor in line.split()
    }
    assert set(dyncom.read(public_data / pattern).itertuples(index=False, name=None)) == expected
