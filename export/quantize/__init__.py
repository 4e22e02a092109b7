"""The compiler's third step: weights and arithmetic in fewer bits, as far as the gate allows."""
