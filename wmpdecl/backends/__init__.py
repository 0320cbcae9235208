"""The constraints of `wmpdecl.encode` handed to GLOP, to Z3 and to files."""
