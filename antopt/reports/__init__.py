"""Figures, HTML reports and exports."""
