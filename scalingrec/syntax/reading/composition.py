"""An amplitude, a reduction and tables of rules, as one graph."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from scalingrec.errors import InputError
from scalingrec.phrases import listed
from scalingrec.syntax.carried import head_of, variable_names
from scalingrec.syntax.layout import Basis, Layout, List, Rule, plain
from scalingrec.syntax.names import NAME
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.collect import Collector, NotCollectable
from scalingrec.syntax.reading.copying import REMAINDER, Copier, rebuilt
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.document import Document, Parsed, finished, parse
from scalingrec.syntax.reading.inserts import Right, Stage, family_of, key_of, read_stages
from scalingrec.syntax.reading.substitutions import substituting
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.vocabulary import SPECIAL


def outside(output: int) -> str:
    """The variable that stands for an output of the reduction. No text can hold this name."""
    return f"\0{output}"


class Composition:
    """Rules are applied table by table, and only those that are needed are copied into the graph.

    Each expression is first collected by the integrals that have rules. So a rule's coefficients
    are multiplied once, however often its integral occurs.

    >>> whole = Composition(Source("x*box[2] + j[box, 1]/x", ""), None, (), None)
    >>> whole.insert([Source("{GLI[box, {2}] -> y*GLI[box, {1}]}", "")])
    >>> whole.document().layout.labels
    ('box[1]',)
    """

    def __init__(
        self,
        source: Source | None,
        variables: Sequence[str] | None,
        substitutions: Sequence[str],
        series: str | None,
        implied: Sequence[str] = (),
    ) -> None:
        """With no ``source``, the rules of `reduce` take its place.

        The ``implied`` substitutions are those that the user has not asked for.
        """
        self._implied = [text.partition("=")[0] for text in implied]
        self._given, self._substitutions, self._series = variables, substitutions, series
        self._names = variable_names(variables or ())
        if source:
            self._parsed = parse(source, self._names, substitutions)
            if not self._parsed.leaves:
                raise source.error(0, "the input is empty: its lists hold no expression")
        else:
            self._parsed = Parsed(substituting(substitutions, {}), Layout(List(())), [], Dialect())
        self._own = self._parsed.expressions
        self._nodes = [leaf.node for leaf in self._parsed.leaves]
        self._replacements = self._own.settle()  # each file makes its own substitutions
        self._spellings: dict[str, str] = {}  # of each family, with a mark for the indices
        self._lefts: list[str] = []
        self._notes: list[str] = []
        self._outside: Sequence[str] = ()  # the variables of the reduction
        self._integrals = set(map(self._spelt, filter(_is_integral, self._atoms())))
        self._copier = Copier(self._own, series, self._spelt)
        self.remainders = self._copier.remainders
        self._nodes = [self._copier.copy(self._own, node, "the input") for node in self._nodes]

    def terms(self) -> list[str]:
        """The symbols and calls that the expressions have now."""
        return list(self._atoms())

    def reduce(self, reduction: Layout, variables: Sequence[str], is_input: bool) -> None:
        """Apply rules whose outputs are computed `outside`. If ``is_input``, they are the input."""
        graph, rights = self._own.graph, {}
        for path, leaf in reduction.sums():
            assert isinstance(path[-1], Rule)
            rights[path[-1].left] = graph.sum(
                (graph.product([(graph.variable(outside(k)), 1), *self._basis(basis)]), 1)
                for basis, k in leaf.terms
            )
        self._outside = variables
        if is_input:
            root = List(tuple(Rule(left, "->", plain(k)) for k, left in enumerate(rights)))
            leaves = [Leaf(0, Tokens(Source(left, "the system's rule")), 0) for left in rights]
            self._parsed = replace(
                self._parsed, layout=replace(reduction, root=root), leaves=leaves
            )
            self._nodes, self._lefts = list(rights.values()), list(rights)
            self._integrals = set(filter(family_of, self._atoms()))
        else:
            by_key = {key_of(left): node for left, node in rights.items()}
            self._apply(by_key, lambda term: by_key[key_of(term)])
            self._integrals.update(filter(_is_integral, self._atoms()))  # of other families too

    def insert(self, sources: Iterable[Source]) -> None:
        """Apply the rules of one file, or of a folder's files."""
        for stage in read_stages(sources, self._names, self._substitutions):
            self._insert(stage)

    def document(self) -> Document:
        own, atoms = self._own, self._atoms()
        families = {integral[0] for key in self._lefts if (integral := family_of(key))}
        left = [t for t in atoms if t in self._integrals or (family_of(t) or [""])[0] in families]
        graph = own.graph
        inside = graph.reached(own.radicands[n] for n in atoms.values() if n in own.radicands)
        used = {*atoms.values(), *inside}
        own.atoms = {term: node for term, node in own.atoms.items() if node in used}
        own.radicands = {node: radicand for node, radicand in own.radicands.items() if node in used}
        own.replacements = self._replacements
        own.check_divisions()
        leaves = [
            leaf._replace(node=n) for leaf, n in zip(self._parsed.leaves, self._nodes, strict=True)
        ]
        listed_variables = None if self._lefts else self._parsed.variables
        parsed = replace(self._parsed, leaves=leaves, variables=listed_variables)
        # A series may stand in the input by its order terms alone.
        occurs = self._series in own.atoms or self.remainders
        further = [*self._outside, *[self._series or ""] * bool(occurs)]
        integrals = filter(family_of, self._lefts)
        try:
            document = finished(parsed, self._given, further, integrals, self.remainders)
        except InputError as error:
            if not (series := re.search(REMAINDER, str(error))):
                raise
            raise InputError(
                f"the series of {series[1]} is divided by, or raised to a high power, and that is "
                "not worked out: give the series of the quotient or the power itself"
            ) from None
        notes = document.notes + self._notes
        if self._lefts and (left := [term for term in left if term not in document.variables]):
            notes.append(listed("integrals that no rule reduces", left))
        return replace(document, notes=list(dict.fromkeys(notes)))

    def _insert(self, stage: Stage) -> None:
        def value(term: str) -> int:
            file, node = stage[key_of(term)]
            return self._copier.copy(file.expressions, node, term)

        self._apply(stage, value)
        for file in {id(right.file): right.file for right in stage.values()}.values():
            self._notes += file.dialect.notes
            self._own.defined_and_used |= file.expressions.defined_and_used

    def _apply(self, rules: Mapping[str, Right | int], value: Callable[[str], int]) -> None:
        graph, atoms = self._own.graph, self._atoms()
        self._lefts += [term for term in atoms if key_of(term) in rules] + [*rules]
        _refuse_buried([*atoms, *self._outside], rules)
        for variable in filter(rules.__contains__, [*self._outside, *self._implied]):
            raise InputError(
                f"--insert has a rule for {brief(variable)}, but does not reach into the system, "
                "of which that is a variable; --set does"
            )
        values = {}
        for term, node in atoms.items():
            if key_of(term) in rules:
                values[node] = value(term)
            elif (spelt := self._spelt(term)) != term:
                values[node] = self._own.atom(spelt)
        collector, replaced = Collector(graph, values), dict(values)
        for k, (root, leaf) in enumerate(zip(self._nodes, self._parsed.leaves, strict=True)):
            try:
                terms = collector.collect(root)
            except NotCollectable:  # as in a sum that is divided by
                self._nodes[k] = rebuilt(self._own, self._own, root, replaced, lambda node: node)
                continue
            products = []
            for basis, node in terms:
                powers = [(values[atoms[term]], n) for term, n in basis]
                products.append((graph.product([(node, 1), *_repeated(powers)]), 1))
                for divisor in (base for base, n in powers if n < 0):
                    self._own.divisor(divisor, leaf.tokens, leaf.start)
            self._nodes[k] = graph.sum(products)

    def _basis(self, basis: Basis) -> list[tuple[int, int]]:
        own = self._own
        return [(own.atom(self._spelt(t)) if family_of(t) else own.term(t), n) for t, n in basis]

    def _spelt(self, term: str) -> str:
        """An integral as the first of its family was spelt."""
        if not (integral := family_of(term)):
            return term
        family, indices = integral
        before, _, after = term.rpartition(indices)
        return self._spellings.setdefault(family, f"{before}\0{after}").replace("\0", indices)

    def _atoms(self) -> dict[str, int]:
        reached = set(self._own.graph.reached(self._nodes))
        return {term: node for term, node in self._own.atoms.items() if node in reached}


def _is_integral(term: str) -> bool:
    return bool(family_of(term)) and not re.fullmatch(SPECIAL, head_of(term))


def _repeated(powers: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """A power of a sum is collected only if it is written as a product."""
    return [pair for node, n in powers for pair in ([(node, 1)] * n if 0 < n < 9 else [(node, n)])]


def _refuse_buried(terms: Iterable[str], rules: Mapping[str, object]) -> None:
    """Arguments are carried as text, so no rule can reach into them."""
    for term in terms:
        if key_of(term) not in rules and not family_of(term) and "[" in term and term[0] != "⟦":
            inside = term.partition("[")[2]
            for found in re.findall(rf"{NAME}\[[^\[\]]*+\]", inside) + re.findall(NAME, inside):
                if key_of(found) in rules:
                    raise InputError(
                        f"--insert has a rule for {brief(found)}, but does not reach into "
                        f"{brief(term)}; --set does"
                    )
