"""The reader of users' own people, a row a person."""
