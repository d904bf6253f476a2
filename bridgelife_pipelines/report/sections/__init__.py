"""One module for each section of a state's page: its plain answer, and the evidence for it."""
