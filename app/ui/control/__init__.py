"""What the commands do. These classes hold the state; widgets only show it."""
