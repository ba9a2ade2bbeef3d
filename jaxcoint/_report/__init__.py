"""Text, HTML, LaTeX, CSV, JSON and plots."""
