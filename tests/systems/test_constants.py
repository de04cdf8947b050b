"""Systems whose coefficients hold I, square roots and other constants."""

from math import prod
from random import Random

import flint
import numpy as np
import pytest

from scalingrec.errors import InputError
from scalingrec.syntax import RootMultiple, parse_equations
from scalingrec.systems import reduce_system
from scalingrec.tape import TapeBox, schedule

PRIME = 2**61 + 65  # modulo which -1, 2 and 3 are squares
COEFFICIENTS = ["1", "x", "I", "Sqrt[2]", "Sqrt[x]", "Sqrt[-6]", "1/(I + Sqrt[x])", "Sqrt[8 x]"]


def masters(text, *arguments):
    rules = reduce_system(parse_equations(text, *arguments)).rules
    return {str(target): list(map(str, terms)) for target, terms in rules}


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_agree_with_elimination_in_a_field_that_has_the_roots(seed):
    random, n = Random(seed), 6
    i, two, three = (flint.nmod(number, PRIME).sqrt() for number in (-1, 2, 3))
    r = flint.nmod(random.randrange(PRIME), PRIME)
    values = [r**0, r**2, i, two, r, i * two * three, 1 / (i + r), 2 * two * r]
    roots = {"I": i, "Sqrt[2]": two, "Sqrt[3]": three, "Sqrt[6]": two * three}
    roots |= {"Sqrt[x]": r, "Sqrt[8*x]": 2 * two * r}
    rows = [{k: random.randrange(8) for k in random.sample(range(n + 1), 4)} for _ in range(4)]
    sums = [" + ".join(f"{COEFFICIENTS[c]}*f[{k}]" for k, c in row.items()) for row in rows]
    # f[0] stands for the term that has no unknown. The last equation follows from two others.
    sums = [text.replace("*f[0]", "") for text in [*sums, f"I*({sums[0]}) + Sqrt[2]*({sums[1]})"]]
    reduction = reduce_system(parse_equations("{" + ", ".join(sums) + "}", ["x"]))

    dense = [[values[row[k]] if k in row else 0 for k in range(n, -1, -1)] for row in rows]
    echelon, rank = flint.nmod_mat(dense, PRIME).rref()
    expected = {}
    for row in echelon.tolist()[:rank]:
        (pivot, _), *rest = [(f"f[{n - k}]", c) for k, c in enumerate(row) if c]
        expected[pivot] = {master: -c for master, c in rest}

    point = np.array([[int(r**2)]], dtype=np.uint64)
    outputs = iter(
        TapeBox(schedule(reduction.program, reduction.values)).evaluate(PRIME, point)[0][0].tolist()
    )
    found = {}
    for target, terms in reduction.rules:
        rule = found[str(target)] = {}
        for term in terms:
            basis, master = term if isinstance(term, RootMultiple) else ((), term)
            value = next(outputs) * prod((roots[root] for root, _ in basis), start=r**0)
            name = str(master or "f[0]")
            rule[name] = rule.get(name, 0) + value
    assert found == expected
    assert reduction.counts["independent"] == rank


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("{G[2] + I*G[1] == 0, I*G[2] - G[1] == 0}", {"G[2]": ["I*G[1]"]}),
        ("G[2]*(I)\nG[1]*(Zeta[3])\n", {"G[2]": ["I*G[1]"]}),
        ("{G[2] == Zeta[3]*x + G[1], G[1] == Log[2]/x}", {"G[1]": ["None"], "G[2]": ["None"]}),
        ("{PolyLog[2, -1]*G[2] == Gamma[1 + x]*G[1] + Pi}", {"G[2]": ["G[1]", "None"]}),
        ("[Eq(G(2), x*G(1) + log(2) + gamma(3))]", {"G[2]": ["G[1]", "None"]}),
        (
            "{gamma[2] == Zeta[3] gamma[1], O[2] == O[1]}",
            {"gamma[2]": ["gamma[1]"], "O[2]": ["O[1]"]},
        ),
        ("{Gamma[2] == x Gamma[1]}", {"Gamma[2]": ["Gamma[1]"]}),
        ("G[1,{2}] -> {{x, G[1,{1}]}, {2, G[1,{0}]}};", {"G[1, {2}]": ["G[1, {1}]", "G[1, {0}]"]}),
        ("  F 1 1 2 0 2\n   1\n    F 1 1 1 0 1\n     d\n;\n", {"F[2]": ["F[1]"]}),
    ],
)
def test_what_is_solved_for(text, rules):
    assert masters(text) == rules


def test_given_variables():
    assert masters("{a == Zeta[3] x + Pi b}", ["x"]) == {"b": ["a", "None"]}
    assert masters("{G[2] + I G[1], I G[2] - G[1]}", ["I"]) == {"G[1]": [], "G[2]": []}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{G[1] == I, G[1] == Sqrt[2]}", "inconsistent"),
        ("{(Sqrt[x^2] - x) G[2] == 0}", r"depends on the signs of Sqrt\[x\^2\]"),
        ("{G[2] == Sqrt[G[1]]}", "non-linear"),
        ("{G[2] == G[1]/(1 + I^2)}", "identically zero"),
        ("{G[2] == (" + "+".join(f"Sqrt[x + {k}]" for k in range(7)) + ") G[1]}", "more than 64"),
        ("{G[2] -> {G[1], G[0]}}", "cannot give a list"),
        ("{G[n_Integer] :> G[1]}", "pattern"),
        ("{Equal[G[2], G[1]]}", "Equal"),
        ("Functions A, B; id G(1) = A(1)*B(1);", "non-linear"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        masters(text)
