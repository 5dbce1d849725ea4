"""The passes that rewrite a program before it is cut into steps."""
