"""EPANET networks as rigs. EPANET's own library, which `wntr` ships, reads and balances them."""

from engine.files.epanet.reader import DEFAULT_WAVE_SPEED, read_epanet

__all__ = ["DEFAULT_WAVE_SPEED", "read_epanet"]
