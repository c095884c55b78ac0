"""One deep neuro-fuzzy network, trained on many series at once."""
