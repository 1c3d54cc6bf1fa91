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
LAST_RELEASE = 'd4aebdc'

# No command that a benchmark starts may use the user's cache.
os.environ['PCFC_CACHE_SIZE'] = '0'


class WrongAnswer(Exception):
    """A command did not do what it was to be timed doing."""


@dataclass
class Setting:
    pcfc: Path
    scratch: Path
    runs: int
    only: list[str]
    given_baseline: Path | None

    def wants(self, program: str) -> bool:
        return not self.only or program in self.only

    def baseline(self) -> Path:
        """The last release's binary, which is built from the history once."""
        folder = self.scratch / LAST_RELEASE
        binary = self.given_baseline or folder / 'target/release/pcfc'
        if not self.given_baseline and not binary.exists():
            folder.mkdir(exist_ok=True)
            sources = subprocess.run(['git', 'archive', LAST_RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True)
            subprocess.run(['tar', '-x'], cwd=folder, input=sources.stdout, check=True)
            subprocess.run(['cargo', 'build', '--release', '--locked', '--target-dir', 'target'], cwd=folder, check=True)
        return binary


@dataclass
class Measure:
    output: str
    status: int
    seconds: float
    """Processor time, the user's and the system's together, with that of the solver's process."""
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
