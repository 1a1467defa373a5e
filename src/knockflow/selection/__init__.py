"""From importances to lists."""
