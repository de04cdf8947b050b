"""Linear systems as black boxes: order the unknowns, pilot, and record the elimination."""

from scalingrec.systems.reduction import Reduction, reduce_system

__all__ = ["Reduction", "reduce_system"]
