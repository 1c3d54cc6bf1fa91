#!/usr/bin/env python3
"""Scores the prover on programs with `assert` and no annotations.

usage: bench/suite.py [--pcfc BINARY] [--suite FOLDER] [--quiet] [NAME...]

Every program in FOLDER/safe should compile with no cast, and every one in FOLDER/unsafe should get a confirmed
counterexample. The exit status is 1 if a verdict is wrong: an unsafe program proved, or a safe one refuted.
"""
import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SECONDS_ALLOWED = 10
RIGHT = {'safe': 'proved', 'unsafe': 'refuted'}
WRONG = {'safe': 'refuted', 'unsafe': 'proved'}


@dataclass
class Score:
    verdict: str
    seconds: float


def verdict_of(pcfc: Path, program: Path) -> str:
    try:
        done = subprocess.run([pcfc, 'explain', '--format', 'json', program], capture_output=True,
                              timeout=SECONDS_ALLOWED, env={**os.environ, 'PCFC_CACHE_SIZE': '0'})
    except subprocess.TimeoutExpired:
        return 'timeout'
    if done.returncode != 0:
        return 'error'
    return verdict_in(json.loads(done.stdout)['summary'])


def verdict_in(summary: dict[str, int]) -> str:
    return 'refuted' if summary['refuted'] else 'unknown' if summary['casts'] else 'proved'


def score(pcfc: Path, program: Path) -> Score:
    start = time.perf_counter()
    verdict = verdict_of(pcfc, program)
    return Score(verdict, time.perf_counter() - start)


def table_row(kind: str, scores: list[Score]) -> str:
    verdicts = [each.verdict for each in scores]
    seconds = [each.seconds for each in scores]
    counts = [verdicts.count(verdict) for verdict in ('proved', 'refuted')]
    cells = [kind, len(scores), *counts, len(scores) - sum(counts),
             f'{statistics.median(seconds):.2f} s', f'{max(seconds):.2f} s']
    return '| ' + ' | '.join(map(str, cells)) + ' |'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument('--pcfc', type=Path, default=ROOT / 'target/release/pcfc')
    parser.add_argument('--suite', type=Path, default=ROOT / 'tests/suite')
    parser.add_argument('--quiet', action='store_true', help='list only the programs that miss their verdict')
    parser.add_argument('names', nargs='*', help='score only the programs whose names hold one of these')
    options = parser.parse_args()
    if not options.pcfc.is_file():
        parser.error(f'{options.pcfc} is missing: run `cargo build --release`')

    rows, wrong = [], 0
    for kind in RIGHT:
        scores = []
        for program in sorted((options.suite / kind).glob('*.pcf')):
            if options.names and not any(name in program.stem for name in options.names):
                continue
            found = score(options.pcfc, program)
            scores.append(found)
            wrong += found.verdict == WRONG[kind]
            if not options.quiet or found.verdict != RIGHT[kind]:
                print(f'{kind + "/" + program.stem:36} {found.verdict:8} {found.seconds:6.2f} s', flush=True)
        if scores:
            rows.append(table_row(kind, scores))
    if not rows:
        parser.error('no program matches')
    print('\n| Programs | Count | Proved | Refuted | Neither | Median time | Longest time |')
    print('|---|---:|---:|---:|---:|---:|---:|', *rows, sep='\n')
    print(f'\nWrong verdicts: {wrong}')
    return 1 if wrong else 0


if __name__ == '__main__':
    sys.exit(main())
