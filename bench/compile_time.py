"""Compiling a chain of overloaded functions, against the `z3` binary on the same questions."""
import shutil
import subprocess
import sys
from pathlib import Path

from timing import ROOT, Setting, WrongAnswer, best, casts_of, once, print_table

SIZES = [300, 3000]


def chain(length: int) -> str:
    """Each function is fully annotated, calls the one before it, and asks questions of its own."""
    lines = ['type even = {x : nat | x mod 2 = 0}', 'type odd = {x : nat | x mod 2 = 1}']
    for index in range(length):
        argument = f'f{index - 1} x' if index else 'x'
        lines += [f'val f{index} : (even -> even) /\\ (odd -> odd)', f'let f{index} x = {argument} + {2 * index}']
    return '\n'.join([*lines, f'let main (n : nat) : nat = f{length - 1} n', ''])


def install_z3(scratch: Path) -> Path:
    """The binary of the version that pcfc links."""
    folder = scratch / 'z3'
    if not folder.exists():
        subprocess.run([sys.executable, '-m', 'pip', 'install', '--quiet', '--no-deps', '--target', folder,
                        '--requirement', ROOT / 'build/z3-requirements.txt'], stdout=sys.stderr, check=True)
    return folder / 'bin/z3'


def dump_queries(pcfc: Path, source: Path) -> tuple[int, Path]:
    """How many questions the compiler asks, and one script with them all, so that Z3 starts only once."""
    folder, script = source.with_suffix('.queries'), source.with_suffix('.smt2')
    shutil.rmtree(folder, ignore_errors=True)
    once([pcfc, 'explain', '--dump-smt', folder, source])
    queries = [query.read_text() for query in sorted(folder.iterdir())]
    script.write_text('\n(reset)\n'.join(queries))
    return len(queries), script


def report(setting: Setting) -> None:
    z3, rows, times = install_z3(setting.scratch), [], []
    for size in SIZES:
        source = setting.scratch / f'chain{size}.pcf'
        source.write_text(chain(size))
        if casts_of(setting.pcfc, source) > 0:
            raise WrongAnswer(f'{source} keeps a cast')
        count, script = dump_queries(setting.pcfc, source)
        ours, solver = best([[setting.pcfc, 'compile', source], [z3, script]], setting.runs)
        if solver.output.split() != ['unsat'] * count:
            raise WrongAnswer(f'z3 does not prove every question of {script}')
        times.append(ours.seconds)
        rows.append([f'{size:,}', f'{count:,}', f'{ours.seconds * 1000:.0f}', f'{solver.seconds * 1000:.0f}',
                     f'{ours.seconds / solver.seconds:.2f}', f'{times[-1] / times[0]:.1f}'])
    print_table(['Functions', 'Queries', '`compile`, ms', '`z3`, ms', '`compile` / `z3`', 'Against the first'], rows)
