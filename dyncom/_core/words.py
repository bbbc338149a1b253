"""Splits text into words, in any script that has spaces between them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dyncom._core.arrays import Array, count_pairs

_BETWEEN_WORDS = r"[^\pL\pM\pN\x{200C}\x{200D}]+"
"""Marks are part of a word, as the vowel signs of Hindi are, and so are the joiners of Persian."""
_SHORTEST, _LONGEST = 2, 40
"""The range of a word's length, in characters. Shorter pieces are initials or parts of contractions, and
longer ones are codes."""


def words_in(texts: Array) -> tuple[Array, Array, Array]:
    """Pairs of a text's position and a word that it holds; and the words, in lower case and sorted."""
    lower = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.large_string()), "NFKC"))
    lists = pc.split_pattern_regex(lower, _BETWEEN_WORDS)
    pieces = lists.flatten().dictionary_encode()
    lengths = pc.utf8_length(pieces.dictionary).to_numpy()
    lettered = pc.match_substring_regex(pieces.dictionary, r"\pL").to_numpy(zero_copy_only=False)
    order = pc.sort_indices(pieces.dictionary).to_numpy()
    order = order[(lettered & (lengths >= _SHORTEST) & (lengths <= _LONGEST))[order]]
    number = np.full(len(lengths), -1)
    number[order] = np.arange(len(order))
    word = number[pieces.indices.to_numpy()]
    text, word, _ = count_pairs(lists.value_parent_indices().to_numpy()[word >= 0], word[word >= 0])
    return text, word, pieces.dictionary.take(order).to_numpy(zero_copy_only=False)


def word_lists(texts: Array) -> list[list[str]]:
    """The distinct words of each text."""
    text, word, words = words_in(texts)
    return [part.tolist() for part in np.split(words[word], np.searchsorted(text, np.arange(1, len(texts))))]
