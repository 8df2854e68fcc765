"""Ways of carrying out an itinerary, one to a file. All give the same draws."""
