"""Known problems, the replication runner, planning, and the paper's tables."""
