"""Decides which files to ask FHWA for, takes them into the archive, and says which are overdue."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from bridgelife_pipelines.states import ELEMENT_YEARS, NATION, STATES, published_years
from resources.addresses import FIRST_JSON_YEAR
from resources.archive import Archive
from resources.fhwa import DownloadError, Fhwa, NotPublishedError, UnreachableError
from resources.intake import Intake

File = tuple[str, int]

# FHWA publishes a year's files in its summer.
_OVERDUE_MONTH = 9


@dataclass(frozen=True)
class Overdue:
    """A year that should be out and is not loaded. `asked_at` is None until FHWA has been asked in vain."""

    state: str
    year: int
    addresses: list[str]
    asked_at: str | None
    answers: list[str]


@dataclass(frozen=True)
class Downloads:
    archive: Archive
    fhwa: Fhwa

    def followed_states(self) -> list[str]:
        """The states whose new files are looked for."""
        if self.fhwa.settings.states:
            return list(self.fhwa.settings.states)
        if self.fhwa.downloaded_years(NATION):
            return [NATION]
        return [state for state in self.archive.states("inventory") if not self.archive.is_synthetic(state)]

    def _loaded_years(self, state: str) -> Collection[int]:
        return (
            self.fhwa.downloaded_years(NATION)
            if state == NATION
            else self.archive.in_use(state, self.fhwa.files)
        )

    def files(self, states: Iterable[str], years: Collection[int]) -> Iterator[File]:
        """The files that make up some states' years. Where there is no national file, the states' serve.

        It is lazy, so that a national file that has just come spares the states'.
        """
        for state in states:
            for year in years:
                if self.fhwa.addresses(state, year):
                    yield state, year
                if state == NATION and year >= FIRST_JSON_YEAR and year not in self._loaded_years(NATION):
                    yield from ((each, year) for each in STATES)

    def _years_to_poll(self, state: str) -> list[int]:
        newest = max(self._loaded_years(state), default=0)
        latest = self.fhwa.downloaded_years(state)[::-1][: self.fhwa.settings.recheck_years]
        return [year for year in published_years() if year > newest or year in latest]

    def files_to_poll(self) -> Iterator[File]:
        """The years after each followed state's newest, and its latest downloads, which FHWA may replace."""
        for followed in self.followed_states():
            for state, year in self.files([followed], self._years_to_poll(followed)):
                if state == followed or year in self._years_to_poll(state):
                    yield state, year

    def overdue(self) -> list[Overdue]:
        """Asks nothing of FHWA: it tells what the last requests met."""
        found = []
        for state, year in dict.fromkeys(self.files_to_poll()):
            is_due = date.today() >= date(year, _OVERDUE_MONTH, 1) and (
                state != NATION or year < FIRST_JSON_YEAR
            )
            if is_due and year not in self.fhwa.downloaded_years(state):
                miss = self.fhwa.last_miss(state, year)
                asked_at, answers = (miss.asked_at, miss.answers) if miss else (None, [])
                found.append(Overdue(state, year, self.fhwa.addresses(state, year), asked_at, answers))
        return found

    def _take_in(self, state: str, year: int) -> list[Intake]:
        with self.fhwa.fetch(state, year, only_if_changed=year in self._loaded_years(state)) as file:
            if file is None:
                return []
            intakes = self.archive.take_in(file.path, year=year, states={state} - {NATION})
            if not any(intake.error for intake in intakes):
                self.fhwa.remember(state, year, file)
            return intakes

    def download(self, wanted: Iterable[File], *, is_poll: bool = False) -> Iterator[Intake]:
        """Downloads and takes in files. A poll asks only for news, so a removed file stays out."""
        missing = defaultdict(list)
        for state, year in wanted:
            try:
                if not is_poll or self.fhwa.has_news(state, year):
                    yield from self._take_in(state, year)
            except NotPublishedError:
                missing[year].append(state)
            except DownloadError as error:
                yield Intake(f"{state} {year}", error=str(error))
                if isinstance(error, UnreachableError):
                    break
        for year, states in missing.items():
            name = f"{', '.join(states)} {year}"
            what = "the elements of " * (self.fhwa.files == "elements")
            yield Intake(name, warnings=(f"FHWA has not published {what}{name}; skipped.",))

    def download_elements(self, wanted: Iterable[File]) -> Iterator[Intake]:
        """Of these states and years, those that have an element file. Later years' elements are in SNBI."""
        files = [(s, year) for state, year in wanted for s in (STATES if state == NATION else [state])]
        elements = Downloads(self.archive, replace(self.fhwa, files="elements"))
        return elements.download(file for file in files if file[1] in ELEMENT_YEARS)


def describe_overdue(files: Iterable[Overdue]) -> list[str]:
    """A line for each state, with the addresses of its newest overdue year."""
    by_state = defaultdict(list)
    for file in files:
        by_state[file.state].append(file)
    lines = []
    for state, (*earlier, last) in by_state.items():
        years = f"{earlier[0].year}-{last.year}" if earlier else last.year
        asked = f"Asked on {last.asked_at}: {'; '.join(last.answers)}"
        unasked = f"Not asked yet; `bridgelife run` will ask {' and '.join(last.addresses)}"
        lines.append(f"{state} {years} is overdue. {asked if last.asked_at else unasked}")
    return lines
