"""`epitown fit household-lockdown`."""

from epitown.cli.commands.fit.published import fit_command

command = fit_command(
    "household-lockdown",
    """What a stricter, longer or second lockdown would do.

    The model of Mellone et al. It needs cases, deaths, recoveries and --lockdown-date.
    """,
)
