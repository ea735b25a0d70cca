"""The plugin machinery: hooks, the registry, the accessor and by."""
