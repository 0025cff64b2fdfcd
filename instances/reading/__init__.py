"""Reading files and objects into countries, cases, states and divisions."""
