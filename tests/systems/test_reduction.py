from random import Random

import flint
import numpy as np
import pytest

from scalingrec.errors import InputError
from scalingrec.field.primes import random_prime
from scalingrec.syntax import read_equations, read_integrals
from scalingrec.systems import reduce_system
from scalingrec.tape import TapeBox, schedule

PRIME = 2**61 - 1


@pytest.fixture
def reduce(tmp_path):
    def run(system, seed=0, **lists):
        for name, text in {"system": system, **lists}.items():
            (tmp_path / name).write_text(text)
        integrals = {name: read_integrals(str(tmp_path / name)) for name in lists}
        return reduce_system(read_equations([str(tmp_path / "system")]), **integrals, seed=seed)

    return run


def tape_of(reduction):
    return schedule(reduction.program, reduction.values)


def table(reduction, *point):
    """The rules at one point, or None where the probe fails."""
    values, defined, _ = TapeBox(tape_of(reduction)).evaluate(
        PRIME, np.array([point], dtype=np.uint64)
    )
    numbers = iter(values[0].tolist())
    rules = {
        str(target): {str(master): next(numbers) for master in masters}
        for target, masters in reduction.rules
    }
    return rules if defined[0] else None


def by_flint(rows, n_unknowns, x):
    """The same from a dense reduced echelon form. A row maps f[i] to (a, b) for a + b x."""
    hardest_first = range(n_unknowns, 0, -1)
    dense = [[row[i][0] + row[i][1] * x if i in row else 0 for i in hardest_first] for row in rows]
    echelon, rank = flint.nmod_mat(dense, PRIME).rref()
    rules = {}
    for row in echelon.tolist()[:rank]:
        (pivot, _), *rest = [(f"f[{i}]", c) for i, c in zip(hardest_first, row, strict=True) if c]
        rules[pivot] = {master: int(-c) for master, c in rest}
    return rules


def as_text(rows):
    return "\n".join(
        "".join(f"f[{i}]*({a}+({b})*x)\n" for i, (a, b) in row.items()) for row in rows
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_systems_agree_with_dense_elimination(reduce, seed):
    random = Random(seed)
    n = random.choice([2, 5, 12, 60])
    rows = [{1: (1, 1), 2: (0, 1)}]
    for _ in range(random.randrange(3 * n // 2)):
        unknowns = random.sample(range(1, n + 1), random.randint(1, min(n, 5)))
        rows.append({i: (random.randint(-2, 2), random.choice([0, 0, 1, -1])) for i in unknowns})
    rows += random.choices(rows, k=3)
    random.shuffle(rows)
    x = random.randrange(PRIME)
    expected = by_flint(rows, n, x)
    assert table(reduce(as_text(rows), seed), x) == expected

    targets = random.sample(sorted(expected), min(2, len(expected)))
    selected = reduce(as_text(rows), seed, targets="\n".join(targets))
    assert list(table(selected, x).items()) == [(target, expected[target]) for target in targets]


def test_a_row_with_more_pivots_than_one_sum_holds(reduce):
    rows = [{i: (1, 0), 1: (i, 1), 2: (1, i)} for i in range(3, 700)]
    rows.append({i: (i, 1) for i in range(1, 701)})
    assert table(reduce(as_text(rows)), 99) == by_flint(rows, 700, 99)


def test_a_long_chain_of_stale_rows_needs_no_recursion(reduce):
    # Solved in this order, each row goes stale when the next is solved.
    n = 3000
    rows = [{i + 1: (1, 0), i: (0, -1)} for i in range(1, n)]
    order = "\n".join(f"f[{i}]" for i in [*range(2, n + 1), 1])
    reduction = reduce(as_text(rows), order=order, targets=f"f[{n // 2}]")
    assert table(reduction, 3) == {f"f[{n // 2}]": {"f[1]": pow(3, n // 2 - 1, PRIME)}}


def test_redundant_and_unneeded_equations_are_dropped(reduce):
    system = "{f[2] == x*f[1], 2*f[2] == 2*x*f[1], f[3] == f[2], f[9] == f[8]/(x - 5)}"
    reduction = reduce(system, targets="f[3]")
    assert [reduction.counts[key] for key in ("equations", "independent", "needed")] == [4, 3, 2]
    assert table(reduction, 5) == {"f[3]": {"f[1]": 5}}


def test_a_vanishing_pivot_is_a_failed_probe(reduce):
    reduction = reduce("{(x - 2)*f[2] == f[1]}")
    assert table(reduction, 2) is None
    assert table(reduction, 3) == {"f[2]": {"f[1]": 1}}


def pilots_first_sample():
    random = Random("pilot 0")
    prime = random_prime(63, random)
    return prime, random.randrange(prime)


@pytest.mark.parametrize("trap", ["{prime}", "(x - {x})"])
@pytest.mark.parametrize(
    "system",
    [
        "{TRAP*f[2] == x*f[1]}",  # hides a pivot
        "{f[3] == TRAP*f[2] + x*f[1]}",  # hides a master
        "{f[2] == x*f[1], f[2] == (x + TRAP)*f[1]}",  # hides an equation
        "{TRAP*f[2] == x}",  # feigns a contradiction
    ],
)
def test_an_unlucky_pilot_is_caught(reduce, system, trap):
    prime, x = pilots_first_sample()
    system = system.replace("TRAP", trap.format(prime=prime, x=x))
    unlucky, lucky = reduce(system, seed=0), reduce(system, seed=1)
    assert unlucky.counts["pilot_solves"] > lucky.counts["pilot_solves"] == 3
    assert unlucky.rules == lucky.rules
    assert tape_of(unlucky).fingerprint == tape_of(lucky).fingerprint


def test_a_contradiction_that_the_pilot_misses_is_found(reduce):
    prime, _ = pilots_first_sample()
    with pytest.raises(InputError, match="inconsistent"):
        reduce(f"{{f[1] == x, f[1] == x + {prime}}}")


def test_a_pole_at_the_pilots_point_is_avoided(reduce):
    _, x = pilots_first_sample()
    assert table(reduce(f"{{f[2] == f[1]/(x - {x})}}"), x + 1) == {"f[2]": {"f[1]": 1}}
