-- Bookings matter for seconds. After a crash of Postgres the table is empty, and they begin anew.
ALTER TABLE "call_bounds" SET UNLOGGED;
