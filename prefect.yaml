# Deployments for a Prefect work pool; `assayline serve` needs none of this. See docs/prefect.md.
#
# Set the paths, the time zone and the pool's name, then:  prefect deploy --all
# The worker runs the Assayline that is installed in its own environment, so no code is fetched.
name: assayline

pull:
  # The lab's folder. The paths below are relative to it, and its assayline.toml is used if present.
  - prefect.deployments.steps.set_working_directory:
      directory: /srv/lab

definitions:
  work_pool: &work_pool
    name: assayline
    job_variables:
      env:
        DO_NOT_TRACK: "1"

deployments:
  - name: nightly
    entrypoint: flows.orchestration.entrypoints.nightly
    work_pool: *work_pool
    # Runs take turns through a file lock. Prefect's own limit would stay taken for good after a power cut.
    concurrency_limit: null
    schedules:
      - cron: 0 2 * * *
        timezone: UTC
    parameters:
      paths: [inbox]
      database: lab.duckdb
      wait_seconds: 21600

  - name: backfill
    entrypoint: flows.orchestration.entrypoints.backfill
    work_pool: *work_pool
    parameters:
      paths: [archive]
      database: lab.duckdb

  - name: recompute
    entrypoint: flows.orchestration.entrypoints.recompute
    work_pool: *work_pool
    parameters:
      database: lab.duckdb
