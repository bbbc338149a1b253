"""GraphML and GEXF. Entities are refused, never expanded."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pyarrow as pa
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from dyncom._errors import InputError
from dyncom._read.graphs import Edge, graph_table, number_or_text
from dyncom._read.options import ReadOptions
from dyncom._read.table import Table
from dyncom._read.times import TimeReader

Spell = tuple[str | None, str | None]
"""Start and end as written; None where it is open."""

_NUMERIC = ("int", "integer", "long", "short", "byte", "float", "double")


def _elements(name: str, text: str) -> Iterator[tuple[str, Element]]:
    text = re.sub(r"\A(\s*)(?:```\w*)?(\s*)(?:<\?xml[^>]*\?>)?", r"\1\2", text).rstrip().removesuffix("```")
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            element.tag = element.tag.rpartition("}")[2]
            yield event, element
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are not expanded. Save it without them."
        ) from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"{name}, line {error.position[0]}: the XML is broken ({cause}). Mend it.") from None


def _value(text: str, kind: str | None) -> Any:
    if kind == "boolean":
        return text.strip().lower() in ("true", "1")
    return number_or_text(text) if kind in _NUMERIC else text


def _direction(name: str, kinds: set[bool], options: ReadOptions) -> bool | None:
    if len(kinds) > 1 and options.directed is None:
        raise InputError(f"{name} has both directed and undirected edges. Give --directed or --undirected.")
    return next(iter(kinds), None)


def xml_table(name: str, text: str, options: ReadOptions) -> Table:
    elements = _elements(name, text)
    root = next(elements)[1].tag
    if root not in ("graphml", "gexf"):
        raise InputError(f"{name} is XML or HTML (<{root}>), but neither GraphML nor GEXF. Save it as CSV.")
    return (_graphml if root == "graphml" else _gexf)(name, elements, options)


def _graphml(name: str, elements: Iterator[tuple[str, Element]], options: ReadOptions) -> Table:
    keys: dict[str | None, tuple[str, str | None]] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    nodes, edges, kinds, default_kind = {}, [], set(), "false"
    for event, element in elements:
        tag, get = element.tag, element.get
        if event == "start":
            if tag == "graph":
                default_kind = str(get("edgedefault") == "directed")
        elif tag == "key" and not get("yfiles.type"):
            title, kind = keys[get("id")] = get("attr.name") or get("id") or "", get("attr.type")
            if (default := element.findtext("default")) is not None:
                for part in defaults.keys() & (
                    {get("for")} if get("for", "all") != "all" else defaults.keys()
                ):
                    defaults[part][title] = _value(default, kind)
        elif tag == "hyperedge":
            raise InputError(f"{name} has hyperedges. Save them as a table of lists, and give --group.")
        elif tag in defaults:
            values = dict(defaults[tag])
            for data in element.findall("data"):
                if data.get("key") in keys and data.text:
                    title, kind = keys[data.get("key")]
                    values[title] = _value(data.text, kind)
            if tag == "node":
                nodes[get("id")] = values
            else:
                edges.append((get("source"), get("target"), values))
                kinds.add(_value(get("directed", default_kind), "boolean"))
            element.clear()
    return graph_table(name, nodes, edges, _direction(name, kinds, options))


def _spells(element: Element) -> list[Spell]:
    get = element.get
    if get("timestamp") or get("timestamps"):
        stamps = re.findall(r"[^<>\[\],;\s][^<>\[\],;]*", get("timestamp") or get("timestamps") or "")
        return [(stamp, stamp) for stamp in stamps]
    found = re.findall(r"[\[(]\s*([^,]+),\s*([^\])]+)[\])]", get("intervals", ""))
    found = found or [(get("start", get("startopen")), get("end", get("endopen")))] * any(
        get(bound) for bound in ("start", "startopen", "end", "endopen")
    )
    return [(_bound(start), _bound(end)) for start, end in found]


def _bound(text: str | None) -> str | None:
    return None if not text or "inf" in text.lower() else text


def _gexf(name: str, elements: Iterator[tuple[str, Element]], options: ReadOptions) -> Table:
    keys: dict[str, dict[str | None, tuple[str, str | None]]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    nodes, kinds, default_kind = {}, set(), "undirected"
    edges: list[tuple[Edge, list[Spell], list[tuple[Spell, Any]]]] = []
    for event, element in elements:
        tag, get = element.tag, element.get
        if event == "start":
            default_kind = get("defaultedgetype", default_kind)
        elif tag == "attributes" and (part := get("class", "node")) in keys:
            for key in element:
                title, kind = keys[part][key.get("id")] = (
                    key.get("title") or key.get("id") or "",
                    key.get("type"),
                )
                if default := key.findtext("default"):
                    weight = part == "edge" and title.lower() == "weight"
                    defaults[part]["weight" if weight else title] = _value(default, kind)
        elif tag in keys:
            values, weights = dict(defaults[tag]), []
            if get("weight"):
                values["weight"] = number_or_text(get("weight", ""))
            for entry in element.findall("attvalues/attvalue"):
                label = entry.get("for", entry.get("id", ""))
                title, kind = keys[tag].get(label, (label, "double"))
                value, spells = _value(entry.get("value", ""), kind), _spells(entry)
                title = "weight" if tag == "edge" and title.lower() == "weight" else title
                if not spells:
                    values[title] = value
                elif title == "weight":
                    weights += [(spell, value) for spell in spells]
            if tag == "node":
                nodes[get("id")] = values | (
                    {"label": get("label")} if get("label", get("id")) != get("id") else {}
                )
            else:
                spells = [
                    s for inner in (*element.iter("spell"), *element.iter("slice")) for s in _spells(inner)
                ]
                edges.append(((get("source"), get("target"), values), spells or _spells(element), weights))
                kinds.add(get("type", default_kind) == "directed")
            element.clear()
    return _timed_table(name, nodes, edges, _direction(name, kinds, options), options)


def _timed_table(
    name: str,
    nodes: dict[Any, dict[str, Any]],
    edges: list[tuple[Edge, list[Spell], list[tuple[Spell, Any]]]],
    directed: bool | None,
    options: ReadOptions,
) -> Table:
    """A row to a spell, with the mean of the weights that hold during it."""
    bounds = (b for _, spells, weights in edges for s in (*spells, *(w[0] for w in weights)) for b in s)
    written = [bound for bound in dict.fromkeys(bounds) if bound]
    if not written:
        return graph_table(name, nodes, [edge for edge, _, _ in edges], directed)
    reader = TimeReader(options)
    times, bad = reader.read(pa.array(written), name)
    if bad.any():
        raise InputError(f"{name}: {reader.cause(written[int(bad.argmax())])}.")
    at = dict(zip(written, times.tolist(), strict=True))
    # Ends are excluded, so an edge that never ends must outlast the last time.
    first, last = times.min().item(), times.max().item()
    beyond = np.nextafter(last, np.inf).item() if isinstance(last, float) else last + 1

    def span(spell: Spell) -> tuple[Any, Any]:
        return at[spell[0]] if spell[0] else first, at[spell[1]] if spell[1] else beyond

    rows: list[Edge] = []
    for (source, target, values), spells, weights in edges:
        weighed = [(*span(spell), weight) for spell, weight in weights]
        for start, end in map(span, spells or [spell for spell, _ in weights] or [(None, None)]):
            during = [w for since, until, w in weighed if since == start or (since < end and until > start)]
            texts = [weight for weight in during if isinstance(weight, str)]
            weight = {"weight": texts[0] if texts else sum(during) / len(during)} if during else {}
            rows.append((source, target, values | weight | {"time": start, "end": end}))
    table = graph_table(name, nodes, rows, directed)
    table.unit = "spell"
    chunk, header = next(table.chunks), table.header or []
    if reader.clock.calendar:
        for column in (header.index("time"), header.index("end")):
            chunk.columns[column] = chunk.columns[column].cast(pa.timestamp("us", "UTC"))
    table.chunks = iter([chunk])
    return table
