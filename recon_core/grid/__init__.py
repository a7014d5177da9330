"""The grid model: building it, and matching published names to its branches."""
