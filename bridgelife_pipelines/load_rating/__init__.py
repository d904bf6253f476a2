"""How operating ratings fall: a back-tested chance of reaching a limit, and Ng and Moses's model."""
