"""Runs commands and measures them."""
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

ROOT = Path(__file__).resolve().parent.parent

Command = Sequence[str | Path]


class WrongAnswer(Exception):
    """A command did not do what it was to be timed doing."""


@dataclass
class Setting:
    pcfc: Path
    scratch: Path
    runs: int
    only: list[str]

    def wants(self, program: str) -> bool:
        return not self.only or program in self.only


@dataclass
class Measure:
    output: str
    status: int
    seconds: float
    """Processor time, the user's and the system's together."""
    megabytes: float
    """The most that was resident."""


def once(command: Command) -> Measure:
    with tempfile.TemporaryFile('w+') as output:
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        unit = 1 << 20 if sys.platform == 'darwin' else 1 << 10
        return Measure(output.read().strip(), child.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)


def best(commands: Sequence[Command], runs: int) -> list[Measure]:
    """The quickest run of each. They take turns, so that a slow spell of the machine is shared."""
    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [min(measures, key=lambda measure: measure.seconds) for measures in zip(*rounds)]


def casts_of(pcfc: Path, program: Path) -> int:
    explained = once([pcfc, 'explain', '--format', 'json', program])
    if explained.status != 0:
        raise WrongAnswer(f'{program} does not compile')
    return int(json.loads(explained.output)['summary']['casts'])


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in [heads, ['---'] + ['--:'] * (len(heads) - 1), *rows]:
        print('| ' + ' | '.join(row) + ' |')
    print(flush=True)
