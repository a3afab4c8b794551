"""The revised simplex method, in floating point. `dplo.accuracy` checks what it finds.

To follow a restart of 1989, read `state`, `primal`, `pricing` and `ratio`. `method` puts the parts together.
"""
