"""The validations that compute a whole flow, and hold it against published results."""
