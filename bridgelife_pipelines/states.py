"""The jurisdictions that report to the National Bridge Inventory."""

from datetime import UTC, datetime

FIRST_NBI_YEAR = 1992
# The years for which elements come in a file of their own.
ELEMENT_YEARS = range(2015, 2026)
NATION = "US"  # Stands for the national file where a state is asked for.

_JURISDICTIONS = (
    (1, "AL", "Alabama"),
    (2, "AK", "Alaska"),
    (4, "AZ", "Arizona"),
    (5, "AR", "Arkansas"),
    (6, "CA", "California"),
    (8, "CO", "Colorado"),
    (9, "CT", "Connecticut"),
    (10, "DE", "Delaware"),
    (11, "DC", "District of Columbia"),
    (12, "FL", "Florida"),
    (13, "GA", "Georgia"),
    (15, "HI", "Hawaii"),
    (16, "ID", "Idaho"),
    (17, "IL", "Illinois"),
    (18, "IN", "Indiana"),
    (19, "IA", "Iowa"),
    (20, "KS", "Kansas"),
    (21, "KY", "Kentucky"),
    (22, "LA", "Louisiana"),
    (23, "ME", "Maine"),
    (24, "MD", "Maryland"),
    (25, "MA", "Massachusetts"),
    (26, "MI", "Michigan"),
    (27, "MN", "Minnesota"),
    (28, "MS", "Mississippi"),
    (29, "MO", "Missouri"),
    (30, "MT", "Montana"),
    (31, "NE", "Nebraska"),
    (32, "NV", "Nevada"),
    (33, "NH", "New Hampshire"),
    (34, "NJ", "New Jersey"),
    (35, "NM", "New Mexico"),
    (36, "NY", "New York"),
    (37, "NC", "North Carolina"),
    (38, "ND", "North Dakota"),
    (39, "OH", "Ohio"),
    (40, "OK", "Oklahoma"),
    (41, "OR", "Oregon"),
    (42, "PA", "Pennsylvania"),
    (44, "RI", "Rhode Island"),
    (45, "SC", "South Carolina"),
    (46, "SD", "South Dakota"),
    (47, "TN", "Tennessee"),
    (48, "TX", "Texas"),
    (49, "UT", "Utah"),
    (50, "VT", "Vermont"),
    (51, "VA", "Virginia"),
    (53, "WA", "Washington"),
    (54, "WV", "West Virginia"),
    (55, "WI", "Wisconsin"),
    (56, "WY", "Wyoming"),
    (60, "AS", "American Samoa"),
    (66, "GU", "Guam"),
    (69, "MP", "Northern Mariana Islands"),
    (72, "PR", "Puerto Rico"),
    (78, "VI", "Virgin Islands"),
)

STATE_BY_FIPS = {fips: state for fips, state, _ in _JURISDICTIONS}
FIPS_BY_STATE = {state: fips for fips, state, _ in _JURISDICTIONS}
STATE_NAMES = {state: name for _, state, name in _JURISDICTIONS}
STATES = tuple(sorted(STATE_NAMES))
# By postal code, name or FIPS code, in lower case.
STATE_BY_SPELLING = {
    spelling.casefold(): state
    for fips, state, name in _JURISDICTIONS
    for spelling in (state, name, str(fips), f"{fips:02}")
}


def published_years() -> range:
    """The years that FHWA may have published."""
    return range(FIRST_NBI_YEAR, datetime.now(UTC).year + 1)
