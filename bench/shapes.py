"""Ordinary programs that a prover may take more than linear time on, each at any size."""
from collections.abc import Callable, Iterable
from dataclasses import dataclass


def lines(items: Iterable[str]) -> str:
    return ''.join(item + '\n' for item in items)


def division_chain(n: int) -> str:
    steps = lines(f'  let x{i + 1} = x{i} + 1000 / x{i} in' for i in range(n))
    return f'type pos = {{x : int | x > 0}}\nlet f (x0 : pos) : pos =\n{steps}  x{n}\nlet main = f 3\n'


def table_lookup(n: int) -> str:
    return (f'let table = [{"; ".join(str(i + 1) for i in range(n))}]\n'
            'let rec nth l i = match l with [] -> assert false | x :: r -> if i = 0 then x else nth r (i - 1)\n'
            'let main = nth table 7\n')


def unannotated_functions(n: int) -> str:
    pairs = lines(f'let rec c{i} n = if n <= 0 then 1 else {i + 1} + c{i} (n - 1)\nlet u{i} n = 100 / c{i} n'
                  for i in range(n))
    return pairs + 'let main (n : int) = ' + ' + '.join(f'u{i} n' for i in range(n)) + '\n'


def casts_in_one_body(n: int) -> str:
    steps = lines(f'  let x{i} = 100 / (a - {i + 1}) in' for i in range(n))
    return f'let f (a : int) =\n{steps}  x0\nlet main (a : int) = f a\n'


def missing_arm(n: int) -> str:
    arms = lines(f'  | C{i} -> {i + 1}' for i in range(n))
    return 'type t = ' + ' | '.join(f'C{i}' for i in range(n + 1)) + f'\nlet f (x : t) = match x with\n{arms}'


def call_chain(n: int) -> str:
    steps = lines(f'let f{i + 1} x = f{i} (x + 1)' for i in range(n))
    return f'let f0 x = 100 / x\n{steps}let main (n : nat) = f{n} n\n'


def branches_in_one_body(n: int) -> str:
    steps = lines(f'  let x{i + 1} = if a > {i} then x{i} + 1 else x{i} + 2 in' for i in range(n))
    return f'let main (a : int) =\n  let x0 = 1 in\n{steps}  100 / x{n}\n'


def pipeline(n: int) -> str:
    steps = lines(f'  |> List.map (fun x -> x + {i + 1})' for i in range(n))
    return f'let main (l : nat list) =\n  l\n{steps}  |> List.map (fun x -> 100 / x)\n'


def one_helper_many_uses(n: int) -> str:
    uses = lines(f'let u{i} (x : nat) = 100 / twice (fun y -> y + {i + 1}) x' for i in range(n))
    return f'let twice f x = f (f x)\n{uses}'


def mutual_recursion(n: int) -> str:
    others = lines(f'and f{i} x = if x <= 0 then {i + 1} else f{(i + 1) % n} (x - 1)' for i in range(1, n))
    return f'let rec f0 x = if x <= 0 then 1 else f1 (x - 1)\n{others}let main x = 100 / f0 x\n'


def table_of_divisors(n: int) -> str:
    table = '; '.join(str(i + 1) for i in range(n))
    return (f'let table = [{table}]\n'
            'let rec total l x = match l with [] -> 0 | d :: r -> x / d + total r x\n'
            'let main (x : int) = total table x\n')


def wide_record(n: int) -> str:
    fields = '; '.join(f'f{i} : {{x : int | x > 0}}' for i in range(n))
    return f'type r = {{{fields}}}\nlet main (r : r) = ' + ' + '.join(f'100 / r.f{i}' for i in range(n)) + '\n'


def missing_pair(n: int) -> str:
    arms = lines(f'  | C{i}, C{i} -> {i}' for i in range(n))
    return 'type t = ' + ' | '.join(f'C{i}' for i in range(n)) + f'\nlet f (x : t) (y : t) = match x, y with\n{arms}'


def broken_functions(n: int) -> str:
    return lines(f'let f{i} (x : int) = 100 / (x - {i})' for i in range(n))


@dataclass
class Shape:
    program: Callable[[int], str]
    size: int
    verdict: str


SHAPES = [Shape(division_chain, 3, 'proved'), Shape(table_lookup, 10, 'proved'),
          Shape(unannotated_functions, 20, 'proved'), Shape(casts_in_one_body, 20, 'refuted'),
          Shape(missing_arm, 30, 'refuted'), Shape(call_chain, 20, 'proved'), Shape(branches_in_one_body, 20, 'proved'),
          Shape(pipeline, 5, 'proved'), Shape(one_helper_many_uses, 10, 'proved'), Shape(mutual_recursion, 10, 'proved'),
          Shape(table_of_divisors, 30, 'proved'), Shape(wide_record, 20, 'proved'), Shape(missing_pair, 20, 'refuted'),
          Shape(broken_functions, 30, 'refuted')]
