"""``jobs.yaml``: which integrals are wanted, in which sectors, and the preferred masters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from scalingrec.families.project.entries import Entry, listed_under
from scalingrec.families.project.family import Family

_MASTERS = "preferred_masters", "select_masters"
_LIST, _RECURSIVE = "select_mandatory_list", "select_mandatory_recursively"
_EXPORTS = "kira2math", "kira2form", "kira2formfill", "kira2file"
# These say how Kira goes about its work.
_IDLE = """
algebraic_reconstruction alt_dir check_masters conditional create_denominator_database data_file
factor_scan generate_input identities iterative_reduction lorenz_invariance
pyred_database reduce_automatic run_back_substitution run_firefly run_initiate run_symmetries
run_triangular select_optional_list select_optional_recursively symbols_2_nums truncate_more
truncate_more_dots truncate_sp weight_notation write_numerical_system
""".split()  # noqa: SIM905
_NOTED = {
    "integral_ordering": "the masters follow our own order, unless they are listed",
    "numerical_points": "the result is exact, and `scalingrec evaluate` gives its values",
}
_REFUSED = {
    "amplitude_translate": "give the amplitude with --amplitude",
    "extra_relations": "write the identities with --equations, and give both files to solve",
    "input_system": "give those equations to solve",
    "insert_prefactors": "give known factors with --factors",
    "select_masters_reduction": "set the other masters to zero with --insert",
    "set_zero_sectors": "set those masters to zero with --insert",
}


class Extent(NamedTuple):
    """The integrals of a sector and all below it, with at most these sums of indices."""

    family: Family
    sector: int
    positive: int  # Kira's r
    rank: int  # its s
    dots: int  # its d


class ListFile(NamedTuple):
    """A list of integrals, and the family of those that name none."""

    path: Path
    family: str | None = None


class Tasks:
    """What all the jobs of a file ask for together. With no file, that is nothing."""

    def __init__(self, path: Path | None) -> None:
        self._steps: list[dict[str, Entry]] = []
        self._exports: list[dict[str, Entry]] = []
        self._folder = path.parent if path else Path()
        for job in Entry.of(path, "jobs").items() if path else ():
            refused = {
                "dgl": "give the derivatives of the masters with --amplitude",
                "reduce_user_defined_system": "give those equations to solve",
            }
            for kind, entry in job.keys(
                ["reduce_sectors", "merge", *_EXPORTS], (), refused
            ).items():
                if kind == "reduce_sectors":
                    self._steps.append(_flattened(entry))
                elif kind in _EXPORTS:
                    self._exports.append(entry.keys(["target", "reconstruct_mass", "alt_dir"]))
        self.notes = [
            f"{path}: {key} is not used: {remark}"
            for key, remark in _NOTED.items()
            if any(key in step for step in self._steps)
        ]
        self.keeps_mass = any(
            keys["reconstruct_mass"].is_true()
            for keys in self._exports
            if "reconstruct_mass" in keys
        )

    def sectors(self, families: Mapping[str, Family]) -> Iterator[tuple[Family, int]]:
        yield from (extent[:2] for extent in self._seeded(families))
        for step in self._steps:
            keys = step["sector_selection"].keys() if "sector_selection" in step else {}
            for item in listed_under(keys, "select_recursively"):
                name, sector = item.items("[family, sector]", [2])
                yield (family := _family(name, families)), family.sector(sector)

    def masters(self) -> list[ListFile]:
        return [self._file(step[key]) for step in self._steps for key in _MASTERS if key in step]

    def targets(self, families: Mapping[str, Family]) -> list[ListFile | Extent]:
        """Those that are selected; or else those that are exported; or else Kira's seeds."""
        items = [
            i for step in self._steps for k in (_LIST, _RECURSIVE) for i in listed_under(step, k)
        ]
        found: list[ListFile | Extent] = []
        for item in items or [i for keys in self._exports for i in listed_under(keys, "target")]:
            if item.is_mapping:
                found += _extents(item, families)
                continue
            shape = "[file], [family, file] or [family, sector, r, s]"
            parts = [item] if item.is_text else item.items(shape, [1, 2, 4])
            if len(parts) < 4:
                found.append(self._file(*parts[::-1]))
                continue
            family, (positive, rank) = _family(parts[0], families), map(Entry.number, parts[2:])
            found.append(Extent(family, family.sector(parts[1]), positive, rank, positive))
        return list(dict.fromkeys(found or self._seeded(families)))

    def _seeded(self, families: Mapping[str, Family]) -> Iterator[Extent]:
        for step in self._steps:
            for item in listed_under(step, "reduce"):
                yield from _extents(item, families)

    def _file(self, entry: Entry, family: Entry | None = None) -> ListFile:
        if not (path := self._folder / entry.text()).is_file():
            raise entry.error(f"there is no file {path}")
        return ListFile(path, family.text() if family else None)


def _flattened(entry: Entry) -> dict[str, Entry]:
    """The keys of ``reduce_sectors``, with those of its ``select_integrals``."""
    common = [*_MASTERS, *_IDLE]
    own = "reduce", "sector_selection", "select_integrals"
    keys = entry.keys([*common, *own, *_NOTED], (), _REFUSED)
    if "select_integrals" in keys:
        keys |= keys["select_integrals"].keys([*common, _LIST, _RECURSIVE], (), _REFUSED)
    return keys


def _extents(entry: Entry, families: Mapping[str, Family]) -> Iterator[Extent]:
    keys = entry.keys(["topologies", "sectors", "r", "s", "d"], ["r", "s"])
    limits = keys["r"].number(), keys["s"].number(), keys.get("d", keys["r"]).number()
    named = [_family(name, families) for name in listed_under(keys, "topologies")]
    for family in named or families.values():
        sectors = list(map(family.sector, listed_under(keys, "sectors")))
        for sector in sectors or family.top_sectors or [(1 << family.size) - 1]:
            yield Extent(family, sector, *limits)


def _family(entry: Entry, families: Mapping[str, Family]) -> Family:
    if entry.text() not in families:
        raise entry.error(f"the project has no family {entry.text()}")
    return families[entry.text()]
