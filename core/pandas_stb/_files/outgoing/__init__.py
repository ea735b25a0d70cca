"""A frame on its way to a file of any format."""
