"""Which bridges get which treatment in which year, under a yearly budget."""
