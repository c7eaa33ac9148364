"""The only code that knows pandas, Polars and Arrow apart."""
