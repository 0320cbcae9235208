"""Answers and models for people and programs to read: text, JSON, pictures."""
