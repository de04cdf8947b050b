"""For benchmark.py: give ratracer the work that scalingrec gets, and read what it finds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from gmpy2 import mpz

from scalingrec import syntax
from scalingrec.graph import ONE, SUM, VARIABLE, ZERO, Graph
from scalingrec.syntax.layout import basis_label

RESULT = "ratracer.out"


def last_steps(variables: Sequence[str], series: tuple[str, int] | None) -> list[str]:
    """ratracer's commands once it has a trace."""
    steps = ["optimize", "finalize"]
    if series:
        steps += ["to-series", f"v{variables.index(series[0])}", str(series[1]), *steps]
    scans = "--factor-scan", "--shift-scan"
    return [*steps, "reconstruct", "--inmem", *scans, "--threads=1", f"--to={RESULT}"]


class Expressions:
    """A file for each coefficient, but for plain zeros, which ratracer is spared."""

    def __init__(self, path: Path, substitutions: Sequence[str], folder: Path) -> None:
        self.folder = folder
        self.document = document = syntax.read_document(path, None, substitutions)
        texts = spell(document.graph, document.outputs, document.variables)
        self.arguments, self.variables = [], document.variables
        for output, node in enumerate(document.outputs):
            if node != ZERO:
                (folder / f"e{output}").write_text(texts[node])
                self.arguments += ["trace-expression", f"e{output}"]

    def result(self) -> str:
        """What ratracer has found, as Mathematica text with the input's entries in order."""
        found = read_outputs(self.folder, self.document.variables)
        return listed(
            linear((found.get(f"e{output}", "0"), basis_label(basis)) for basis, output in s.terms)
            for _, s in self.document.layout.sums()
        )


class System:
    """All equations, with each unknown in a family of its own.

    ratracer orders unknowns by family first, so it then eliminates them in scalingrec's order. Its
    own order would give other masters, and a much harder problem.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        lists: dict[str, Path],
        substitutions: Sequence[str],
        folder: Path,
    ) -> None:
        from scalingrec.systems import reduce_system
        from scalingrec.systems.ordering import simplest_first

        self.folder = folder
        system = syntax.read_equations(paths, None, substitutions)
        given = {name: syntax.read_integrals(path) for name, path in lists.items()}
        order, masters = given.get("order", ()), given.get("masters", ())
        self.variables = system.variables
        # Terms free of unknowns belong to the simplest family.
        self.unknowns = [None, *simplest_first(system.unknowns, order, masters)]
        rank = {unknown: index for index, unknown in enumerate(self.unknowns)}
        rules = reduce_system(system, given.get("targets"), order, masters).rules
        self.targets = [rank[target] for target, _ in rules]

        rows = [[(rank[unknown], node) for unknown, node in row] for row in system.rows()]
        texts = spell(system.graph, (node for row in rows for _, node in row), self.variables)
        equations = ("".join(f"u{u}@0*({texts[node]})\n" for u, node in row) for row in rows)
        (folder / "equations").write_text("\n".join(equations))
        (folder / "targets").write_text("".join(f"CO[u{u}@0,*\n" for u in self.targets))
        self.arguments = [word for u in rank.values() for word in ("define-family", f"u{u}")]
        self.arguments += ["load-equations", "equations", "solve-equations"]
        self.arguments += ["choose-equation-outputs", "keep-outputs", "targets"]

    def result(self) -> str:
        """What ratracer has found, as Mathematica rules between the system's own unknowns."""
        terms = defaultdict(list)
        for name, text in read_outputs(self.folder, self.variables).items():
            target, master = map(int, re.findall(r"u(\d+)", name))
            terms[target].append((text, str(self.unknowns[master] or 1)))
        return listed(f"{self.unknowns[u]} -> {linear(terms[u])}" for u in self.targets)


def exported(
    project: Path, substitutions: Sequence[str], series: tuple[str, int] | None, folder: Path
) -> System:
    """The equations that scalingrec selects for a Kira project, with its targets and masters."""
    from scalingrec.job.computation import load_computation
    from scalingrec.job.reporter import Reporter
    from scalingrec.job.settings import Settings

    path, lists = (
        folder / "system.kira",
        {name: folder / f"our_{name}" for name in ("targets", "masters")},
    )
    given = Settings((str(project),), None, tuple(substitutions), series=series, equations=path)
    whole = load_computation(given, Reporter())
    lists["targets"].write_text("\n".join(rule.left for rule in whole.layout.rules()))
    lists["masters"].write_text("\n".join(whole.facts["masters"]))
    return System([path], lists, (), folder)


def spell(graph: Graph, roots: Iterable[int], variables: Sequence[str]) -> dict[int, str]:
    """The text of each node, neither expanded nor cancelled, in the variables v0, v1, ...

    A term stays one flat chain of products and quotients, for which ratracer inverts once.
    """
    texts = {ZERO: "0", ONE: "1"}

    def factor(node: int, power: int) -> str:
        base = texts[node] if graph.kinds[node] == VARIABLE else f"({texts[node]})"
        return ("/" if power < 0 else "*") + (base if abs(power) == 1 else f"{base}^{abs(power)}")

    def term(node: int, number: int) -> str:
        text = factor(node, 1) if graph.kinds[node] == SUM else "*" + texts[node]
        chain = f"{mpz(abs(number))}{re.sub(r'^[*]1(?=/|$)', '', text)}"
        return ("-" if number < 0 else "+") + chain.removeprefix("1*")

    for node in graph.reached(roots):
        operands = graph.operands[node]
        if graph.kinds[node] == VARIABLE:
            texts[node] = f"v{variables.index(operands)}"
        elif graph.kinds[node] == SUM and operands:
            texts[node] = "".join(term(*pair) for pair in operands).removeprefix("+")
        elif operands:
            above_first = sorted(operands, key=lambda pair: pair[1] < 0)
            texts[node] = "".join(["1", *(factor(*p) for p in above_first)]).removeprefix("1*")
    return texts


def read_outputs(folder: Path, variables: Sequence[str]) -> dict[str, str]:
    text = re.sub(r"v(\d+)", lambda name: variables[int(name[1])], (folder / RESULT).read_text())
    outputs: dict[str, str] = defaultdict(str)
    for name, value in re.findall(r"(\S+) =\s+([^;]*);", text):
        term = re.fullmatch(r"ORDER\[(.*),(.*)\]", name)
        outputs[term[1] if term else name] += f"+({value})*{term[2]}" if term else value
    return outputs


def read_probes(folder: Path) -> int:
    """FireFly, which ratracer drives, logs a running total that includes its scans."""
    totals = re.findall(r"(\d+) probes in total", (folder / "firefly.log").read_text())
    return int(totals[-1])


def linear(terms: Iterable[tuple[str, str]]) -> str:
    return " + ".join(f"({coefficient})*{basis}" for coefficient, basis in terms) or "0"


def listed(entries: Iterable[str]) -> str:
    return "{" + ",\n".join(entries) + "}\n"
