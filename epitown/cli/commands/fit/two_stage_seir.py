"""`epitown fit two-stage-seir`."""

from epitown.cli.commands.fit.published import fit_command

command = fit_command(
    "two-stage-seir",
    """R before and after a lockdown, and how far it can be relaxed.

    Glass's model. It needs daily cases and deaths, or deaths alone, or patients in hospital.
    """,
)
