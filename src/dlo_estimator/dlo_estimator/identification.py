"""A released import path, which is kept. The code is in ``dlo_identification``."""

from dlo_identification import Comparison, Estimate, Identification, identify

__all__ = ["Comparison", "Estimate", "Identification", "identify"]
