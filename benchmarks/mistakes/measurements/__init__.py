"""One file for each further measurement. It gives SUBJECTS, and its name is that of its study."""
