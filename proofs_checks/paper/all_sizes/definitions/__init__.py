"""What the theorems are about. A reader who trusts the kernel needs to read only these."""
