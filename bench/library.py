"""What the standard library costs at start-up, and how long strings scale."""
from pathlib import Path

from timing import Command, Setting, WrongAnswer, best, print_table

OWN_MAP = '''let rec map f l = match l with [] -> [] | x :: r -> f x :: map f r
let main (n : int) = map (fun x -> x + n) [1; 2; 3]'''
LIBRARY_MAP = 'let main (n : int) = List.map (fun x -> x + n) [1; 2; 3]'
CONCATENATION = 'let main (n : nat) = String.length (String.concat "" (List.init n (fun _ -> "0123456789")))'
SCAN = '''let rec count (s : string) (i : nat) n = if i < String.length s then count s (i + 1) (n + Char.code s.[i] - 96) else n
let main (s : string) = count s 0 0'''
# A start takes milliseconds, so it needs more runs than the other benchmarks.
STARTS_PER_RUN = 20


def written(setting: Setting, name: str, text: str) -> Path:
    path = setting.scratch / name
    path.write_text(text)
    return path


def report(setting: Setting) -> None:
    report_start(setting)
    report_strings(setting)


def report_start(setting: Setting) -> None:
    own, library = written(setting, 'own_map.pcf', OWN_MAP), written(setting, 'library_map.pcf', LIBRARY_MAP)
    rows = []
    for verb, arguments in [('run', ['3']), ('check', [])]:
        starts = [(setting.baseline(), own), (setting.pcfc, own), (setting.pcfc, library)]
        old, *new = best([[pcfc, verb, program, *arguments] for pcfc, program in starts], STARTS_PER_RUN * setting.runs)
        if any((measure.status, measure.output) != (0, old.output) for measure in new):
            raise WrongAnswer(f'the two maps differ under `{verb}`')
        rows.append([f'`{verb}`', f'{old.seconds * 1000:.1f}', *(f'{measure.seconds / old.seconds:.2f}' for measure in new)])
    print_table(['Command', 'Own `map`, last release, ms', 'Own `map`, ratio', '`List.map`, ratio'], rows)


def report_strings(setting: Setting) -> None:
    concatenation, scan = written(setting, 'concatenation.pcf', CONCATENATION), written(setting, 'scan.pcf', SCAN)
    rows = []
    for megabytes in [10, 20, 40]:
        size, text = megabytes * 1_000_000, setting.scratch / 'text.txt'
        # A child's peak starts from this process's, so the text is never in memory here.
        with text.open('wb') as file:
            file.writelines(b'a' * 1_000_000 for _ in range(megabytes))
        commands: list[Command] = [[setting.pcfc, 'run', concatenation, str(size // 10)], [setting.pcfc, 'run', scan, f'@{text}']]
        measures = best(commands, setting.runs)
        text.unlink()
        if any(measure.output != str(size) for measure in measures):
            raise WrongAnswer(f'a string of {megabytes} MB has the wrong length')
        rows.append([f'{megabytes} MB', *(f'{it.seconds:.2f} s, {it.megabytes:.0f} MiB' for it in measures)])
    print_table(['String', '`String.concat` of ten-byte pieces', 'Read from `@PATH`, and indexed through'], rows)
