"""The result of ``optimize`` and ``minimize``."""

from ..portfolio import Portfolio


class Optimum(Portfolio):
    """The best `Portfolio` that `Comoments.optimize` or `Comoments.minimize` found."""

    __slots__ = ("_optimality_gap", "_utility")

    def __init__(self, portfolio: Portfolio, utility: float, optimality_gap: float) -> None:
        self._adopt(portfolio)
        self._utility, self._optimality_gap = utility, optimality_gap

    @property
    def utility(self) -> float:
        """a·mean − b·variance + c·coskewness − d·cokurtosis, or minus the risk. Net of costs."""
        return self._utility

    @property
    def optimality_gap(self) -> float:
        """The most that the utility's gradient can gain over the feasible set, after costs.

        If the utility is concave, no feasible weights beat `utility` by more than this. It is
        NaN if the feasible set is unbounded.
        """
        return self._optimality_gap

    def _summary(self) -> tuple[str, dict[str, str]]:
        title, values = super()._summary()
        gap = f"{self.optimality_gap:.1e}"
        return title, {**values, "utility": f"{self.utility:.6g}", "optimality gap": gap}
