"""The graph engine: array kernels for end components, games and policy iteration."""
