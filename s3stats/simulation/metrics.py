"""Screening quality, as the paper measures it."""

import math


def screening_metrics(hits: float, selected: float, k: int, p: int) -> dict[str, float]:
    """From the number of active factors found and of factors selected, or from their means."""
    false, missed = selected - hits, k - hits
    rejected = p - k - false
    spread = math.sqrt(selected * k * (p - k) * (rejected + missed))
    return {
        "k_selected": selected,
        "false_selections": false,
        "type1": false / (p - k) if p > k else math.nan,
        "type2": missed / k if k else math.nan,
        "f1": 2 * hits / (selected + k) if selected + k else 1.0,
        "mcc": (hits * rejected - false * missed) / spread if spread else 0.0,
    }
