import argparse


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Each subcommand sets `command` to a function of the parsed options."""
