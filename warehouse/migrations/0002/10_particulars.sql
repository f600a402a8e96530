-- Views that later releases add live here. `main` shows each of them, unless a user's object has its name.
CREATE SCHEMA IF NOT EXISTS builtin;

ALTER TABLE _store.repeats ADD COLUMN instrument VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN customer VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN description VARCHAR;
ALTER TABLE _store.repeats ADD COLUMN sampled_at TIMESTAMP;
ALTER TABLE _store.repeats ADD COLUMN received_at TIMESTAMP;

-- Most repeats have no remarks or particulars, and DuckDB takes as long to write an empty column as a full one.
ALTER TABLE _store.repeats RENAME TO described_repeats;
CREATE TABLE _store.bare_repeats (
    measurement_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    sighting_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    file_id INTEGER NOT NULL USING COMPRESSION rle,
    sheet VARCHAR,
    source_row INTEGER NOT NULL USING COMPRESSION bitpacking,
    replicate_given BOOLEAN NOT NULL USING COMPRESSION rle
);
CREATE VIEW _store.repeats AS FROM _store.described_repeats UNION ALL BY NAME FROM _store.bare_repeats;

ALTER TABLE _store.standings ADD COLUMN instrument VARCHAR;
ALTER TABLE _store.standings ADD COLUMN customer VARCHAR;
ALTER TABLE _store.standings ADD COLUMN description VARCHAR;
ALTER TABLE _store.standings ADD COLUMN sampled_at TIMESTAMP;
ALTER TABLE _store.standings ADD COLUMN received_at TIMESTAMP;
