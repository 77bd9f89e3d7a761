"""What every learner keeps track of: time, random numbers, finished stages and the result."""
