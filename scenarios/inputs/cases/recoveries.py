"""Recoveries that were never reported, or stopped being, as in many of JHU's series."""

import pandas as pd

# Nearly everyone recovers within four weeks, so this many older cases cannot all still be ill.
_RECOVERY_DAYS = 28
_OVERDUE_CASES = 100
_FROZEN_DAYS = 14


def recovery_fault(cumulative: pd.DataFrame) -> str | None:
    """A sentence on why these running totals of recoveries cannot be believed, or None."""
    if "recovered" not in cumulative:
        return None
    recovered = cumulative["recovered"]
    if recovered.max() <= 0:
        return "recoveries are missing (zero on every day); use a source that reports them."
    peak = recovered.cummax()
    if recovered.iloc[-1] < 0.1 * peak.iloc[-1]:
        last = recovered.index[recovered >= 0.1 * peak][-1].date()
        return (
            f"recoveries are missing after {last}, when their total drops to about zero; "
            f"end the series with --until {last}."
        )
    if "cases" not in cumulative:
        return None
    due = cumulative["cases"].shift(_RECOVERY_DAYS, fill_value=0) - cumulative.get("deaths", 0)
    changed = recovered.index[recovered != recovered.iloc[-1]]
    frozen = recovered.loc[changed[-1] :].iloc[1:] if len(changed) else recovered
    if len(frozen) > _FROZEN_DAYS and due.iloc[-1] - frozen.iloc[-1] >= _OVERDUE_CASES:
        since = frozen.index[0].date()
        return (
            f"recoveries are frozen at {frozen.iloc[0]:,.0f} from {since}, though cases are still "
            f"open; end the series with --until {since}."
        )
    if due.iloc[-1] >= _OVERDUE_CASES and recovered.iloc[-1] < 0.05 * due.iloc[-1]:
        return (
            f"recoveries are mostly missing ({recovered.iloc[-1]:,.0f} against {due.iloc[-1]:,.0f} "
            "survivors of four weeks or more); use a source that reports them."
        )
    return None
