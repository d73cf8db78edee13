"""From a user's file to a summary: what the matrix, harvest and calving commands do."""
