"""Compiling a chain of overloaded functions, against the `z3` binary on the same questions."""
import shutil
import subprocess
import sys
from pathlib import Path

from timing import ROOT, Setting, WrongAnswer, best, casts_of, once, print_table

SIZES = [300, 3000]
# How the questions are joined into one script, so that Z3 starts only once.
MANNERS = {'separate': '{}\n(reset)\n', 'incremental': '(push)\n{}\n(pop)\n'}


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


def dump_queries(pcfc: Path, source: Path) -> dict[str, str]:
    """The compiler's questions, each with its answer. One that repeats counts once, as the compiler asks it once."""
    folder = source.with_suffix('.queries')
    shutil.rmtree(folder, ignore_errors=True)
    once([pcfc, 'explain', '--dump-smt', folder, source])
    answers: dict[str, str] = {}
    for query in sorted(folder.iterdir()):
        lines = query.read_text().splitlines()
        question = '\n'.join(line for line in lines if not line.startswith((';', '(set-logic')))
        # A question with no comment asks whether a precondition can hold.
        answers[question] = 'unsat' if lines[0].startswith('; unsat') else 'sat'
    return answers


def report(setting: Setting) -> None:
    z3, rows, times = install_z3(setting.scratch), [], []
    for size in SIZES:
        source = setting.scratch / f'chain{size}.pcf'
        source.write_text(chain(size))
        if casts_of(setting.pcfc, source) > 0:
            raise WrongAnswer(f'{source} keeps a cast')
        answers = dump_queries(setting.pcfc, source)
        scripts = [source.with_suffix(f'.{manner}.smt2') for manner in MANNERS]
        for script, form in zip(scripts, MANNERS.values()):
            script.write_text(''.join(map(form.format, answers)))
        compilers = [[pcfc, 'compile', source] for pcfc in [setting.pcfc, setting.baseline()]]
        ours, old, *solvers = best([*compilers, *([z3, script] for script in scripts)], setting.runs)
        if any(solver.output.split() != list(answers.values()) for solver in solvers):
            raise WrongAnswer(f'z3 gives other answers to the questions of {source}')
        times.append(ours.seconds)
        rows.append([f'{size:,}', f'{len(answers):,}', *(f'{run.seconds * 1000:.0f}' for run in [ours, *solvers]),
                     *(f'{ours.seconds / solver.seconds:.2f}' for solver in [*solvers, old]), f'{times[-1] / times[0]:.1f}'])
    print_table(['Functions', 'Queries', '`compile`, ms', *(f'`z3` {manner}, ms' for manner in MANNERS),
                 *(f'`compile` / {manner}' for manner in MANNERS), '`compile` / last release', 'Against the first'], rows)
