#!/usr/bin/env python3
"""Measures pcfc, and prints the tables of docs/performance.md.

Without --pcfc it builds the release binary, and without --baseline that of the last release. It installs the peers
that are missing: OCaml, Zarith and Racket with apt-get, and the pinned `z3` with pip, below target/.
The exit status is 1 if two programs disagree on an answer.
"""
import argparse
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True

import compile_time
import growth
import library
import proving
import speed
from timing import ROOT, Setting, WrongAnswer

PARTS = {'speed': speed.report, 'contracts': speed.report_contracts, 'short': speed.report_short,
         'growth': growth.report, 'compile': compile_time.report,
         'slow': proving.report_slow, 'shapes': proving.report_shapes, 'cache': proving.report_cache,
         'library': library.report}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument('parts', nargs='*', metavar='PART', help=f'{", ".join(PARTS)}; all of them by default')
    parser.add_argument('--pcfc', type=Path, metavar='BINARY', help='the binary to measure')
    parser.add_argument('--baseline', type=Path, metavar='BINARY', help='that of the last release')
    parser.add_argument('--runs', type=int, default=5, metavar='N', help='the best of how many runs counts (5)')
    parser.add_argument('--only', action='append', default=[], metavar='NAME', help='measure just this program')
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f'there is no part {min(unknown)}')
    if not arguments.pcfc:
        subprocess.run(['cargo', 'build', '--release', '--locked'], cwd=ROOT, check=True)
    setting = Setting(arguments.pcfc or ROOT / 'target/release/pcfc', ROOT / 'target/bench', arguments.runs, arguments.only,
                      arguments.baseline)
    setting.scratch.mkdir(parents=True, exist_ok=True)
    try:
        for part in arguments.parts or PARTS:
            PARTS[part](setting)
    except WrongAnswer as error:
        print(f'error: {error}', file=sys.stderr)
        return 1
    return 0


if __name__ == '__main__':
    sys.exit(main())
