"""The tables and views of a database: migrated, or made from the methods' declarations."""
