"""Other keys, schemas, rules and links than those of the main figures."""
