#!/usr/bin/env python3
"""Times the language server: the first check of a file of 1,000 lines, and the check after an edit to one function.

usage: bench/editor.py [--pcfc BINARY] [--rounds N]

A time runs from sending the text to receiving the diagnostics that follow its proofs. Each round starts a new server.
The exit status is 1 if an edit is not answered at least five times faster than the first check.
"""
import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
URI = 'untitled:benchmark.pcf'
LINES = 1000
EDITS = 5
TARGET = 5

HEADER = '''\
type even = {x : nat | x mod 2 = 0}
type odd = {x : nat | x mod 2 = 1}
type pos = {x : nat | x > 0}
type range(lo : int, hi : int) = {v : int | lo <= v && v < hi}
'''

# Each copy has other numbers, so that no two ask the solver the same. One cast stays in each, and is refuted.
BLOCK = '''
val flip{n} : (even -> odd) /\\ (odd -> even)
let flip{n} x = x + {odd}

let clamp{n} (x : int) : range({n}, {high}) =
  if x < {n} then {n} else if x >= {high} then {high} - 1 else x

let rec sum{n} (k : nat) (total : {{t : int | t >= {n}}}) : {{r : int | r >= total}} =
  if k = 0 then total else sum{n} (k - 1) (total + k + {n})

let rec scale{n} (xs : pos list) : range(0, {high}) list =
  match xs with
  | [] -> []
  | x :: rest -> ({n} / x) mod {high} :: scale{n} rest

let step{n} (x : even) : pos = flip{n} (x + {even}) + sum{n} x (clamp{n} x)

let share{n} (x : nat) = {n} / (x - {high})
'''


def program() -> str:
    text, n = HEADER, 0
    while text.count('\n') < LINES:
        n += 1
        text += BLOCK.format(n=n, odd=2 * n + 1, even=2 * n, high=3 * n + 7)
    return text


class Server:
    def __init__(self, pcfc: Path) -> None:
        self.process = subprocess.Popen([pcfc, 'lsp'], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.send({'id': 1, 'method': 'initialize', 'params': {'capabilities': {}}})
        self.receive()
        self.send({'method': 'initialized', 'params': {}})

    def send(self, message: dict[str, Any]) -> None:
        assert self.process.stdin
        body = json.dumps({'jsonrpc': '2.0', **message}).encode()
        self.process.stdin.write(b'Content-Length: %d\r\n\r\n%s' % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        length = int(self.process.stdout.readline().split(b':')[1])
        self.process.stdout.readline()
        return json.loads(self.process.stdout.read(length))

    def seconds_to_check(self, method: str, params: dict[str, Any], warnings: int) -> float:
        start = time.perf_counter()
        self.send({'method': f'textDocument/{method}', 'params': params})
        diagnostics = self.receive()['params']['diagnostics']
        seconds = time.perf_counter() - start
        if [each['severity'] for each in diagnostics] != [2] * warnings:
            sys.exit(f'expected {warnings} warnings, but got: {diagnostics}')
        return seconds


def one_round(pcfc: Path, text: str) -> tuple[float, list[float]]:
    server, warnings = Server(pcfc), text.count('let share')
    document = {'uri': URI, 'languageId': 'pcf', 'version': 0, 'text': text}
    first = server.seconds_to_check('didOpen', {'textDocument': document}, warnings)
    edits = []
    for version in range(1, EDITS + 1):
        text = text.replace(f'let flip{9 * version} x = x', f'let flip{9 * version} x = 3 * x')
        change = {'textDocument': {'uri': URI, 'version': version}, 'contentChanges': [{'text': text}]}
        edits.append(server.seconds_to_check('didChange', change, warnings))
    server.process.communicate()
    return first, edits


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument('--pcfc', type=Path, default=ROOT / 'target/release/pcfc')
    parser.add_argument('--rounds', type=int, default=7)
    options = parser.parse_args()
    if not options.pcfc.is_file():
        parser.error(f'{options.pcfc} is missing: run `cargo build --release`')

    text = program()
    rounds = [one_round(options.pcfc, text) for _ in range(options.rounds)]
    first = statistics.median(seconds for seconds, _ in rounds)
    edit = statistics.median(seconds for _, edits in rounds for seconds in edits)
    print('| Lines | First check | After an edit | Ratio |\n|---:|---:|---:|---:|')
    print(f'| {len(text.splitlines()):,} | {first * 1000:.0f} ms | {edit * 1000:.0f} ms | {first / edit:.1f} |')
    return 0 if first / edit >= TARGET else 1


if __name__ == '__main__':
    sys.exit(main())
