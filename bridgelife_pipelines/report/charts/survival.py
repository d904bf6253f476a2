"""Survival models. `model` is a selected row of `survival_models`."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.plot import (
    BLUE,
    DASHES,
    GRAY,
    INK,
    RED,
    SERIES,
    Plot,
    as_count,
    as_percent,
    floats,
)
from bridgelife_pipelines.report.results import Results, Row, where
from bridgelife_pipelines.settings.survival import CORRECTED_DESIGNS
from bridgelife_pipelines.tables.survival import PROFILE_COVARIATES
from bridgelife_pipelines.us_units import in_us_units, us_unit

DESIGNS = ("panel", "corrected_status", "current_status", "rating_equals")
_AGE = "Age, years"
_SURVIVED_AGES = (20, 40, 60)
_HAZARD_STEP_YEARS = 10


def models_in_use(results: Results) -> list[Row]:
    """Each component's model at each threshold: decks first, and the highest threshold first."""
    models = results.rows("survival_models", is_selected=True, is_default_design=True)
    return sorted(models, key=lambda model: (COMPONENTS.index(model["component"]), -model["threshold"]))


def leading_model(results: Results) -> Row | None:
    """The model that is shown in detail: the first that has a median life."""
    return next((model for model in models_in_use(results) if model["median_life_years"]), None)


def sample_of(model: Row) -> Row:
    return {column: model[column] for column in ("component", "threshold", "design")}


def typical_curves(results: Results, model: Row) -> pd.DataFrame:
    """The fitted curves of the median bridge, as far as ages were observed."""
    rows = results.frame("conditional_life", **sample_of(model), profile="median")
    return rows[rows["age_years"] <= model["observed_age_years"]].sort_values("age_years")


def _observed(results: Results, model: Row) -> pd.DataFrame:
    rows = results.frame("survival_curves", **sample_of(model))
    rows = where(rows, survived_age_years=rows["survived_age_years"].min())
    return rows[rows["age_years"] <= model["observed_age_years"]].sort_values("age_years")


def _share_plot(model: Row) -> Plot:
    plot = Plot(
        _AGE, f"Share of {words.name(model['component']).lower()}s still above rating {model['threshold']}"
    )
    plot.axes.set_ylim(0, 1.02)
    as_percent(plot.axes.yaxis)
    return plot


def _labels(model: Row) -> tuple[str, str]:
    """Of the observed curve and the fitted one, which differ by design where the model leaves work out."""
    is_corrected = model["design"] in CORRECTED_DESIGNS
    return ("Observed, with work", "Without work") if is_corrected else ("Observed", "Fitted")


def survival(results: Results, model: Row) -> Plot | None:
    """The fit over the non-parametric curve."""
    rows = _observed(results, model)
    if rows.empty:
        return None
    plot, age = _share_plot(model), rows["age_years"]
    seen, fitted = _labels(model)
    method = "Turnbull" if rows["method"].iloc[0] == "turnbull" else "Kaplan-Meier"
    plot.band(age, rows["survival_low"], rows["survival_high"], GRAY, step="post")
    plot.line(age, rows["survival"], INK, f"{seen} ({method})", drawstyle="steps-post", linewidth=0.9)
    plot.line(age, rows["fitted_survival"], BLUE, f"{fitted} ({words.name(model['family'])})")
    return plot


def hazard(results: Results, model: Row) -> Plot | None:
    """The fitted hazard, over the mean hazard that the non-parametric curve implies in each decade."""
    rows = typical_curves(results, model).query("age_years > 0")
    if rows.empty:
        return None
    plot = Plot(_AGE, f"Yearly rate of falling to rating {model['threshold']}")
    seen, fitted = _labels(model)
    steps = _observed(results, model).iloc[::_HAZARD_STEP_YEARS].query("survival > 0")
    if len(steps) > 1:
        rate = -np.diff(np.log(floats(steps["survival"]))) / np.diff(floats(steps["age_years"]))
        label = f"{seen}, by decade"
        plot.line(steps["age_years"], [*rate, rate[-1]], INK, label, drawstyle="steps-post", linewidth=0.9)
    plot.band(rows["age_years"], rows["hazard_low"], rows["hazard_high"], BLUE)
    plot.line(rows["age_years"], rows["hazard"], BLUE, fitted)
    plot.axes.set_ylim(bottom=0)
    as_percent(plot.axes.yaxis)
    return plot


def conditional_survival(results: Results, model: Row) -> Plot | None:
    """CS(t, ts) = S(t)/S(ts), with the intervals that the table gives 10 and 20 years on."""
    rows = typical_curves(results, model).set_index("age_years")
    if rows.empty:
        return None
    plot = _share_plot(model)
    plot.band(rows.index, rows["survival_low"], rows["survival_high"], INK)
    plot.line(rows.index, rows["survival"], INK, "From new")
    reached = [age for age in _SURVIVED_AGES if age in rows.index and rows.at[age, "survival"] > 0]
    for age, color, dash in zip(reached, SERIES, DASHES[1:], strict=False):
        later = rows.loc[age:, "survival"]
        plot.line(later.index, later / later.iloc[0], color, f"Having reached {age}", dash)
        for years in (10, 20):
            if age + years in rows.index:
                ends = [rows.at[age, f"conditional_survival_{years}y_{end}"] for end in ("low", "high")]
                plot.line([age + years] * 2, ends, color, marker="_", linewidth=1)
    return plot


def expected_life(results: Results, model: Row) -> Plot | None:
    """ELc and ELu, with the rapid deterioration age."""
    rows = typical_curves(results, model).dropna(subset="conditional_expected_life_years")
    if rows.empty:
        return None
    plot, age = Plot("Age reached, years", "Expected life, years"), rows["age_years"]
    for column, color, dash, label in (
        ("conditional_expected_life", BLUE, "-", "Of those that reach the age (ELc)"),
        ("unconditional_expected_life", RED, "--", "Times the chance of reaching it (ELu)"),
    ):
        plot.band(age, rows[f"{column}_low_years"], rows[f"{column}_high_years"], color)
        plot.line(age, rows[f"{column}_years"], color, label, dash)
    knee = results.row(
        "life_summaries", **sample_of(model), profile="median", quantity="rapid_deterioration_age"
    )
    top = plot.axes.get_ylim()[1]
    if knee and knee["life_years"]:
        label = f"Rapid deterioration age, {knee['life_years']:.0f}"
        plot.line([knee["life_years"]] * 2, [0, top], GRAY, label, ":")
    plot.axes.set_ylim(0, top)
    return plot


def traffic_and_size(results: Results, model: Row) -> Plot | None:
    """Median life over the grid of profiles: against traffic, for the least and the greatest size."""
    rows = results.frame("life_summaries", **sample_of(model), quantity="p50")
    typical, grid = where(rows, profile="median"), rows[~rows["profile"].isin(["median", "mean"])]
    varied = [name for name in PROFILE_COVARIATES if grid[name].nunique() > 1]
    measures = sorted((name for name in varied if name != "is_steel"), key=lambda name: name != "adt")
    if not measures or grid["life_years"].isna().all():
        return None
    across, *sizes = measures
    for held in set(varied) - {across, *sizes[:1]}:
        distance = (grid[held] - typical[held].iloc[0]).abs()
        grid = where(grid, **{held: grid.at[distance.idxmin(), held]})
    lines = {"Median life": grid}
    if sizes:
        size, noun = sizes[0], words.name(sizes[0]).split(", ")[0]
        ends = (grid[size].min(), grid[size].max())
        lines = {f"{noun} {in_us_units(size, end)}": where(grid, **{size: end}) for end in ends}
    x_label = "Traffic, vehicles a day" if across == "adt" else words.name(across)
    plot = Plot(x_label, f"Median years to rating {model['threshold']}")
    for (label, line), color, dash in zip(lines.items(), SERIES, DASHES, strict=False):
        line = line.sort_values(across).assign(**{across: line[across] / us_unit(across)[1]})
        plot.band(line[across], line["life_low_years"], line["life_high_years"], color)
        plot.line(line[across], line["life_years"], color, label, dash, marker="o")
        beyond = where(line, is_extrapolated=True)
        plot.line(beyond[across], beyond["life_years"], color, "", "", marker="o", markerfacecolor="white")
    low, high = plot.axes.get_ylim()
    plot.axes.set_ylim(0.8 * low, 1.1 * high)
    as_count(plot.axes.xaxis)
    return plot


def designs(results: Results, model: Row) -> Plot | None:
    """The same component and threshold under each way of turning ratings into lifetimes."""
    plot = _share_plot(model)
    for design, color, dash in zip(DESIGNS, SERIES, DASHES, strict=False):
        other = results.row("survival_models", **sample_of(model) | {"design": design}, is_selected=True)
        if other:
            rows = typical_curves(results, other)
            plot.band(rows["age_years"], rows["survival_low"], rows["survival_high"], color)
            plot.line(rows["age_years"], rows["survival"], color, words.name(design), dash)
    return plot if plot.keys else None
