"""The flow problem by policy iteration: floats propose, and exact arithmetic or proven bounds decide."""
