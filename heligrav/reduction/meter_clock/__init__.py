"""How far the meter's clock is out, and the entries that correct it."""
