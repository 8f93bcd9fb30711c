"""A decision's way to the database: a worker's buffer, the spool on local disk, and the shipper."""
