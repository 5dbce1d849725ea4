"""The paper's tables and figures, measured again and judged claim by claim."""
