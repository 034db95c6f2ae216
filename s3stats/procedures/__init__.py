"""The procedures, as state machines that propose a round and absorb its responses."""
