"""The compiled evaluator: a graph is lowered to a program, scheduled as a tape, and replayed."""

from scalingrec.tape.box import TapeBox
from scalingrec.tape.lowering import compile_graph
from scalingrec.tape.program import Tape
from scalingrec.tape.schedule import schedule

__all__ = ["Tape", "TapeBox", "compile_graph", "schedule"]
