"""The trade-off between trips and infections."""
