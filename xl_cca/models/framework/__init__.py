"""What a model declares, and what runs it: the runner, Notes, templates and importing."""
