"""AMPL's formats: models as .nl, in text or binary, and answers as .sol."""
