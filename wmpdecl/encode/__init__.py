"""Each stage as constraints that belong to no solver. docs/encodings.md has the mathematics."""
