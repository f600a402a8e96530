ALTER TABLE _store.state ADD COLUMN assembled_below BIGINT;     -- determinations with lower ids are assembled
ALTER TABLE _store.state ADD COLUMN assembled_under VARCHAR;    -- JSON: the settings of the last assembly
ALTER TABLE _store.state ADD COLUMN last_compared_file INTEGER; -- compared with its path's earlier version
ALTER TABLE _store.state ADD COLUMN last_run_in_format_1 INTEGER;
UPDATE _store.state SET
    assembled_below = next_id, last_compared_file = (SELECT coalesce(max(file_id), 0) FROM _store.files),
    last_run_in_format_1 = (SELECT max(run_id) FROM _store.runs);

-- Files with one property each, and rows with a blank, can now be completed. Their next reading keeps what is stored.
-- The mark also stays on a file until its densities have been checked for a temperature.
UPDATE _store.files SET config_digest = 'format 1';

-- The input that a finding from reading is about, so that it follows that determination alone.
ALTER TABLE _store.findings ADD COLUMN input VARCHAR;

-- A fault that awaits an input is a blank which another file may fill. That closes it with closed_by = -1.
ALTER TABLE _store.faults ADD COLUMN awaits_input BOOLEAN;
ALTER TABLE _store.faults ADD COLUMN is_filled BOOLEAN;
ALTER TABLE _store.faults ADD COLUMN row_was_used BOOLEAN;

-- Samples to assemble again, beside those that have new determinations.
CREATE TABLE _store.unassembled (sample_id VARCHAR NOT NULL);
CREATE TABLE _store.assembling (sample_id VARCHAR NOT NULL); -- those of the pass under way

-- What each assembled measurement rests on. A determination is known by the measurement that holds it.
CREATE TABLE _store.assembled_inputs (
    measurement_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    determination_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    property VARCHAR -- null for a partial input, which has only one
);

-- Values that could only be converted with what another row gave.
CREATE TABLE _store.conversions (determination_id BIGINT NOT NULL, value DOUBLE NOT NULL);

-- Partial inputs that a complete row gives too, and rows on a default that an assembled result replaces.
CREATE TABLE _store.set_aside (measurement_id BIGINT NOT NULL);

CREATE TABLE _store.waiting (
    sample_id VARCHAR NOT NULL,
    lab_no INTEGER,
    calculation VARCHAR, -- null for determinations that are no method's own, such as a density
    has VARCHAR NOT NULL,
    missing VARCHAR,
    since TIMESTAMP,
    latest TIMESTAMP,
    is_control BOOLEAN NOT NULL
);

-- Measurements that a later version of this path covers, and no longer has. Several paths may have dropped one.
CREATE TABLE _store.dropped (
    measurement_id BIGINT NOT NULL,
    path VARCHAR NOT NULL,
    is_replaced BOOLEAN NOT NULL,
    message VARCHAR NOT NULL
);
CREATE VIEW _store.missing AS
SELECT measurement_id, bool_or(is_replaced) AS is_replaced FROM _store.dropped GROUP BY measurement_id;

-- Paths of which all versions are to be compared anew.
CREATE TABLE _store.uncompared (path VARCHAR NOT NULL);

-- The missing results, where other rows make the sample's final result.
CREATE TABLE _store.outdone (result_id BIGINT NOT NULL);
