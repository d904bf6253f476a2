"""How condition ratings fall: Markov chains, and the lives that follow from them."""
