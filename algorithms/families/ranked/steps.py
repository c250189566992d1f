"""The steps from the layers to a ranking, which every algorithm that lists sites takes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ....core.covariates.covariate import Covariate
from ....core.errors import InputError, require_positive
from ....core.inference.sites import Kind, Ranking, Sites, cut_sites, rank_sites
from ....core.inference.sites.corridors import corridor_streets, require_share
from ....core.inference.sites.names import Namer
from ....core.inference.sites.streets import Streets
from ....core.network.carriageways import WIDEST_MEDIAN
from ....core.notes import mention
from ....core.numerics.parallel import meanwhile
from ....core.progress import Progress, portion
from ...inputs.domain import load_domain
from ...inputs.street_names import PLACE_FIELDS, load_names
from ...job.job import Job
from ..estimator_algorithm import EVENT_RESULTS
from ..exposure import EXPOSURE_RESULTS, settle_exposure
from ..records import Records, load_records
from .own_places import OwnPlaces, load_own_sites
from .settings import JUNCTION_RADIUS, SECTION_LENGTH, distance_setting
from .site_list import describe_sites
from .site_rates import load_site_covariates, load_site_exposure
from .site_years import YEAR_FIELDS

RANKING_RESULTS = {
    **EVENT_RESULTS,
    **EXPOSURE_RESULTS,
    "SITE_COUNT": "Sites on the whole network",
    "CORRIDOR_COUNT": "Corridors",
    "LENGTH_SHARE": "The corridors' share of the length",
    "HELD_OUT_SHARE": "The corridors' share of held-out events",
}
RANKING_FIELDS = {
    **PLACE_FIELDS,
    **YEAR_FIELDS,
    "site_id": "Site number",
    "kind": "Kind of site",
    "expected": "Expected events (empirical Bayes)",
    "lower": "Lower 95% limit (events)",
    "upper": "Upper 95% limit (events)",
    "typical": "Typical of like sites (events)",
    "excess": "Excess over typical (events)",
    "per_year": "Expected events a year",
    "share": "Share of all expected events, with the corridors before it",
}
_MOST_SITES_MEANWHILE = 2_000_000
"""With more sites than this, the streets wait until the fit has freed its memory."""


@dataclass(frozen=True, eq=False)
class RankingInputs:
    """All that is read before the fit."""

    records: Records
    names: list[str] | None
    """The street name in each row of the lines."""
    own: OwnPlaces | None
    covariates: list[Covariate]
    exposure: Covariate | None

    def ordinary_sites(self, job: Job, progress: Progress) -> Sites:
        """Cut the network into junctions and sections."""
        domain = self.records.domain
        radius = distance_setting(job, domain, "JUNCTION_RADIUS", JUNCTION_RADIUS)
        longest = distance_setting(job, domain, "SECTION_LENGTH", SECTION_LENGTH)
        return cut_sites(domain.network, radius, longest, progress)

    def rank(self, job: Job, progress: Progress, sites: Sites) -> Ranking:
        """Fit the map and estimate these ``sites``."""
        return rank_sites(
            self.records.events,
            covariates=self.covariates,
            exposure=self.exposure,
            times=self.records.dates,
            sites=sites,
            seed=job.integer("SEED"),
            progress=progress,
        )

    def rank_with_streets(self, job: Job, progress: Progress) -> tuple[Ranking, Streets]:
        """Rank the ordinary sites, and meanwhile lay out the streets that corridors run along."""
        sites = self.ordinary_sites(job, portion(progress, 0, 0.05))
        widest = WIDEST_MEDIAN if self.records.domain.ground.has_crs else None
        lay_out = partial(corridor_streets, widest_median=widest, names=self.names)
        with meanwhile(lay_out, sites, is_wanted=len(sites) < _MOST_SITES_MEANWHILE) as streets:
            return self.rank(job, portion(progress, 0.05, 0.95), sites), streets(portion(progress, 0.95, 1))


def load_ranking_inputs(job: Job, *, has_own_sites: bool = False) -> RankingInputs:
    """Check the settings and read the layers, moving the bar to 20. With ``has_own_sites``, ``SITES`` is an input."""
    require_share(job.real("SHARE"))
    if job.is_set("CORRIDOR_LENGTH"):
        require_positive(job.real("CORRIDOR_LENGTH"), "corridor_length")
    domain = load_domain(job, job.stage("Building the network", 0, 15))
    names = load_names(job, domain)
    if job.choice("KIND") == Kind.JUNCTIONS and not domain.network.is_junction.any():
        raise InputError(
            f"{domain.lines.name} has no junction of three or more arms. Rank sections, or if the lines should "
            f"meet, raise {mention('TOLERANCE')} or change {mention('NODING')}.",
            setting="KIND",
        )
    own = load_own_sites(job, domain, job.stage("Placing the sites", 15, 15)) if has_own_sites else None
    covariates = load_site_covariates(job, domain)
    exposure = load_site_exposure(job, domain)
    records = load_records(job, domain, job.stage("Snapping the events", 15, 20), covariates, exposure)
    exposure = settle_exposure(job, records.events, exposure, covariates)
    return RankingInputs(records, names, own, covariates, exposure)


def describe_ranking(job: Job, inputs: RankingInputs, ranking: Ranking) -> Namer | None:
    """Log what the fit found. Return what names places, if the streets have names."""
    domain = inputs.records.domain
    job.tell(ranking.fit.notes)
    describe_sites(job, domain, inputs.records, ranking)
    return None if inputs.names is None else Namer(domain.network, inputs.names, ranking.fit.strokes)
