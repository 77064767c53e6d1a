"""What chips of one kind share: how their bus frames become register operations."""
