# Temporal's dynamic configuration. The server does not start without this file.

# Its Postgres columns hold 255 characters. The default of 1,000 lets a longer id through, to fail in the database.
limit.maxIDLength:
  - value: 255
