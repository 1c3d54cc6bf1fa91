"""The programs of tests/cases/growth that take a size, at that size and at ten times it, with every cast kept."""
from timing import ROOT, Setting, WrongAnswer, best, print_table

CASES = ROOT / 'tests/cases/growth'
SIZES = {'deep-recursion.pcf': 2_000_000, 'tail-casts.pcf': 3_000_000, 'wrappers.pcf': 1_000_000,
         'overloaded-wrappers.pcf': 500_000, 'recast-list.pcf': 1_000_000, 'choice-by-list.pcf': 500_000,
         'wrong-guesses.pcf': 1_000_000, 'overlap-then-blame.pcf': 30_000, 'newest-choice-first.pcf': 30_000,
         'nested-facets.pcf': 30_000, 'wrapped-continuations.pcf': 3_000, 'every-path-blames.core': 30_000,
         'one-path-succeeds.core': 30_000, 'nested-pairs.core': 1_000_000, 'open-choices.core': 30_000}
VALUE_OR_BLAME = {0, 3}


def row(setting: Setting, case: str) -> list[str]:
    size = SIZES[case]
    runs = best([[setting.pcfc, 'run', '--no-smt', CASES / case, str(n)] for n in [1, size, 10 * size]], setting.runs)
    if any(run.status not in VALUE_OR_BLAME for run in runs):
        raise WrongAnswer(f'{case} ends with the statuses {[run.status for run in runs]}')
    idle, small, large = runs
    short, long = small.seconds - idle.seconds, large.seconds - idle.seconds
    return [f'`{case}`', f'{size:,}', f'{short * 1000:.0f}', f'{long * 1000:.0f}', f'{long / short:.1f}',
            f'{small.megabytes:.0f}', f'{large.megabytes:.0f}']


def report(setting: Setting) -> None:
    print_table(['Program', 'n', 'ms at n', 'ms at 10n', 'Ratio', 'MiB at n', 'MiB at 10n'],
                [row(setting, case) for case in SIZES if setting.wants(case.split('.')[0])])
