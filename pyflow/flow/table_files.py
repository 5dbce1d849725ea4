"""The tables and the page in an output folder: whose they are, before a sweep replaces them."""

import html
import re
from pathlib import Path

from pyflow.files import head, replace_file
from pyflow.outputs import Outputs

# How each file starts, by which those of a release that kept no ledger are known.
TABLE_FILES = {
    "results.csv": rb"point,target,hls,status,reason,",
    "kernels.csv": rb"point,target,kernel,hls,status,reason,",
    "sources.csv": rb"point,target,step,tool,version,report,columns\n",
    "search.csv": rb"point,\w+,",
    "loops.csv": rb"point,target,kernel,label,file,line,",
    "report.html": rb"(?s)<!doctype html>.*?<title>([^<]*) \xc2\xb7 pyflow</title>",
}
_OWNER = "build/.pyflow-flow"


def take_over(outputs: Outputs, flow_name: str, *, was_used: bool) -> None:
    """Make the folder's tables those of this flow file, with a note if they were another's.

    `flow_name` is the flow file's path from the output folder. `was_used` tells whether pyflow has
    run there before.
    """
    folder = outputs.folder
    starts = {name: re.match(start, head(folder / name)) for name, start in TABLE_FILES.items()}
    if was_used and outputs.recorded().keys().isdisjoint(TABLE_FILES) and starts["results.csv"]:
        outputs.adopt(name for name, start in starts.items() if start)
    before = head(folder / _OWNER).decode(errors="surrogateescape")
    if before == flow_name:
        return
    if not before and was_used and (page := starts["report.html"]):
        title = html.unescape(page[1].decode(errors="replace"))  # the file's name alone
        before = "" if title == Path(flow_name).name else title
    if before and starts["results.csv"]:
        outputs.notes.append(
            f"The tables in {folder} were those of another flow file, {Path(before).name}, and "
            "are replaced. To keep both, give each flow file its own `--out`."
        )
    replace_file(folder / _OWNER, flow_name.encode(errors="surrogateescape"))
