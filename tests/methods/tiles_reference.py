"""TILES straight from its rules, with sets and no thought for speed."""

from collections import defaultdict
from itertools import combinations

import networkx as nx


class PlainTiles:
    def __init__(self, ttl=None):
        self.ttl = ttl
        self.neighbours = defaultdict(set)
        self.latest = {}
        """Each live edge's latest time, in the order of those interactions."""
        self.cores = {}
        self.origins = {}
        self.born = 0

    def take(self, u, v, time, weight=1, until=None):
        if self.ttl is not None:
            for edge in sorted(self.latest, key=self.latest.get):
                if self.latest[edge] <= time - self.ttl:
                    self.remove(*edge)
        edge, until = (min(u, v), max(u, v)), time if until is None else until
        if weight < 0:
            if edge in self.latest:
                self.remove(*edge)
        elif edge not in self.latest:
            self.latest[edge] = until
            self.add(u, v)
        elif until >= self.latest[edge]:
            del self.latest[edge]
            self.latest[edge] = until

    def add(self, u, v):
        triangles = [{u, v, z} for z in self.neighbours[u] & self.neighbours[v]]
        self.neighbours[u].add(v)
        self.neighbours[v].add(u)
        for core in self.cores.values():
            while any(len(core & triangle) == 2 for triangle in triangles):
                core |= next(triangle for triangle in triangles if len(core & triangle) == 2)
        if triangles and not any({u, v} <= core for core in self.cores.values()):
            self.found(set().union(*triangles), set())
        self.absorb()

    def remove(self, u, v):
        del self.latest[u, v]
        self.neighbours[u].remove(v)
        self.neighbours[v].remove(u)
        for label, core in sorted(self.cores.items()):
            if {u, v} <= core:
                kept = {actor for actor in core if self.in_triangle(actor, core)}
                graph = nx.Graph({actor: self.neighbours[actor] & kept for actor in kept})
                parts = sorted(nx.connected_components(graph), key=lambda part: (-len(part), min(part)))
                del self.cores[label]
                if parts:
                    self.cores[label] = parts[0]
                for part in parts[1:]:
                    self.found(part, set(self.origins[label]))
        self.absorb()

    def in_triangle(self, actor, core):
        return any(y in self.neighbours[x] for x, y in combinations(self.neighbours[actor] & core, 2))

    def found(self, core, origins):
        self.cores[self.born], self.origins[self.born] = core, origins
        self.born += 1

    def absorb(self):
        ranked = sorted(self.cores, key=lambda label: (-len(self.cores[label]), label))
        for label in reversed(ranked):
            host = next(other for other in ranked if self.cores[label] <= self.cores.get(other, set()))
            if host != label:
                self.origins[host] |= self.origins[label]
                del self.cores[label]

    def observe(self):
        """By label, oldest first: the core, the periphery, and the last observed labels it descends from."""
        seen = {
            label: (set(core), set().union(*map(self.neighbours.get, core)) - core, self.origins[label])
            for label, core in sorted(self.cores.items())
        }
        self.origins = {label: {label} for label in self.cores}
        return seen
