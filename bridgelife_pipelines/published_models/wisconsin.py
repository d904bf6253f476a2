"""The hypertabastic models of Wisconsin's decks and superstructures.

The papers' coefficients accelerate time; here they have the opposite sign, so that a positive one lengthens
life. The papers give no extremes of their samples, so a range ends three standard deviations above the mean.
"""

from bridgelife_pipelines.calculator.inputs import Input, flag
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel

_DECK_PAPER = (
    "Conditional survival of Wisconsin bridge decks, Life Cycle Reliability and Safety Engineering (2019), "
    "doi:10.1007/s41872-019-00100-4, Table 3"
)
_SUPERSTRUCTURE_PAPER = (
    "Nabizadeh, Tabatabai and Tabatabai, Survival Analysis of Bridge Superstructures in Wisconsin, "
    "Applied Sciences 8, 2079 (2018), Table 4"
)

_SUPERSTRUCTURE_INPUTS = {
    "max_span_m": Input("longest span", 0, 47, default=18.5),
    "adt": Input("vehicles a day", 0, 29_900, default=4872),
}

DECK = Regression(
    "Wisconsin decks, 2016: age of those rated exactly 5",
    _DECK_PAPER,
    LifeModel.of(
        "hypertabastic", {"alpha": 1.29e-3, "beta": 1.90, "deck_area_m2": -5.70e-5, "adt": -6.93e-6}
    ),
    {
        "deck_area_m2": Input("length times width between curbs", 0, 2880, default=458),
        "adt": Input("vehicles a day", 0, 25_800, default=3843),
    },
    threshold=5,
    oldest_age=113,
)

SUPERSTRUCTURE = Regression(
    "Wisconsin superstructures, 2012: age of those rated exactly 5",
    _SUPERSTRUCTURE_PAPER,
    LifeModel.of(
        "hypertabastic",
        {"alpha": 5.80e-4, "beta": 2.12, "max_span_m": -3.74e-3, "adt": -6.28e-6, "is_steel": 0.150},
    ),
    {**_SUPERSTRUCTURE_INPUTS, "is_steel": flag("steel")},
    threshold=5,
    oldest_age=115,
)

COMBINED_SUPERSTRUCTURE = Regression(
    "Wisconsin superstructures, 2012, steel and concrete together: age of those rated exactly 5",
    _SUPERSTRUCTURE_PAPER,
    LifeModel.of("hypertabastic", {"alpha": 5.40e-4, "beta": 2.09, "max_span_m": -3.37e-3, "adt": -8.31e-6}),
    _SUPERSTRUCTURE_INPUTS,
    threshold=5,
    oldest_age=115,
)

WISCONSIN_MODELS = {
    "wisconsin-deck-2016": DECK,
    "wisconsin-superstructure-2012": SUPERSTRUCTURE,
    "wisconsin-superstructure-2012-combined": COMBINED_SUPERSTRUCTURE,
}
