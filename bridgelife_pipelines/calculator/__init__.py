"""What every life model takes and answers, whatever its kind."""
