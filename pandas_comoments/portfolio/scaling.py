"""A portfolio in money, and the check that a scaled portfolio stays within float64's range."""

from ..diagnosis.units import Units
from ..diagnosis.weights import warn_if_not_shares
from ..estimators.fit import LEAST_RISK, MOST_RISK, out_of_range
from ..risk.portfolio_parts import PortfolioParts


def in_money(parts: PortfolioParts, value: float, percent: bool) -> PortfolioParts:
    """The same with the weights × value, and with the returns / 100 if they were in percent."""
    unit = 0.01 if percent else 1.0
    check_scale(parts, value * unit)
    provenance = parts.provenance
    if percent:
        # The returns are fractions from here on, so a further call must not warn of percent.
        provenance = provenance._replace(units=Units())
    else:
        fix = f"in_money({value:.12g}, percent=True)"
        provenance.units.warn_if_percent("That makes amounts 100 times too large", fix)
    if not parts.is_money:
        shares = parts.moments.weights if parts.asset_weights is None else parts.asset_weights
        warn_if_not_shares(shares, value)

    rows = parts.rows
    if rows is not None:
        rows = rows.scaled(value * unit)
    return parts._replace(
        moments=parts.moments.scaled(value, unit),
        provenance=provenance,
        rows=rows,
        is_money=True,
        weights_scale=parts.weights_scale * value,
        return_unit=parts.return_unit * unit,
    )


def check_scale(parts: PortfolioParts, factor: float) -> None:
    """Refuse to multiply the returns by a factor that would take their moments out of range."""
    std = parts.moments.m2**0.5 * factor
    factor_fits = LEAST_RISK <= factor <= MOST_RISK
    std_fits = std == 0 or LEAST_RISK <= std <= MOST_RISK
    if not (factor_fits and std_fits):
        raise out_of_range("The scaled returns", std)
