"""The pipeline from a query to its answer, the engines' cross-validation, and the evidence for an answer."""
