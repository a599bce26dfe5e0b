"""The numerical methods that find optimal weights. They work on arrays, without pandas.

Every optimiser but risk parity solves one kind of problem::

    maximise t over weights w in a polytope, subject to term(w) ≥ share·t for each term

A term is a smooth function of a portfolio's four moments, and t is called the level. One term with
a share of 1 is a plain objective. A tilt has a term for each moment, and its level is δ. A term
with a share of 0 is a limit on a statistic, or a cap on a loss. The polytope holds the bounds,
the budget, the linear limits and the limits on turnover and leverage.

`problem` and `polytope` describe the two halves. `search.maximise` runs a local `ascent` from each
of several `starts`, and `candidates` picks the best end. It does so with the assets in the
standard order of `ordering`. Each round of an ascent takes a `newton` step, which is a
`quadratic_program`, or a `wide_program` if a sample has few rows for its assets. `parity.equalise`
finds a risk parity, and `least_loss` leads the search for the least value at risk or shortfall.
"""
