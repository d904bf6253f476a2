"""Every constant of the program that the state's files cannot tell."""

# Treatments

# What rehabilitation leaves, where too few reconstructions were seen.
REHABILITATED_RATING = 7
# Of the deck area renewed, the share that is reconstructed, where no bridge is recent: about the median of
# 18 jurisdictions' files.
REHABILITATED_SHARE = 0.2
# A preserved rating is lost this many times as fast as usual, where `life_extensions` cannot say.
# It is the mean of Massachusetts's rises by one point from a rating of 5 or more, in 2000 to 2011.
PRESERVED_PACE = 1.5
# Preservation is credited for at most so many years, however slowly a state's ratings fall.
LONGEST_PRESERVED_YEARS = 20

# Strategies

# Past practice renews at no more than this many times its own pace. The record says nothing of a faster one.
FASTEST_PACE = 4.0
# Work is worth its cost if it returns at least this share of what replacing the bridge, once poor, returns.
LEAST_RETURN = 0.5
# With fewer bridges than this coming due, up to one more than the usual share may get a lesser cure.
FEW_DUE = 30
# A treatment's part of each year's money stays within this share of its usual part, give or take a project.
MOST_SWING = 0.25

# Lists

# A bridge can stand for those that will be poor if it is one fall from poor, or has at least this chance.
STAND_IN_CHANCE = 0.25
