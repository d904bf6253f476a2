"""Every constant of the forecast that is assumed. Those that files can tell are in `national_rates.json`."""

# Inspections

# 23 CFR 650.311. A gap beyond the second is a missed inspection, unless the bridge's own interval says so.
USUAL_CYCLE_YEARS, EXTENDED_CYCLE_YEARS, LONGEST_CYCLE_YEARS = 2, 4, 6
# An inspection that is older than this is taken to be this old.
LONGEST_LAG_YEARS = 10
# The chance that one more inspection lands in the file that the cycle points to. Of the national files'
# bridges on a two-year cycle, about one in fifteen was early or late for the next file, as this implies.
PUNCTUALITY = 0.75
# Inspections further apart than this say little about the path between them.
LONGEST_INTERVAL_YEARS = 15
# An inspection shows what construction left only if it came this soon after.
NEW_YEARS = 3
# If more of the bridges than this enter or leave in a year, it is the file's scope that has changed.
MOST_TURNOVER = 0.05

# Fitting

# Stands in where a state's files have no ages.
USUAL_AGE = 40.0
# The yearly chances from which the search for a plain matrix starts, how much likelier a move is than one a
# rating longer, and the years in each rating that all this counts as.
PLAIN_FALL, PLAIN_REPAIR, PLAIN_RENEWAL, PLAIN_TAPER, PLAIN_YEARS = 0.05, 0.03, 0.01, 4.0, 10.0
# A national figure counts as this much of a state's own evidence. The first four are about what the
# differences between the states' shares call for.
NATIONAL_WEIGHTS = {
    "landings": 20.0,  # Moves from one rating.
    "new_ratings": 8.0,  # New components.
    "removal_share": 2.0,  # Bridges renewed or removed.
    "togetherness": 35.0,  # Moves of one of two components that are rated alike.
    "new_age": 20.0,  # New bridges.
    "growth": 5.0,  # Years.
    "stock": 200.0,  # Components.
    "wear": 9000.0,  # Squared years: 30 components, with the usual spread of ages.
}
# A file can be a selection. So a rating's stock against the next one's counts for at most this, as a
# logarithm, and wear for at most this many times the nation's, or this many times less.
MOST_STOCK, MOST_WEAR = 1.5, 2.0
# Wear is measured up to this age. Older bridges are the few that lasted.
WEAR_YEARS = 60
# How far a national coefficient may lie from 0, in log-odds: an intercept or its slope, and any other.
NATIONAL_LEVEL_SD, NATIONAL_SD = 5.0, 0.5
# Where the national files cannot tell, the states' coefficients have this spread. The second is the standard
# deviation of a spread's logarithm: about that one, and of a state's swings about the nation's.
USUAL_SPREAD, SPREAD_ERROR = 0.5, 0.7
# The share of the spread that lasts is estimated within these limits, which a few states' files can pass.
LASTING_LIMITS = (0.1, 0.9)

# Looking ahead

# The nation's drift is its mean over so many years.
DRIFT_YEARS = 10
# The flows are held to the trend at these horizons. Each fixes one of a wave and a lasting shift. More would
# bend the rates to smooth out the zigzag that comes of inspecting every other year.
TREND_HORIZONS = (2, 10)
# Renewals follow budgets. However steady they have been, their log-odds may yet change by so much.
RENEWAL_CHANGE_SD = 0.8
# The lives that began in so many years show the owner's pace of renewal. The logarithm of the true pace has
# this standard deviation about it, since a date can be left as it was.
PACE_YEARS, PACE_SD = 10, 0.1
# What a year leaves of the luck in a share: about a tenth of the poor bridges are mended or replaced in it.
LUCK_LEFT = 0.9
