"""The built-in reports. Each imports its drawing libraries only when it runs."""
