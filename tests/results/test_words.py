"""Text in a log, and the words that set communities apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

import dyncom
from dyncom._core.words import word_lists
from tests.helpers import clique_rows, table_of, talking_log


@pytest.fixture(scope="module")
def history():
    return dyncom.track(talking_log(days=2), window="1d", text="subject")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Re: Invoice #12, INVOICE q3!", ["invoice", "q3", "re"]),
        ("परियोजना की बैठक", ["की", "परियोजना", "बैठक"]),
        ("می\u200cخواهم Ελλάδα 회의록", ["ελλάδα", "می\u200cخواهم", "회의록"]),
        ("cafe\u0301 café ﬁle", ["café", "file"]),
        ("", []),
    ],
)
def test_words_of_any_script(text, words):
    assert word_lists(np.array(["", text, "x"], object)) == [[], words, []]


def test_each_community_gets_its_topic_and_no_common_word(history):
    found = history.words.query("step == 0").groupby("lineage").word.agg(frozenset)
    expected = [
        "invoice refund",
        "отчёт продажах",
        "परियोजना बैठक",
        "deploy rollback",
        "file résumé",
        "say hi there",
    ]
    assert set(found) == {frozenset(words.split()) for words in expected}
    assert {"invoice, refund", "say, there"} <= set(history.names.title)
    assert " & " in history.lineages.label[0]


def test_random_text_gives_hardly_any_community_a_word():
    log, rng = dyncom.generate(nodes=4000, steps=1).interactions, np.random.default_rng(0)
    drawn = np.char.add("w", np.minimum(rng.zipf(1.2, (len(log), 5)), 3000).astype(str))
    history = dyncom.track(log.assign(subject=list(map(" ".join, drawn))), text="subject")
    assert history.words.community.nunique() <= 0.03 * len(history.communities)


def test_the_score_is_the_g_statistic_and_a_mail_to_many_counts_once():
    rows = [("a", "b; c; d", n, "budget" if n < 9 else "hello") for n in range(12)]
    rows += [("w", "x; y; z", n, "budget" if n == 12 else "hello") for n in range(12, 32)]
    rows += [(u, v, 40, "") for group in ("abcd", "wxyz") for u, v, _ in clique_rows(group, 0)]
    mail = pd.DataFrame(rows, columns=["source", "to", "time", "subject"])
    words = dyncom.track(mail, window=100, group="to", text="subject").words.set_index("word")
    assert words.loc["budget", ["messages", "share", "usual"]].tolist() == [9, 9 / 12, 1 / 20]
    assert words.score["budget"] == pytest.approx(
        chi2_contingency([[9, 3], [1, 19]], False, "log-likelihood")[0]
    )


def test_those_who_touch_things_have_words_too():
    rows = [
        (who, f"{side}{n}.py", n, topic)
        for side, topic in (("abc", "parser"), ("xyz", "docs"))
        for who in side
        for n in range(6)
    ]
    log = pd.DataFrame(rows, columns=["source", "thing", "time", "subject"])
    assert dyncom.track(log, window=10, text="subject").words.word.tolist() == ["parser", "docs"]


def test_what_was_read_carries_its_text(history, tmp_path):
    talking_log(days=2).to_csv(tmp_path / "log.csv", index=False)
    read = dyncom.read(tmp_path / "log.csv", text="subject")
    assert read.text.tolist() == talking_log(days=2).subject.str.strip().tolist()
    assert dyncom.track(read, window="1d").words.word.tolist() == history.words.word.tolist()
    assert "words.csv" in [path.name for path in history.export(tmp_path)]


def test_a_missing_column_is_named_and_no_text_gives_an_empty_table():
    log = table_of(clique_rows("abc", 0))
    with pytest.raises(dyncom.InputError, match="no column 'subject'"):
        dyncom.track(log, text="subject")
    assert dyncom.track(log).words.empty
