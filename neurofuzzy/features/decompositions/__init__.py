"""Steps that split a series into parts: wavelets and EMD."""
