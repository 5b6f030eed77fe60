"""From a spec to scenarios and entries. All bad input is refused here."""
