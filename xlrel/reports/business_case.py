"""The manager's report with what is proposed: a plan for a budget, and designs to compare with."""

from dataclasses import dataclass, replace
from typing import Any

from xlrel.checks import Check
from xlrel.network.advice import BudgetPlan
from xlrel.network.comparison import Comparison
from xlrel.progress import Progress
from xlrel.reports.advice import budget_document, plan_overview
from xlrel.reports.comparison import comparison_document
from xlrel.reports.document import Block, Document, Section, Text, items_of
from xlrel.reports.study import Study
from xlrel.reports.summary import study_document


@dataclass(frozen=True)
class BusinessCase:
    """An analysis, with a plan and a comparison where they were asked for."""

    study: Study
    plan: BudgetPlan | None = None
    comparison: Comparison | None = None

    @property
    def checks(self) -> list[Check]:
        """The analysis' own, and what the plan and the comparison add."""
        added = [check for part in (self.plan, self.comparison) if part for check in part.checks]
        return list(dict.fromkeys([*self.study.checks, *self._unsaid(added)]))

    def _unsaid(self, checks: list[Check]) -> list[Check]:
        """Leave out those that the analysis gives, which a comparison repeats after the design's name."""
        said = tuple(check.message for check in self.study.checks)
        return [check for check in checks if not check.message.endswith(said)]

    def to_json(self) -> dict[str, Any]:
        """Return the analysis' JSON, with the keys `plan` and `comparison` where there are such."""
        parts = {"plan": self.plan, "comparison": self.comparison}
        return self.study.to_json() | {name: part.to_json() for name, part in parts.items() if part}

    def document(self, title: str | None, stamp: str, progress: Progress) -> Document:
        """Compose the report. The proposals follow its first page, and the plan's first sentence joins the headline."""
        study = replace(self.study, planned=self.plan.measures) if self.plan else self.study
        report = study_document(study, (), stamp, progress)
        headline, proposals = list(report.headline), list[Block]()
        if self.plan:
            plan, overview = budget_document(self.plan), plan_overview(self.plan)
            headline.append(overview[0])
            proposals += self._part(plan, overview, self.plan.checks)
        if self.comparison:
            comparison = comparison_document(self.comparison)
            proposals += self._part(comparison, list(comparison.headline), self.comparison.checks)

        def blocks() -> list[Block]:
            own = items_of(report.blocks)
            at = next(
                (i for i, block in enumerate(own) if isinstance(block, Section) and block.new_page), len(own)
            )
            return [*own[:at], *proposals, *own[at:]]

        return replace(report, title=title or report.title, headline=headline, blocks=blocks)

    def _part(self, document: Document, lead: list[Block], checks: list[Check]) -> list[Block]:
        """Another answer, under its title, with the warnings that the analysis does not give."""
        doubts = [Text(c.message, "caution") for c in self._unsaid(checks) if c.level == "warning"]
        return [Section(document.title, [*lead, *doubts]), *items_of(document.blocks)]
