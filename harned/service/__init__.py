"""One function for each thing that a person does. The command line, the page and the Python API call these."""
