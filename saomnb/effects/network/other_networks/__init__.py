"""Effects of another network on the dependent one."""
