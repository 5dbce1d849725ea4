"""One module for each vendor. `parts.py` finds every module here."""
