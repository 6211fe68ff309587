"""The `hjm` command: the reader's folder, JupyterLab, the slides and books, and the assignments."""
