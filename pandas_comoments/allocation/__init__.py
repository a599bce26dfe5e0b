"""Choosing weights: what users ask for. The numerical methods are in `solver`.

`methods` holds the public calls. Each reads its bounds and limits into a `FeasibleSet`, and passes
that to the module of its objective: `utility`, `least_risk`, `greatest`, `tilt` or `risk_parity`.
Those run the search through `solving`. If it fails, `caps`, `conflicts` and `failures` say why.
"""
