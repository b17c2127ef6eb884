"""Scripts that renew the generated parts of the manual."""
