"""The days after training: verifying what was issued, and training again on newer rows."""
