"""The report: one HTML file that opens offline. A module makes each section's figures."""
