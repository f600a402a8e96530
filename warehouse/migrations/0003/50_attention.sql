ALTER TABLE _store.runs ADD COLUMN decided_by VARCHAR;

-- One row for each concern that has come up and is still there. `key` and `figures` are digests of it.
CREATE TABLE _store.items (
    item_id BIGINT NOT NULL,
    key UBIGINT NOT NULL,
    figures UBIGINT NOT NULL,
    first_run_id INTEGER NOT NULL,
    opened_run_id INTEGER NOT NULL, -- the first, or the last in which its figures changed
    is_acknowledged BOOLEAN NOT NULL
);
ALTER TABLE _store.state ADD COLUMN last_item_id BIGINT DEFAULT 0;

CREATE TABLE _store.acknowledgements (
    item_id BIGINT NOT NULL,
    kind VARCHAR NOT NULL,
    sample_id VARCHAR,
    lab VARCHAR,
    property VARCHAR,
    message VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    run_id INTEGER NOT NULL
);

-- Each retraction and restoration of one reading, with what tells that reading in a file that is read again.
CREATE TABLE _store.reading_decisions (
    decision_no INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    action VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    undoes INTEGER,                 -- the retraction that a restoration ends
    observation_id BIGINT NOT NULL,
    sample_id VARCHAR NOT NULL,
    lab_no INTEGER,
    operator_no INTEGER,
    tested_at TIMESTAMP,
    property VARCHAR NOT NULL,
    value DOUBLE,
    text VARCHAR,
    replicate INTEGER,
    source_file VARCHAR NOT NULL,
    sheet VARCHAR,
    source_row INTEGER NOT NULL,
    had_equal BOOLEAN NOT NULL      -- another reading of its test had the same value
);
