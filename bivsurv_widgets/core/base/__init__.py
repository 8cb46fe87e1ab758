"""What every result and every method is made of."""
