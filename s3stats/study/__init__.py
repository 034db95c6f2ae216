"""Studies run by hand: the ledger of runs, run sheets, and the study file."""
