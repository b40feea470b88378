"""The seat maps that booking systems give. Each reader gives the rows of every segment."""
