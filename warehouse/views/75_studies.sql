CREATE OR REPLACE VIEW builtin.proficiency_scores AS
SELECT
    study, sample_id, property, lab, value, assigned_value, sigma, z, z_prime, signal, reason, unit, n,
    assigned_uncertainty
FROM _store.proficiency_scores;

CREATE OR REPLACE VIEW builtin.study_precision AS
SELECT * EXCLUDE (unit), unit FROM _store.study_precision;

CREATE OR REPLACE VIEW builtin.study_labs AS
SELECT * EXCLUDE (unit), unit FROM _store.study_labs;
