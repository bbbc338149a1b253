"""Pajek's networks. NetworkX's reader drops their times."""

import re
from typing import Any

from dyncom._errors import InputError
from dyncom._read.formats.graphs import number_or_text
from dyncom._read.formats.spells import Spell, TimedEdge, timed_table
from dyncom._read.options import ReadOptions
from dyncom._read.table import Table, shown

BEGINNING = re.compile(r"(?:\s|%.*\n)*+\*(?i:vertices|network)\b")
_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|\S+')
_TIMES = re.compile(r"(\d+)(?:-(\d+|\*))?")
_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist")


def pajek_table(name: str, text: str, options: ReadOptions) -> Table:
    labels: dict[str, str] = {}
    edges: list[Any] = []
    lifetimes, kinds, section, sides = {}, set(), "", 0
    for number, line in enumerate(text.split("\n"), 1):
        words, where = _WORD.findall(line), f"{name}, line {number}"
        if not words or words[0].startswith("%"):
            continue
        if words[0].startswith("*"):
            if (section := words[0].lower()) not in _SECTIONS:
                raise InputError(
                    f"{where}: Pajek's {words[0]} is not read. Save the network as arcs or edges."
                )
            sides = int(words[2]) if section == "*vertices" and "".join(words[2:3]).isdecimal() else sides
            continue
        spells = [spell for word in words if word[0] == "[" for spell in _spells(word, where)]
        words = [word for word in words if word[0] != "["]
        if section == "*vertices":
            labels[words[0]], lifetimes[words[0]] = words[min(1, len(words) - 1)].strip('"'), spells
            continue
        ends = words if section.endswith("list") else words[:2]
        if (
            section == "*network"
            or (len(words) < 2 and ends is not words)
            or not all(map(str.isdecimal, ends))
        ):
            raise InputError(f"{where}: {shown(line.strip())} does not name its vertices by number. Mend it.")
        weight = number_or_text(words[2]) if ends is not words and words[2:] else 1
        kinds.add(section.startswith("*arcs"))
        for end in ends[1:]:
            pair = sorted((ends[0], end), key=int) if sides else (ends[0], end)
            edges.append((*pair, {"weight": 1 if isinstance(weight, str) else weight}, spells))
    if len(kinds) > 1 and options.directed is None:
        raise InputError(f"{name} has both arcs and edges. Give --directed or --undirected.")
    distinct = len(set(labels.values()) - {""}) == len(labels)
    ids = labels if distinct else {}
    nodes: dict[str, dict[str, Any]] = {
        ids.get(key, key): {} if distinct else {"label": label}
        for key, label in labels.items()
        if not sides or not key.isdecimal() or int(key) <= sides
    }
    timed = [TimedEdge((ids.get(u, u), ids.get(v, v), values), spells) for u, v, values, spells in edges]
    lives = {ids.get(key, key): spells for key, spells in lifetimes.items()}
    table = timed_table(name, nodes, lives, timed, None if sides else next(iter(kinds), None), options, True)
    table.roles = {"source": 1, "via": 2} if sides else {}
    return table


def _spells(word: str, where: str) -> list[Spell]:
    """``[1-3,7,9-*]``."""
    found = [_TIMES.fullmatch(part.strip()) for part in word.strip("[]").split(",")]
    if not all(found):
        raise InputError(f"{where}: {shown(word)} is not a list of times such as [1-3,7,9-*]. Mend it.")
    return [Spell(each[1], None if each[2] == "*" else each[2] or each[1]) for each in found if each]
