-- The observations with lower ids were there when a revision was issued.
ALTER TABLE _store.issues ADD COLUMN holds_below BIGINT;
UPDATE _store.issues SET holds_below = (SELECT next_id FROM _store.state);

-- A further property's value may be a text, or lie above a limit.
ALTER TABLE _store.issue_grounds ADD COLUMN text VARCHAR;
ALTER TABLE _store.issue_grounds ADD COLUMN above_limit BOOLEAN;
-- A formula's result stood for this property, which a measured value of its day would take over.
ALTER TABLE _store.issue_grounds ADD COLUMN stands_for VARCHAR;

-- The particulars that each revision gave for the tests of one lab and day, where a register may give them.
CREATE TABLE _store.issue_particulars (
    report_number BIGINT NOT NULL,
    revision INTEGER NOT NULL,
    sample_id VARCHAR NOT NULL,
    lab VARCHAR,
    tested_on DATE,
    name VARCHAR NOT NULL,
    is_other_column BOOLEAN NOT NULL,   -- name is a title in the register
    text VARCHAR NOT NULL,
    needs_register BOOLEAN NOT NULL     -- the result files do not say the same
);
