"""What jobs ask of a batch scheduler, and how they are submitted to one."""
