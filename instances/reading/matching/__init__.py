"""From cells to the country's areas."""
