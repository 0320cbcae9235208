"""Exact window mean-payoff optimisation with guarantees in Markov decision processes."""
