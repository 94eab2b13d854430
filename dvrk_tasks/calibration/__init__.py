"""Models of the cables' errors: measuring, fitting, storing and compensating them."""
