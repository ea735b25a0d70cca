"""From rows of cells, of a text file or a sheet, to a frame."""
