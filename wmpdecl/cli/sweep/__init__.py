"""`wmpdecl sweep`."""

from wmpdecl.cli.sweep.command import run

__all__ = ["run"]
