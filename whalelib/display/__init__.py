"""Figures, notebook output and explorers."""
