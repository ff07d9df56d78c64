"""How counts vary from sample to sample. No other folder knows that."""
