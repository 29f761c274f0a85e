"""`epitown schema`: the scenario's keys, for editors."""

from epitown.cli.console import print_json


def command() -> None:
    """Print the JSON Schema of a scenario file, for editors."""
    import epitown

    print_json(epitown.schema())
