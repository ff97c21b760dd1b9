"""The validations of scripts/validate.py. Each is a module whose `validate(context)` yields table rows."""
