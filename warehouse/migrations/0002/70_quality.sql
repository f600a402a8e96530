CREATE TABLE _store.control_points (
    control_no INTEGER NOT NULL,
    chart_no INTEGER NOT NULL,
    point_no INTEGER NOT NULL,
    sample_id VARCHAR NOT NULL,
    lab VARCHAR,
    instrument VARCHAR,
    property VARCHAR NOT NULL,
    unit VARCHAR NOT NULL,
    tested_at TIMESTAMP,
    replicate INTEGER,
    value DOUBLE,
    below_limit BOOLEAN NOT NULL,
    centre DOUBLE,
    sigma DOUBLE,
    baseline INTEGER,
    ewma DOUBLE,
    ewma_half_width DOUBLE,
    moving_range DOUBLE,
    moving_range_limit DOUBLE,
    rules_broken VARCHAR,
    in_control BOOLEAN,
    reason VARCHAR,
    source_file VARCHAR,
    sheet VARCHAR,
    source_row INTEGER
);

-- At most one row: the ids that match the controls' pattern, among the measurements with lower ids.
CREATE TABLE _store.control_samples (
    pattern VARCHAR NOT NULL,
    searched_below BIGINT NOT NULL,
    sample_ids VARCHAR[] NOT NULL
);

-- One row per unbroken run of points out of control, under its first point.
CREATE TABLE _store.control_lapses (
    chart_no INTEGER NOT NULL,
    point_no INTEGER NOT NULL,
    first_at TIMESTAMP NOT NULL,
    last_at TIMESTAMP NOT NULL,
    good_before TIMESTAMP,
    good_after TIMESTAMP,
    message VARCHAR NOT NULL
);

-- Each run writes the configuration into these views, from views/configured. Here they get their columns.
CREATE VIEW _store.conformance AS SELECT
    NULL::VARCHAR AS specification, NULL::VARCHAR AS sample_id, NULL::VARCHAR AS lab, NULL::VARCHAR AS property,
    NULL::DOUBLE AS value, NULL::VARCHAR AS unit, NULL::DOUBLE AS min, NULL::DOUBLE AS max,
    NULL::DOUBLE AS margin, NULL::VARCHAR AS verdict, NULL::BOOLEAN AS conforms, NULL::VARCHAR AS reason,
    NULL::VARCHAR AS rule, NULL::VARCHAR AS method, NULL::DATE AS tested_on, NULL::INTEGER AS n,
    NULL::BOOLEAN AS below_limit, NULL::INTEGER AS decimals, NULL::BIGINT[] AS result_ids,
    NULL::BOOLEAN AS is_latest, NULL::INTEGER AS limit_no
WHERE false;

CREATE VIEW _store.specification_flags AS SELECT
    NULL::BIGINT AS result_id, NULL::VARCHAR AS method, NULL::VARCHAR AS quantity, NULL::VARCHAR AS sample_id,
    NULL::VARCHAR AS lab, NULL::VARCHAR AS message
WHERE false;

CREATE VIEW _store.lapsed_results AS SELECT
    NULL::BIGINT AS result_id, NULL::VARCHAR AS method, NULL::VARCHAR AS quantity, NULL::VARCHAR AS sample_id,
    NULL::VARCHAR AS lab, NULL::VARCHAR AS message, NULL::INTEGER AS chart_no, NULL::INTEGER AS point_no
WHERE false;

CREATE VIEW _store.lapsed_determinations AS SELECT
    NULL::VARCHAR AS sample_id, NULL::BIGINT AS determination_id, NULL::VARCHAR AS property, NULL::VARCHAR AS message
WHERE false;
