"""Large neighbourhood search for any linear model."""
