"""From what readers produce to prepared sources. Nothing here uses the outcome's values."""
