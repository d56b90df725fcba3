"""The elementary functions of a problem, as graphs of functions of one operand that lines can bound."""
