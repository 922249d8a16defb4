"""Reliability of water networks and plant. `exports` lists the names, and loads each when it is first used."""

from xlrel import exports

__version__ = "0.2.0"
__all__ = [*exports.HOMES]
__getattr__ = exports.loader(__name__, exports.HOMES)
__dir__ = exports.names
