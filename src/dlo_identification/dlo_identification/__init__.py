"""Fitting a cable's material, markers and rest shape to recordings."""

from dlo_identification.files import UNITS, cable_text, cell_text, layout_text
from dlo_identification.plot import plot_fit
from dlo_identification.procedure import identify
from dlo_identification.results import Comparison, Estimate, Identification

__all__ = ["Comparison", "Estimate", "Identification", "identify"]
