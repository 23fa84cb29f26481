"""Stock Synthesis 3.30 input files, read item by item as Stock Synthesis reads them."""
