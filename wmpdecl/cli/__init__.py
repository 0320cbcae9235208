"""The command line. A thin parent owns the terminal and the clock; a child process does the work."""
