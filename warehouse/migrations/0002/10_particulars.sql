-- Views that later releases add live here. `main` shows each of them, unless a user's object has its name.
CREATE SCHEMA IF NOT EXISTS builtin;

ALTER TABLE _store.repeats ADD COLUMN instrument VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN customer VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN description VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN sampled_at TIMESTAMP;
ALTER TABLE _store.repeats ADD COLUMN received_at TIMESTAMP;
ALTER TABLE _store.standings ADD COLUMN instrument VARCHAR;
ALTER TABLE _store.standings ADD COLUMN customer VARCHAR;
ALTER TABLE _store.standings ADD COLUMN description VARCHAR;
ALTER TABLE _store.standings ADD COLUMN sampled_at TIMESTAMP;
ALTER TABLE _store.standings ADD COLUMN received_at TIMESTAMP;
