"""The command line: arguments, progress and messages."""

from skerry.cli.app import main

__all__ = ["main"]
