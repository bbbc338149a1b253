"""TILES (Rossetti, Pappalardo, Pedreschi and Giannotti, 2017): communities that follow a stream."""

from dyncom._methods.tiles.method import TilesEngine
from dyncom._methods.tiles.online import Tiles

__all__ = ["Tiles", "TilesEngine"]
