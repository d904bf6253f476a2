"""The options by which `plan` and `report` choose some of a state's bridges."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from duckdb import DuckDBPyConnection

from bridgelife_pipelines.cli.console import warn
from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from bridgelife_pipelines.published.counties import find_county, stated_state
from bridgelife_pipelines.published.owners import find_owner

if TYPE_CHECKING:
    from bridgelife_pipelines.portfolios.models import StateModels
    from bridgelife_pipelines.portfolios.selection import Selection
    from bridgelife_pipelines.settings.portfolios import Portfolio
    from resources.published_state import PublishedState

_PANEL = "Some of the state's bridges. Options combine; repeat one for more."


def _option(flag: str, metavar: str | None, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False)


Counties = Annotated[list[str] | None, _option("--county", "NAME", "A county's name or FIPS code.")]
Owners = Annotated[
    list[str] | None, _option("--owner", "KIND", "Such as county, town, city or state, or an NBI code.")
]
Districts = Annotated[list[str] | None, _option("--district", "CODE", "The highway agency's district.")]
Nhs = Annotated[bool | None, _option("--nhs/--no-nhs", None, "On the National Highway System, or off it.")]
Structures = Annotated[Path | None, _option("--structures", "FILE", "A file that lists structure numbers.")]
Name = Annotated[str | None, _option("--portfolio", "NAME", "One from the settings, in place of the others.")]


@dataclass(frozen=True)
class PortfolioOptions:
    county: list[str] | None
    owner: list[str] | None
    district: list[str] | None
    nhs: bool | None
    structures: Path | None
    name: str | None

    def __post_init__(self) -> None:
        if self.name is not None and self.has_criteria:
            raise UsageError("give --portfolio or the options that choose bridges, not both")
        if self.structures and not self.structures.is_file():
            raise UsageError(f"--structures {self.structures}: there is no such file")

    @property
    def has_criteria(self) -> bool:
        return any([self.county, self.owner, self.district, self.nhs is not None, self.structures])

    @property
    def is_given(self) -> bool:
        return self.has_criteria or self.name is not None

    def _portfolio(self, state: str) -> "Portfolio":
        from bridgelife_pipelines.settings.portfolios import Portfolio  # As in `choose`.

        try:
            counties = [find_county(state, text).code for text in self.county or ()]
            owners = [find_owner(text).code for text in self.owner or ()]
        except ValueError as error:
            raise UsageError(str(error)) from None
        values = {"county": counties, "owner": owners, "district": self.district or (), "nhs": self.nhs}
        return Portfolio.model_validate({"state": state, "structures_file": self.structures, **values})

    def choose(
        self, connection: DuckDBPyConnection, state: str | None, stage: str = "plan_portfolios"
    ) -> "tuple[PublishedState, StateModels, Selection]":
        """The published state, and these of its bridges, with a warning for whatever is left out."""
        # These load pandas, which `--help` should not wait for.
        from bridgelife_pipelines.portfolios.selection import Selection
        from resources.published_state import PublishedState, state_of_portfolio

        if self.name is not None:
            own = state_of_portfolio(connection, self.name)
            if state not in (None, own):
                raise UsageError(f"the portfolio {self.name!r} is in {own}, not in {state}")
            state = own
        published = PublishedState.of(connection, state or stated_state((self.county or [""])[0]))
        models = published.models(stage)
        if models.bridges.empty:  # No choice of options would help, so this is not wrong usage.
            raise BridgeLifeError(f"the newest file of {published.state} has no bridges")
        if self.name is None:
            selection = Selection.read(self._portfolio(published.state), published)
        else:
            selection = published.named(self.name, models.settings)
        selection.members(models.bridges)
        for remark in selection.remarks(models.bridges):
            warn(remark)
        return published, models, selection
