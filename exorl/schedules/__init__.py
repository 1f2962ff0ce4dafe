"""The constants that the algorithms run with."""
