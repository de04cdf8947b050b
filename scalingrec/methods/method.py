"""The methods that `--method` names. Each surveys the outputs, and makes a plan for them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import log2

from scalingrec.field.euclid import euclid
from scalingrec.field.prime_field import Indices
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.search import find_factors
from scalingrec.methods.interpolation.scaling import scan_degrees
from scalingrec.methods.options import FIRST_REVISION, THIRD_REVISION, Options
from scalingrec.methods.partial_fractions.fibre_plan import FibrePlan, hopeful_plane
from scalingrec.methods.plans import PlainScalingPlan, Plan, ScalingPlan, SparsePlan
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.quotients import Quotients
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.survey.slices import Survey, survey_slices
from scalingrec.methods.survey.univariate import Fitter

_PROBES_A_ROUND = 8  # what saving a round is worth
_DENSE_SURCHARGE = 0.02  # the most that saving rounds may cost, as a share of the probes


class Method(ABC):
    """One attempt's choices. Without ``shortcuts`` it guesses no factors and no homogeneity."""

    # For a black box that is undefined wherever a variable has one of many values.
    if_undefined = "if it refuses many values of a variable, try --method scaling"

    def __init__(
        self, dispatcher: Dispatcher, sampling: Sampling, options: Options, shortcuts: bool
    ) -> None:
        self._dispatcher, self.sampling, self._options = dispatcher, sampling, options
        self.shortcuts = shortcuts

    def survey(self, outputs: Sequence[int] | None) -> Survey:
        """The degrees of these outputs, or of all."""
        limit = self._options.max_degree
        return survey_slices(self._dispatcher, self.sampling, outputs, euclid, limit)

    @abstractmethod
    def plan(self, candidates: Candidates, insist_on_line: bool = False) -> Plan:
        """Decide how to interpolate. This may probe, and may divide out factors that it finds."""

    def preview(self) -> tuple[Survey, Candidates, Plan | None]:
        """For `scalingrec degrees`: a survey that shows factors too, and the plan that would run.

        None stands for the plain scaling method, whose cost follows from the degrees alone.
        """
        survey = self.survey(None)
        candidates = Candidates(self.sampling, survey.profiles)
        return survey, candidates, None if survey.too_high else self.plan(candidates, True)


class SparseMethod(Method):
    """Divide out the factors that can be found, and interpolate the rest term by term."""

    def plan(self, candidates: Candidates, insist_on_line: bool = False) -> Plan:
        if self.shortcuts:
            find_factors(self._dispatcher, candidates, self._options.factors, insist_on_line)
        return SparsePlan(candidates.profiles, homogeneity=self.shortcuts)


class AutoMethod(SparseMethod):
    """The sparse method, in partial fractions where that pays.

    Or else the one round of scaling, where that wastes next to no probe.
    """

    def plan(self, candidates: Candidates, insist_on_line: bool = False) -> Plan:
        sparse, profiles = super().plan(candidates, insist_on_line), candidates.profiles
        revision = self._options.revision
        recent = self.shortcuts and revision > FIRST_REVISION
        if recent and (first := hopeful_plane(profiles, self.sampling, sparse.probes)):
            return FibrePlan(profiles, first, thorough=revision > THIRD_REVISION)
        dense = ScalingPlan(profiles)
        if not self.shortcuts or len(dense.order) < 2:
            return sparse
        hard = profiles.hardest()[:1]
        degrees, totals = profiles.degrees[hard[0]], profiles.total_degrees()[hard[0]]
        on_curve = 1 + max(map(dense.scaling.unknowns, dense.degrees))
        # Sparse interpolation has a use for the slices, and needs no ray.
        surcharge = on_curve - sparse.probes + 2 * int(totals.sum())
        if degrees.any(axis=1).all():  # the columns of a dense stage grow fourfold in a round
            rounds = round(len(dense.order) * log2(sparse.probes) / 4)
        else:  # a round for each row
            rounds = sum(sorted(degrees.max(axis=0).tolist())[1:])
        if surcharge > min(_DENSE_SURCHARGE * sparse.probes, _PROBES_A_ROUND * rounds):
            return sparse
        return dense if self._is_dense(profiles.quotients(hard), totals) else sparse

    def _is_dense(self, quotient: Quotients, totals: Indices) -> bool:
        """Whether every total degree occurs. The lowest and highest have few possible terms."""
        sampling, unknowns = self.sampling, int(totals.sum()) + 1
        fitter = Fitter(sampling, sampling.ray(), euclid, quotient, unknowns, unknowns + 1)
        on_ray = self._dispatcher.run(fitter.task())
        return bool((on_ray.summary(sampling.field).n_terms[0] == totals + 1).all())


class ScalingMethod(Method):
    """The method of the paper, with no shortcuts. Its curve holds no variable fixed."""

    if_undefined = ""

    def __init__(
        self, dispatcher: Dispatcher, sampling: Sampling, options: Options, shortcuts: bool
    ) -> None:
        super().__init__(dispatcher, sampling, options, shortcuts=False)

    def survey(self, outputs: Sequence[int] | None) -> Survey:
        return scan_degrees(self._dispatcher, self.sampling, outputs, self._options.max_degree)

    def plan(self, candidates: Candidates, insist_on_line: bool = False) -> Plan:
        return PlainScalingPlan(candidates.profiles)

    def preview(self) -> tuple[Survey, Candidates, Plan | None]:
        auto = AutoMethod(self._dispatcher, self.sampling, self._options, shortcuts=True)
        return *auto.preview()[:2], None


BY_NAME: dict[str, type[Method]] = {
    "auto": AutoMethod,
    "scaling": ScalingMethod,
    "sparse": SparseMethod,
}
