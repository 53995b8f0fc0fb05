"""Results as files, text and views."""
