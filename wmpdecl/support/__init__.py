"""What every layer needs and none owns: errors, limits, time, numbers as text, files."""
