"""A released import path, which is kept. The code is in ``dlo_core.formats``."""

from dlo_core.formats import Layout, load_layout

__all__ = ["Layout", "load_layout"]
