"""Ways of carrying out a schedule, one to a file. All give the same draws."""
