#!/usr/bin/env python3
"""Scores the search for lemmas on the claims in bench/induction, each of which has a false twin.

usage: bench/induction.py [--pcfc BINARY] [--no-twins] [--write FOLDER] [--quiet] [NAME...] [-- FLAG...]

A claim counts if `pcfc compile` proves it within ten seconds of processor time, and `pcfc check` accepts the core that
it wrote. The exit status is 1 if a twin is proved, or if the core of a claim is not accepted.
"""
import argparse
import re
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import ROOT, once, print_table

FOLDER = ROOT / 'bench/induction'
SECONDS_ALLOWED = 10


@dataclass
class Claim:
    group: str
    name: str
    variables: str
    statement: str
    twin: str


def claims() -> list[Claim]:
    found, group = [], ''
    lines = iter(line for line in (FOLDER / 'claims.txt').read_text().splitlines() if line and line[0] != '#')
    for line in lines:
        if line.startswith('['):
            group = line.strip('[]')
        else:
            name, variables, statement = line.split(' | ', 2)
            found.append(Claim(group, name, variables, statement, next(lines).strip()))
    return found


def program(variables: str, statement: str) -> str:
    """The claim, after the definitions that it leads to."""
    *premises, conclusion = statement.split(' ==> ')
    test = ' || '.join([f'not ({premise})' for premise in premises] + [conclusion])
    text = f'let claim {variables} = assert ({test})\n'
    for definition in reversed((FOLDER / 'functions.pcf').read_text().strip().split('\n\n')[1:]):
        function = re.match(r'let (?:rec )?(\w+)', definition)
        if not function or re.search(rf'\b{function[1]}\b', text):
            text = f'{definition}\n\n{text}'
    return text


def attempt(pcfc: Path, flags: list[str], source: Path) -> tuple[str, float]:
    core = source.with_suffix('.core')
    compiled = once([pcfc, 'compile', '--deny', 'casts', *flags, source, '-o', core])
    if compiled.status != 0:
        is_well_typed = once([pcfc, 'compile', '--no-smt', source]).status == 0
        return 'open' if is_well_typed and compiled.status == 1 else 'error', compiled.seconds
    if once([pcfc, 'check', '--deny', 'casts', core]).status != 0:
        return 'error', compiled.seconds
    return 'proved' if compiled.seconds <= SECONDS_ALLOWED else 'slow', compiled.seconds


def main() -> int:
    arguments, flags = sys.argv[1:], []
    if '--' in arguments:
        arguments, flags = arguments[:arguments.index('--')], arguments[arguments.index('--') + 1:]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument('--pcfc', type=Path, default=ROOT / 'target/release/pcfc')
    parser.add_argument('--no-twins', action='store_true')
    parser.add_argument('--write', type=Path, help='keep the programs in this folder')
    parser.add_argument('--quiet', action='store_true', help='list only the claims that are not proved')
    parser.add_argument('names', nargs='*', help='score only these claims, or these groups')
    options = parser.parse_args(arguments)
    if not options.pcfc.is_file():
        parser.error(f'{options.pcfc} is missing: run `cargo build --release`')

    scores: dict[str, list[tuple[str, float]]] = {}
    wrong = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.write or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for claim in claims():
            if options.names and not {claim.name, claim.group} & set(options.names):
                continue
            versions = [(claim.name, claim.statement, claim.group), (f'{claim.name}_twin', claim.twin, 'false twins')]
            for name, statement, group in versions[:1 if options.no_twins else 2]:
                source = folder / f'{name}.pcf'
                source.write_text(program(claim.variables, statement))
                verdict, seconds = attempt(options.pcfc, flags, source)
                scores.setdefault(group, []).append((verdict, seconds))
                expected = 'proved' if group == claim.group else 'open'
                wrong += verdict not in (expected, 'open') and (verdict == 'error' or expected == 'open')
                if not options.quiet or verdict != expected:
                    print(f'{name:28} {verdict:8} {seconds:6.2f} s', flush=True)
    if not scores:
        parser.error('no claim matches')
    print()
    print_table(['Claims', 'Count', 'Proved', 'Median time', 'Longest time'], [
        [group, str(len(results)), str(sum(verdict == 'proved' for verdict, _ in results)),
         f'{statistics.median(seconds for _, seconds in results):.2f} s', f'{max(seconds for _, seconds in results):.2f} s']
        for group, results in sorted(scores.items(), key=lambda entry: entry[0] == 'false twins')])
    print(f'Wrong verdicts: {wrong}')
    return 1 if wrong else 0


if __name__ == '__main__':
    sys.exit(main())
