"""The design job: from a case to a conversion or a reactor size."""
