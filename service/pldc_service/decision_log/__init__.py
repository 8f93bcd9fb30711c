"""A decision's way to the database: a worker's writer, the spool on local disk, and the shipper."""
