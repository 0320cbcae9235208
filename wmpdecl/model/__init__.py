"""The immutable data that the other packages exchange: models, queries, answers and evidence."""
