# The deployments of `tsallis serve`, for a process work pool named tsallis. See docs/operations.md.
# Set TSALLIS_REGION_FILE and TSALLIS_WORKSPACE to absolute paths on the workers, then run:
#   prefect deploy --all --prefect-file deployments/prefect.yaml
# For another region, copy the three entries and change their name, schedule and region file.
name: tsallis-water

# The package is installed on the workers, so there is no code to fetch.
pull: []

definitions:
  pool: &pool
    name: tsallis
    job_variables:
      env:
        # Keeps a flows/ or tasks.py in the worker's folder from hiding the installed ones.
        PYTHONSAFEPATH: "1"
  places: &places
    region_file: "{{ $TSALLIS_REGION_FILE }}"
    workspace: "{{ $TSALLIS_WORKSPACE }}"

deployments:
  - name: pee-dee
    entrypoint: flows.regional_update.regional_update
    parameters: *places
    work_pool: *pool
    tags: [tsallis-water]
    schedules:
      - cron: "0 6 * * 1"
        timezone: America/New_York
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW

  - name: pee-dee
    entrypoint: flows.regional_update.ad_hoc_update
    parameters: *places
    work_pool: *pool
    tags: [tsallis-water]
    concurrency_limit: 1

  - name: pee-dee
    entrypoint: flows.batches.predict_sites
    parameters: *places
    work_pool: *pool
    tags: [tsallis-water]
