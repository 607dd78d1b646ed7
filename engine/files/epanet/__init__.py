"""EPANET networks as rigs. EPANET's own library, which `wntr` ships, reads and balances them."""

from engine.files.epanet.reader import import_epanet

__all__ = ["import_epanet"]
