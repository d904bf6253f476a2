"""How operating ratings fall: Ng and Moses's semi-Markov model, and the chance of reaching a limit."""
