"""The restart procedure, step by step. Every pivot shown is the real solver's.

`replay` runs the solver, `tableau` works out the numbers at each of its bases exactly, `steps` and `chapters` put them
in order, and `explanation` prints them or makes the page.
"""

from dplo.teaching.explanation import Explanation, explain

__all__ = ["Explanation", "explain"]
