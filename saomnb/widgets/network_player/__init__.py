"""NetworkPlayer: the observed waves, and a simulated period played ministep by ministep."""
