"""DFO's 2007 spiny dogfish assessment (CSAS Research Document 2007/089)."""
