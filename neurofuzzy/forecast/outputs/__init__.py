"""What is read from a distribution: quantiles, probabilities, outlooks and the SPI."""
