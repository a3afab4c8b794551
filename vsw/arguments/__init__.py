"""The command-line flags that name a problem and steer the 1989 method, for other commands to share."""

from vsw.arguments.method_1989 import add_1989_arguments, flags_1989
from vsw.arguments.problem import add_problem_arguments, generator_inputs, is_model, load_problem

__all__ = ["add_1989_arguments", "add_problem_arguments", "flags_1989", "generator_inputs", "is_model", "load_problem"]
