"""A run's summary and validation tables, left in Prefect's UI."""

import re

import orjson
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from tasks.core.log import log
from tasks.pipeline.summary import UpdateSummary
from tasks.store.files import read_parquet, to_json


def leave_artifacts(summary: UpdateSummary) -> None:
    prefix = re.sub(r"[^a-z0-9]+", "-", summary.region.lower()).strip("-") or "region"
    try:
        # An indented block is shown verbatim, whatever a station's name holds.
        verbatim = "\n".join(f"    {line}" for line in str(summary).splitlines())
        create_markdown_artifact(verbatim, key=f"{prefix}-summary")
        for path in sorted(summary.report.parent.glob("tables/*_validation.parquet")):
            rows = orjson.loads(to_json(read_parquet(path).to_pylist()))
            create_table_artifact(rows, key=f"{prefix}-{path.stem.replace('_', '-')}")
    except Exception as error:  # The release is out; a hiccup at the server must not report it as failed.
        log.warning("The release is published, but Prefect did not take its artifacts: %s", error)
