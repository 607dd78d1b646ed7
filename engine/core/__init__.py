"""Units, addresses, messages, errors, findings, array types and graph searches."""
