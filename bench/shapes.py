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


@dataclass
class Shape:
    program: Callable[[int], str]
    size: int
    verdict: str


SHAPES = [Shape(division_chain, 3, 'proved'), Shape(table_lookup, 10, 'proved'),
          Shape(unannotated_functions, 20, 'proved'), Shape(casts_in_one_body, 20, 'refuted'),
          Shape(missing_arm, 30, 'refuted')]
