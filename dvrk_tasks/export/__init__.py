"""The cell in other programs' formats."""
