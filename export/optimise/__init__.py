"""The compiler's second step: the same graph, made quicker and smaller. Only its rounding may change."""
