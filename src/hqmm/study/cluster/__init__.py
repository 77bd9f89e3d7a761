"""What jobs ask of a batch scheduler."""
