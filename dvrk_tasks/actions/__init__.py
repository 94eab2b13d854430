"""Goal and result types, and the code that serves them."""
