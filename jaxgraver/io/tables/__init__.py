"""Tables of three or more factors, in long form or crossed."""
