"""Installing the plugins, and running sigrok-cli and PulseView with them."""
