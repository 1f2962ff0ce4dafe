"""Users' code, for audits, claims and studies: loading it afresh, calling it, and running it in a child process."""
