"""Tables of unit output, zonal series and outages: people's own, the platform's and entsoe-py's."""
