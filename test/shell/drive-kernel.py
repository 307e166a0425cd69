"""Runs the example notebook with nbclient, then talks to a second kernel, and prints what came back as JSON."""
import json
import os
import sys

import nbformat
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

TIMEOUT = 120


def run_notebook(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    resources = {"metadata": {"path": os.path.dirname(path)}}
    NotebookClient(notebook, timeout=TIMEOUT, startup_timeout=TIMEOUT, resources=resources).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output.data for output in outputs if output.output_type == "execute_result"]


def converse():
    manager, client = start_new_kernel(kernel_name="hibana", startup_timeout=TIMEOUT)

    def execute(code, interrupt_on=None):
        seen = {}

        def note(message):
            if message["msg_type"] == interrupt_on and interrupt_on not in seen:
                manager.interrupt_kernel()
            seen.setdefault(message["msg_type"], message["content"])

        reply = client.execute_interactive(code, output_hook=note, timeout=TIMEOUT)
        return {**seen, "reply": reply["content"]}

    try:
        return {
            "interrupted": execute("sc.range(0, 1).foreach(() => { for (;;); })", interrupt_on="display_data"),
            "afterwards": execute("console.log('adding'); sc.range(0, 100).sum()"),
            "failed": execute("throw new RangeError('too far')"),
            "completed": client.complete("'🚲'; sc.textF", reply=True, timeout=TIMEOUT)["content"],
        }
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


print(json.dumps({"results": run_notebook(sys.argv[1]), **converse()}))
