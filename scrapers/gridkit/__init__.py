"""GridKit's extracts of the ENTSO-E grid map."""
