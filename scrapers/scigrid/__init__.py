"""SciGRID, a transmission grid drawn from OpenStreetMap."""
