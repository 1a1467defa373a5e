"""The report's figures. Each function returns charts, and none where it does not apply."""
