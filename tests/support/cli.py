"""Runs the command line."""

import json
import sys
from dataclasses import dataclass

from framegauge.cli import main

COMMAND = [sys.executable, "-m", "framegauge"]
"""For tests that need a real process."""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_cli(capsys, *arguments):
    """Runs a command in this process, which is far quicker than starting one."""
    try:
        main([str(argument) for argument in arguments])
        status = 0
    except SystemExit as stop:
        status = stop.code or 0
    return Outcome(status, *capsys.readouterr())
