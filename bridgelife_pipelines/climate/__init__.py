"""What a change of climate, or of any one covariate, does to a life."""
