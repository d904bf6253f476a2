"""The Weibull and log-logistic regressions of NCHRP Report 713, Volume 2, chapter 3.

The report's lengths are in decimeters; their coefficients are restated here per meter. It gives no ranges
for its samples, so those below are rough bounds for the states that each sample came from.
"""

import math

from bridgelife_pipelines.calculator.inputs import Input, flag
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel


def _regression(
    description: str,
    table: str,
    family: str,
    constant: float,
    shape: float,
    caution: str | None = None,
    **terms: tuple[float, Input],
) -> Regression:
    coefficients = {name: coefficient for name, (coefficient, _) in terms.items()}
    return Regression(
        description,
        f"NCHRP Report 713, Estimating Life Expectancies of Highway Assets, Volume 2, Table {table}",
        LifeModel.of(family, {"scale": math.exp(constant), "shape": shape, **coefficients}),
        {name: spec for name, (_, spec) in terms.items()},
        cautions=(caution,) if caution else (),
    )


def _temperature(low: float, high: float) -> Input:
    return Input("normal annual temperature, °F", low, high)


def _precipitation(low: float, high: float) -> Input:
    return Input("normal annual precipitation, inches", low, high)


_RURAL, _NHS, _INTERSTATE = flag("rural"), flag("on the National Highway System"), flag("on an Interstate")
_WEIBULL_MEDIAN = "its printed median for today takes the Weibull's formula, and so is lower than this one"
_CORROSIVE_SOIL = flag("the soil is highly corrosive to steel or concrete")

BRIDGE = _regression(
    "Bridges: age at a sufficiency rating of 50",
    "3-7",
    "weibull",
    constant=4.669,
    shape=2.623,
    temperature_f=(-0.628e-2, _temperature(35, 78)),
    precipitation_in=(-0.167e-2, _precipitation(4, 100)),
    length_m=(-0.765e-4, Input("structure length", 6, 3000)),
    is_rural=(0.459e-1, _RURAL),
    is_nhs=(-0.697e-1, _NHS),
    is_corrosive_soil=(-0.614e-1, _CORROSIVE_SOIL),
    is_steel=(-0.357e-1, flag("steel")),
)

BOX_CULVERT = _regression(
    "Box culverts: age at replacement or at a rating of 3",
    "3-22",
    "weibull",
    constant=4.016,
    shape=2.728,
    temperature_f=(-0.323e-2, _temperature(35, 78)),
    precipitation_in=(0.322e-2, _precipitation(4, 100)),
    length_m=(0.140e-3, Input("structure length", 6, 200)),
    is_rural=(0.843e-1, _RURAL),
    is_nhs=(-0.168e-2, _NHS),
    is_interstate=(-0.250, _INTERSTATE),
    is_state_maintained=(0.333e-1, flag("the state maintains it")),
    is_corrosive_soil=(-0.853e-1, _CORROSIVE_SOIL),
    is_acidic_soil=(-0.723e-1, flag("the soil's pH is below 6.5")),
    is_concrete=(0.270, flag("concrete")),
)

PIPE_CULVERT = _regression(
    "Pipe culverts in Pennsylvania: age at failure or severe deterioration",
    "3-29",
    "loglogistic",
    constant=1.346,
    shape=1.256,
    caution=f"the report finds that this model fits poorly; {_WEIBULL_MEDIAN}",
    temperature_f=(0.273, _temperature(44, 55)),
    precipitation_in=(-0.160, _precipitation(35, 55)),
    freeze_thaw_days=(-0.276e-1, Input("normal freeze-thaw cycles a year", 60, 140)),
    opening_in2=(-0.363e-3, Input("height times width of the opening, square inches", 100, 10_000)),
    plasticity_index=(-0.138, Input("plasticity index of the soil", 0, 25)),
    is_plastic=(-0.958, flag("plastic")),
    is_metal=(0.288, flag("metal")),
    is_coated=(0.150, flag("coated")),
)

SIGNAL = _regression(
    "Traffic signals in Missouri, Oregon and Pennsylvania: age at replacement",
    "3-30",
    "loglogistic",
    constant=2.877,
    shape=1.633,
    caution=f"the report's model is log-logistic, but {_WEIBULL_MEDIAN}",
    temperature_f=(-0.149e-1, _temperature(42, 60)),
    precipitation_in=(0.155e-1, _precipitation(10, 80)),
    is_local_road=(0.377, flag("it controls city or county roads")),
)

FLASHER = _regression(
    "Flashers: age at replacement",
    "3-31",
    "weibull",
    constant=9.574,
    shape=2.126,
    temperature_f=(-0.490e-1, _temperature(44, 60)),
    precipitation_in=(-0.605e-1, _precipitation(35, 52)),
    wind_mph=(-0.114, Input("average wind speed, miles an hour", 6, 12)),
    is_over_intersection=(0.819, flag("mounted over an intersection")),
    is_school_zone=(-0.177, flag("it controls a school zone")),
)

LIGHTING = _regression(
    "Roadway lighting in Missouri: age at replacement",
    "3-32",
    "weibull",
    constant=-4.674,
    shape=1.764,
    caution="the report doubts this model: it rests on 229 records, and experts expect lives near 30 years",
    temperature_f=(0.172, _temperature(51, 60)),
    is_metal_pole=(-1.023, flag("on a metal pole")),
    is_on_sign=(1.069, flag("mounted on a sign")),
    is_interstate=(0.437, _INTERSTATE),
    is_under_30_ft=(-0.350, flag("the fixture is less than 30 feet high")),
)

NCHRP713_REGRESSIONS = {
    "nchrp713-bridge": BRIDGE,
    "nchrp713-box-culvert": BOX_CULVERT,
    "nchrp713-pipe-culvert": PIPE_CULVERT,
    "nchrp713-signal": SIGNAL,
    "nchrp713-flasher": FLASHER,
    "nchrp713-lighting": LIGHTING,
}
