"""The programs of bench/programs, in pcfc, OCaml and Racket."""
import os
import resource
import shutil
import subprocess
import sys
from statistics import geometric_mean

from timing import ROOT, Command, Setting, WrongAnswer, best, casts_of, print_table

PROGRAMS = ROOT / 'bench/programs'
# The argument of each. With 0, a program does next to nothing, which gives its start-up time.
SIZES = {'fib': 35, 'deep': 20, 'collatz': 200_000, 'overload': 20_000_000, 'higher_order': 8_000,
         'closures': 80_000, 'lists': 1_000, 'trees': 300_000, 'bignum': 30_000, 'strings': 500, 'arrays': 500,
         'records': 10_000, 'sorting': 20_000, 'folds': 4_000}
SHORT_RUNS = [1_000, 100_000, 200_000, 500_000, 1_000_000, 3_000_000]
PACKAGES = ['ocaml-nox', 'ocaml-findlib', 'libzarith-ocaml-dev', 'racket']
# With fuel, `run` proves a program before it starts, even on a trivial input. So that time is subtracted too.
AMPLE_FUEL = ['--fuel', str(1 << 62)]
# A time below this many seconds is noise, and would make a ratio meaningless.
RESOLUTION = 0.001


def install_peers() -> None:
    if all(map(shutil.which, ['ocamlfind', 'ocamlopt', 'raco'])):
        if subprocess.run(['ocamlfind', 'query', 'zarith'], capture_output=True).returncode == 0:
            return
    if not shutil.which('apt-get'):
        sys.exit('error: install OCaml with ocamlfind and Zarith, and Racket')
    apt = ['apt-get'] if os.geteuid() == 0 else ['sudo', 'apt-get']
    for words in [['update'], ['install', '--yes', '--no-install-recommends', *PACKAGES]]:
        subprocess.run(apt + words, stdout=sys.stderr, check=True)


def allow_deep_stacks() -> None:
    """OCaml recurses on the system's stack, which is small unless it is told otherwise."""
    _, most = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (1 << 30 if most == resource.RLIM_INFINITY else most, most))


def build(setting: Setting, name: str) -> dict[str, Command]:
    """The command of each column, but for its argument."""
    folder, pcfc, source = setting.scratch, setting.pcfc, PROGRAMS / f'{name}.pcf'
    for file in [f'{name}.ml', f'{name}.rkt', 'contracts.rkt']:
        shutil.copy2(PROGRAMS / file, folder)
    for words in [['ocamlfind', 'ocamlopt', '-package', 'zarith', '-linkpkg', f'{name}.ml', '-o', f'{name}.native'],
                  ['raco', 'make', f'{name}.rkt']]:
        subprocess.run(words, cwd=folder, check=True)
    if casts_of(pcfc, source) > 0:
        raise WrongAnswer(f'{source} keeps a cast')
    return {'proved': [pcfc, 'run', *AMPLE_FUEL, source],
            'erased': [pcfc, 'run', '--erased', source],
            'checked': [pcfc, 'run', '--no-smt', source],
            'bytecode': [pcfc, 'run', *AMPLE_FUEL, '--engine', 'bytecode', source],
            'OCaml': [folder / f'{name}.native'],
            'Racket': ['racket', folder / f'{name}.rkt']}


def measure(setting: Setting, name: str, columns: list[str]) -> dict[str, float]:
    built = build(setting, name)
    commands = {column: built[column] for column in columns}
    measures = best([[*command, str(size)] for size in [SIZES[name], 0] for command in commands.values()], setting.runs)
    full, idle = measures[:len(commands)], measures[len(commands):]
    answers = {column: (run.status, run.output) for column, run in zip(commands, full)}
    if len(set(answers.values())) > 1 or full[0].status != 0:
        raise WrongAnswer(f'the answers of {name} differ: {answers}')
    return {column: max(run.seconds - start.seconds, RESOLUTION) for column, run, start in zip(commands, full, idle)}


def report(setting: Setting) -> None:
    compare(setting, ['proved', 'erased', 'bytecode', 'OCaml'], [('proved', 'erased'), ('proved', 'OCaml')])


def report_contracts(setting: Setting) -> None:
    compare(setting, ['checked', 'Racket'], [('Racket', 'checked')])


def compare(setting: Setting, columns: list[str], fractions: list[tuple[str, str]]) -> None:
    install_peers()
    allow_deep_stacks()
    times = {name: measure(setting, name, columns) for name in SIZES if setting.wants(name)}
    if not times:
        return
    ratios = {name: [row[a] / row[b] for a, b in fractions] for name, row in times.items()}
    rows = [[f'`{name}`', *(f'{row[column] * 1000:.0f}' for column in columns), *(f'{ratio:.2f}' for ratio in ratios[name])]
            for name, row in times.items()]
    means = [f'**{geometric_mean(each):.2f}**' for each in zip(*ratios.values())]
    print_table(['Milliseconds', *columns, *(f'{a} / {b}' for a, b in fractions)],
                [*rows, ['Geometric mean', *[''] * len(columns), *means]])


def report_short(setting: Setting) -> None:
    """Whole processes that `--fuel` cuts short, by default and on the bytecode. They are erased, so none waits for Z3."""
    def ratio(name: str, calls: int) -> float:
        default, bytecode = best([[setting.pcfc, 'run', '--erased', '--fuel', str(calls), *engine, PROGRAMS / f'{name}.pcf',
                                   str(SIZES[name])] for engine in [[], ['--engine', 'bytecode']]], setting.runs)
        return default.seconds / bytecode.seconds

    if names := [name for name in SIZES if setting.wants(name)]:
        means = [geometric_mean(ratio(name, calls) for name in names) for calls in SHORT_RUNS]
        print_table(['Calls', *(f'{calls:,}' for calls in SHORT_RUNS)], [['Default / bytecode', *(f'{mean:.2f}' for mean in means)]])
