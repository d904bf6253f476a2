"""What work costs, and what a dollar in another year is worth."""
