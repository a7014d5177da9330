"""What is due, and storing a result with its stamp."""
