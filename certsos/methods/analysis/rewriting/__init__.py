"""Normal forms of expressions, each with the equality that proves it."""
