"""From cells to numbers, dates and the roles of columns."""
