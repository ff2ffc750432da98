"""What the commands share: the parser, common flags, loading the model, printing, and the progress bar."""
