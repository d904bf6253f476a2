"""Which bridges matter most: the likelihood of being poor times the consequence."""
