"""The demo: a simulated market, written as files and scored against its truth."""
