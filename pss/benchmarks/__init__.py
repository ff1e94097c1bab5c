"""Test problems with known minima: the paper's standard, CEC2017 and engineering problems."""

from pss.benchmarks.cec import cec2017
from pss.benchmarks.classic import standard
from pss.benchmarks.designs import cantilever, gear_train, three_bar_truss
from pss.benchmarks.problem import Problem

__all__ = ["Problem", "cantilever", "cec2017", "gear_train", "standard", "three_bar_truss"]
