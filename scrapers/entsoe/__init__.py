"""ENTSO-E's Transparency Platform: API replies, and the File Library's output per unit."""
