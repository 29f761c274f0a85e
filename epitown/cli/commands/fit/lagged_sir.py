"""`epitown fit lagged-sir`."""

from epitown.cli.commands.fit.published import fit_command

command = fit_command(
    "lagged-sir",
    """How fast transmission follows control, and when cases fade.

    The model of Willis et al. It needs cases and recoveries, and uses deaths if there are any.
    """,
)
