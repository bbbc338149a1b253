"""DOCET (Wang, Li, Yuan, Sun, Rui and Xiang, 2018): communities around the peaks of a potential field."""

from dyncom._methods.docet.method import DocetEngine

__all__ = ["DocetEngine"]
