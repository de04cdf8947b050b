"""Kira projects for tests, and an oracle that shares no code with the families' package."""

from collections import defaultdict
from functools import cache
from itertools import combinations_with_replacement, permutations
from random import Random

import flint
import numpy as np
import sympy
import yaml
from sympy.polys.matrices import DomainMatrix

from scalingrec.job.problem import load_problem
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings
from scalingrec.syntax import Unknown
from scalingrec.systems.elimination import Elimination
from scalingrec.systems.matrix import Matrix
from scalingrec.tape import TapeBox

PRIME = 2**61 - 1


def write_project(folder, families, kinematics, job=None):
    """A family is its name, its loop momenta, its propagators, and perhaps a dictionary of more."""
    entries = [
        {"name": name, "loop_momenta": loops.split(), "propagators": propagators, **dict(*more)}
        for name, loops, propagators, *more in families
    ]
    (folder / "config").mkdir(parents=True)
    (folder / "config/integralfamilies.yaml").write_text(yaml.dump({"integralfamilies": entries}))
    (folder / "config/kinematics.yaml").write_text(yaml.dump({"kinematics": kinematics}))
    if job:
        (folder / "jobs.yaml").write_text(yaml.dump({"jobs": [{"reduce_sectors": job}]}))
    return folder


def kinematics(momenta, invariants, *rules, **more):
    """Each rule is two momenta and their product."""
    return {
        "incoming_momenta": momenta.split(),
        "kinematic_invariants": [[name, 2] for name in invariants.split()],
        "scalarproduct_rules": [[[p, q], value] for p, q, value in rules],
        **more,
    }


def everything(sectors, r, s, d):
    return {"reduce": [{"sectors": sectors, "r": r, "s": s, "d": d}]}


def integral(text):
    unknown = Unknown.of(text)
    return unknown.head, unknown.indices


def table_at(source, values, prime=PRIME, **settings):
    """A project's or a file's rules at a point: for each target, each master's coefficient."""
    problem = load_problem(Settings((str(source),), **settings), Reporter())
    point = np.array([[values[name] % prime for name in problem.variables]], np.uint64)
    numbers = TapeBox(problem.box).evaluate(prime, point)[0][0].tolist()
    return {
        integral(path[-1].left): {integral(basis[0][0]): numbers[k] for basis, k in leaf.terms}
        for path, leaf in problem.layout.sums()
    }


class Oracle:
    """A project at one point of small integers, by sympy."""

    def __init__(self, folder, seed=0):
        def read(name, key):
            return yaml.safe_load((folder / "config" / f"{name}.yaml").read_text())[key]

        given, random = read("kinematics", "kinematics"), Random(seed)
        names = [name for name, _ in given.get("kinematic_invariants", [])]
        self.values = {name: random.randrange(10**3, 10**6) for name in [*names, "d"]}
        self.values |= dict.fromkeys(filter(None, [given.get("symbol_to_replace_by_one")]), 1)
        self.known = dict(self.values)
        momenta = given.get("incoming_momenta", []) + given.get("outgoing_momenta", [])
        if conserved := given.get("momentum_conservation"):
            self.known[conserved[0]] = self.formula(conserved[1])
            momenta.remove(conserved[0])
        self.external = list(map(sympy.Symbol, momenta))
        pairs = {p * q: sympy.Dummy() for p, q in combinations_with_replacement(self.external, 2)}
        rules = [
            (self.formula(p) * self.formula(q) - self.formula(value)).expand().subs(pairs)
            for (p, q), value in given.get("scalarproduct_rules", [])
        ]
        solution = sympy.solve(rules, list(pairs.values()), dict=True)[0] if rules else {}
        self.gram = {pair: solution[name] for pair, name in pairs.items()}
        self.families = {entry["name"]: entry for entry in read(*["integralfamilies"] * 2)}
        self._propagators = {name: self._read(entry) for name, entry in self.families.items()}
        self._operators = {name: list(self.operators(name)) for name in self.families}
        self._vanishes = cache(self._is_zero)

    def formula(self, text):
        return sympy.parse_expr(str(text).replace("^", "**").strip()).subs(self.known).expand()

    def _read(self, entry):
        loops, found = list(map(sympy.Symbol, entry["loop_momenta"])), []
        for item in entry["propagators"]:
            if isinstance(item, dict):
                item = "({})*({})".format(*item["bilinear"][0]), item["bilinear"][1]
            first, mass = map(self.formula, item)
            is_vector = sympy.Poly(first, *loops, *self.external).total_degree() == 1
            found.append(((first**2 if is_vector else first) - mass).expand())
        return loops, found

    def _terms(self, formula, products):
        """The coefficients of these scalar products, and what is left."""
        parts = formula.expand().as_coefficients_dict()
        rest = sum(
            number * self.gram.get(key, key) for key, number in parts.items() if key not in products
        )
        return [*(parts.get(key, 0) for key in products), rest]

    def operators(self, name):
        """For each q and k, whether they are the same, and q . dD_i/dk in terms of the D and 1."""
        loops, propagators = self._propagators[name]
        products = list(dict.fromkeys(k * q for k in loops for q in loops + self.external))
        rows = [self._terms(formula, products) for formula in propagators]
        whole = sympy.Matrix([*rows, [0] * len(rows) + [1]])
        inverse = DomainMatrix.from_Matrix(whole).to_field().inv().to_Matrix()
        for k in loops:
            for q in loops + self.external:
                rows = [self._terms(q * formula.diff(k), products) for formula in propagators]
                entries = (sympy.Matrix(rows) * inverse).todok().items()
                yield k == q, [(i, j, x.p * pow(x.q, -1, PRIME)) for (i, j), x in entries]

    def identities(self, seeds):
        """Plain integration by parts, with no knowledge of symmetries."""
        for name, seed in seeds:
            for is_same, entries in self._operators[name]:
                row = defaultdict(int, {seed: self.values["d"] * is_same})
                for i, j, number in entries:
                    if seed[i]:
                        shifted = [*seed, 0]
                        shifted[i] += 1
                        shifted[j] -= 1
                        row[tuple(shifted[:-1])] -= seed[i] * number
                yield {(name, a): x % PRIME for a, x in row.items() if x % PRIME}

    def _is_zero(self, name, corner):
        """Whether a cut is missing, or the identities of the sector's corner set that to zero."""
        if not all(corner[k - 1] for k in self.families[name].get("cut_propagators", [])):
            return True
        rows = [*self.identities([(name, corner)]), {(name, corner): 1}]
        columns = sorted(set().union(*rows))
        matrix = [[row.get(column, 0) for column in columns] for row in rows]
        return flint.nmod_mat(matrix, PRIME).rank() == flint.nmod_mat(matrix[:-1], PRIME).rank()

    def reduce(self, targets):
        """By the identities of these same integrals, each in terms of simpler ones."""

        @cache
        def vanishes(item):
            return self._vanishes(item[0], tuple(int(a > 0) for a in item[1]))

        found = self.identities(item for item in targets if not vanishes(item))
        rows = [{item: x for item, x in row.items() if not vanishes(item)} for row in found]
        rows = [*filter(None, rows), *({item: 1} for item in targets if vanishes(item))]

        def difficulty(item):
            lines = [a > 0 for a in item[1]]
            return sum(lines), item[0], lines, sum(a for a in item[1] if a > 0), -sum(item[1]), item

        unknowns = sorted(set(targets).union(*rows), key=difficulty)
        column = {item: k for k, item in enumerate(unknowns, 1)}
        columns = np.array([column[item] for row in rows for item in row])
        numbers = np.array([x for row in rows for x in row.values()], np.uint64)
        starts = np.cumsum([0, *map(len, rows)])
        matrix = Matrix(len(column) + 1, starts, columns, np.arange(len(columns)))
        queries = np.array([column[item] for item in targets])
        solved = Elimination(matrix.take(matrix.easiest_first()), queries, PRIME, numbers)
        terms = list(zip(solved.columns.tolist(), solved.numbers.tolist(), strict=True))
        reduced = [item for item in targets if solved.pivots[column[item]]]
        return {
            item: {unknowns[k - 1]: x for k, x in terms[start:end]}
            for item, start, end in zip(reduced, solved.starts, solved.starts[1:], strict=False)
        }

    def violations(self, table):
        """How many relations between the table's integrals follow, and which of them it breaks."""
        whole = {master: {master: 1} for rule in table.values() for master in rule} | table
        relations = {
            t: rule for t, rule in self.reduce(list(whole)).items() if rule.keys() <= whole.keys()
        }
        broken = []
        for target, rule in relations.items():
            total = defaultdict(int)
            for item, factor in [*rule.items(), (target, -1)]:
                for master, number in whole[item].items():
                    total[master] += factor * number
            broken += [target] * any(number % PRIME for number in total.values())
        return len(relations), broken

    def are_equal(self, left, right):
        """Whether the Gaussian integrals behind two integrals agree for some matching of lines."""
        powers = [np.array([a for a in item[1] if a]) for item in (left, right)]
        if sorted(powers[0]) != sorted(powers[1]):
            return False
        orders = np.array(list(permutations(range(len(powers[0])))))
        orders = orders[(powers[0][orders] == powers[1]).all(axis=1)]
        weights = np.random.default_rng(1).uniform(1, 2, len(powers[0]))
        ours, theirs = self._gaussian(left, weights[None]), self._gaussian(right, weights[orders])
        return bool(np.isclose(ours, theirs, rtol=1e-11).all(axis=1).any())

    def _gaussian(self, item, weights):
        """The determinant and the extreme value of the weighted sum of its lines' propagators."""
        loops, propagators = self._propagators[item[0]]
        momenta, n = [*loops, *self.external], len(loops)
        forms, constants = [], []
        for formula in (f for f, a in zip(propagators, item[1], strict=True) if a):
            parts = formula.as_coefficients_dict()
            forms.append([[parts.get(p * q, 0) / (2 - (p == q)) for p in momenta] for q in momenta])
            constants.append(parts.get(1, 0))
        form = np.tensordot(weights, np.array(forms, float), 1)
        rest = form[:, n:, n:] - form[:, n:, :n] @ np.linalg.solve(form[:, :n, :n], form[:, :n, n:])
        gram = np.array([[self.gram[p * q] for p in self.external] for q in self.external], float)
        value = (rest * gram).sum(axis=(1, 2)) + weights @ np.array(constants, float)
        return np.column_stack([np.linalg.det(form[:, :n, :n]), value])


def symmetries_in(path):
    """The equations of an exported system that equate two integrals with the same powers."""
    for block in path.read_text().split("\n\n"):
        terms = [line.partition("*")[::2] for line in block.splitlines()]
        if sorted(factor for _, factor in terms) == ["(-1)", "(1)"]:
            pair = [integral(text.replace(",", ", ")) for text, _ in terms]
            if sorted(pair[0][1]) == sorted(pair[1][1]) and min(pair[0][1]) >= 0:
                yield pair
