CREATE OR REPLACE VIEW builtin.retractions AS
SELECT DISTINCT x.action, f.source_file, x.sample_id, x.lab, x.reason, r.finished_at AS recorded_at, x.run_id
FROM _store.decisions x
LEFT JOIN _store.files f ON f.file_id = x.file_id
LEFT JOIN _store.runs r ON r.run_id = x.run_id
ORDER BY x.run_id NULLS FIRST, f.source_file, x.sample_id, x.lab;
