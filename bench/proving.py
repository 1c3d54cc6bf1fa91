"""How long proofs take on hard programs, on growing ones and from the cache, beside the last release."""
import json
import shutil
from pathlib import Path

from compile_time import chain
from shapes import SHAPES
from suite import verdict_in
from timing import ROOT, Command, Measure, Setting, WrongAnswer, best, once, print_table

# The last release is stopped after so many seconds.
PATIENCE = 30


def beside_baseline(setting: Setting, words: Command) -> tuple[Measure, Measure]:
    baseline = ['sh', '-c', f'ulimit -t {PATIENCE}; exec "$@"', 'sh', setting.baseline(), *words]
    old = once(baseline)
    if old.seconds > PATIENCE / 10:
        return best([[setting.pcfc, *words]], setting.runs)[0], old
    new, old = best([[setting.pcfc, *words], baseline], setting.runs)
    return new, old


def milliseconds(measure: Measure) -> str:
    return f'{"> " if measure.status < 0 else ""}{measure.seconds * 1000:,.0f}'


def ratio(new: Measure, old: Measure) -> str:
    if old.status > 0:
        return 'rejected'
    return f'{"< " if old.status < 0 else ""}{new.seconds / old.seconds:.2g}'


def report_slow(setting: Setting) -> None:
    rows = []
    for program in [ROOT / 'examples/half.pcf', *sorted((ROOT / 'bench/slow').glob('*.pcf'))]:
        if setting.wants(program.stem):
            new, old = beside_baseline(setting, ['check', program])
            if new.status != 0:
                raise WrongAnswer(f'{program} does not pass `check`')
            rows.append([f'`{program.stem}`', milliseconds(new), milliseconds(old), ratio(new, old)])
    print_table(['Program', '`check`, ms', 'Last release, ms', 'Ratio'], rows)


def report_shapes(setting: Setting) -> None:
    rows = []
    for shape in (shape for shape in SHAPES if setting.wants(shape.program.__name__)):
        runs = []
        for size in [shape.size, 10 * shape.size]:
            source = setting.scratch / f'{shape.program.__name__}{size}.pcf'
            source.write_text(shape.program(size))
            new, old = beside_baseline(setting, ['explain', '--format', 'json', source])
            if new.status != 0 or verdict_in(json.loads(new.output)['summary']) != shape.verdict:
                raise WrongAnswer(f'{source} is not {shape.verdict}')
            runs.append((new, old))
        (small, _), (large, _) = runs
        rows.append([f'`{shape.program.__name__}`', str(shape.size), milliseconds(small), milliseconds(large),
                     f'{large.seconds / small.seconds:.1f}', *(ratio(*pair) for pair in runs)])
    print_table(['Shape', 'n', 'ms at n', 'ms at 10n', 'Growth', 'To the last release at n', 'At 10n'], rows)


def first_and_second(setting: Setting, words: Command) -> tuple[Measure, Measure]:
    home = (setting.scratch / 'cache').resolve()
    command = ['env', '-u', 'PCFC_CACHE_SIZE', f'XDG_CACHE_HOME={home}', setting.pcfc, *words]
    rounds = []
    for _ in range(setting.runs):
        shutil.rmtree(home, ignore_errors=True)
        rounds.append((once(command), once(command)))
    if len({(run.status, run.output) for pair in rounds for run in pair}) > 1:
        raise WrongAnswer(f'the cache changes the result of {words}')
    first, second = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds))
    return first, second


def report_cache(setting: Setting) -> None:
    long, trivial = setting.scratch / 'chain3000.pcf', setting.scratch / 'trivial.pcf'
    long.write_text(chain(3000))
    trivial.write_text('1\n')
    calls: dict[str, list[str | Path]] = {
        '`build` of `tests/suite/safe`': ['build', '-j1', '--out-dir', setting.scratch / 'built', ROOT / 'tests/suite/safe'],
        '`check` of 3,000 functions': ['check', long],
        '`compile` of them': ['compile', long],
        '`run` of them': ['run', long, '1'],
    }
    _, idle = first_and_second(setting, ['check', trivial])
    rows = []
    for name, words in calls.items():
        first, second = first_and_second(setting, words)
        old = once([setting.baseline(), *words])
        share = (second.seconds - idle.seconds) / (first.seconds - idle.seconds)
        rows.append([name, milliseconds(first), milliseconds(second), f'{share:.2g}', ratio(first, old), ratio(second, old)])
    print_table(['Command', 'First, ms', 'Second, ms', 'Second / first, beyond start-up', 'First / last release',
                 'Second / last release'], rows)
