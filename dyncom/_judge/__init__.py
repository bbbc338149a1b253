"""The means to judge any method: against a truth, against the graph, and against each other."""

from dyncom._judge.comparison import compare
from dyncom._judge.evaluation import evaluate

__all__ = ["compare", "evaluate"]
