"""What the lesson's words mean, for a student who knows the simplex method and nothing of the report."""

TERMS = {
    "The report": (
        "K. A. Ariyawansa and D. D. Hudson’s report of 1989, on solving two-stage stochastic programs with the "
        "L-shaped method on a Sequent Balance, an early parallel computer."
    ),
    "DPLO": (
        "The simplex solver that the report used, by Hanson and Hiebert (1981). Its source is not known to survive, "
        "so the solver here follows its sibling DSPLP."
    ),
    "Restart": "A solve that begins from the last LP’s basis, instead of from scratch.",
    "Row variable": (
        "“row w1” holds the sum of row w1, and the right-hand side is a bound on it. Its column has −1 in that row."
    ),
    "Sits at": "A variable outside the basis sits at its lower or upper bound, or at 0 if it is free of both.",
    "Duals": (
        "One price for each row, at which every basic column is worth just what it costs, with any penalty. At an "
        "optimum they are the rates at which the objective changes with each right-hand side."
    ),
    "Reduced cost": (
        "A variable’s cost less its column’s worth at the duals: what a unit rise adds. It is a candidate to enter "
        "if that is negative and it can rise, or positive and it can fall."
    ),
    "Rate": (
        "How much a basic variable changes as another moves by one unit. The rates of the entering variable are "
        "the entering column, B⁻¹a, with its signs turned for a rise. A list of rates in brackets is for a rise."
    ),
    "Steepness": (
        "The gain for the distance moved, squared: the reduced cost² over the squared length of the edge, along "
        "which each variable moves by its rate times its scale. The steepest candidate enters."
    ),
    "Ratio": "The step at which a variable blocks. The smallest leaves, or in the dual simplex enters.",
    "Scale": "The size of the largest entry in a variable’s column. DPLO divides each column by it.",
    "Penalty": (
        "What DPLO adds to the cost of a variable that is out of bounds, so that one stage can mend the basis and "
        "lower the cost. It is twice the largest cost, once the columns are scaled."
    ),
    "Fall-back": (
        "If the penalty is too small to mend the basis, phase 1 minimises the violation alone, and phase 2 then "
        "brings back the true costs."
    ),
    "LU": (
        "The factors of the basis matrix, which give the values, duals and rates. Forming them is a factorisation. "
        "A pivot only updates them, and a new right-hand side leaves them as they are."
    ),
    "Work so far": "Each way’s total, with this LP’s part in brackets. A record is 512 bytes of a restart file.",
    "Cut": "A bound on the mean cost of all the scenarios, which is linear in the first-stage decision x.",
    "Master": "The LP that chooses x, from the cuts so far.",
}
