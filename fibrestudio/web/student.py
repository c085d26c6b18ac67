"""Run as a module: one student's studio, in a process that the classroom has launched.

Its argument is the student's folder. It reads settings.json there, and writes its own address beside it.
"""

import asyncio
import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

READY = "The studio is ready."
SETTINGS, ADDRESS = "settings.json", "address.txt"
_THREADS = 2  # so that one student cannot take every core


def _alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


async def _serve(folder: Path, settings: dict[str, Any]) -> None:
    from fibrestudio.atomic import write_text
    from fibrestudio.errors import InputError
    from fibrestudio.solver.runtime import memory
    from fibrestudio.web import start
    from fibrestudio.web.limits import Limits
    from fibrestudio.web.session import Session
    from fibrestudio.webview import access

    teacher, limits, last = (
        psutil.Process(settings["teacher"]),
        Limits(**settings["limits"]),
        folder / "last.toml",
    )
    memory.ceiling = 1e9 * limits.memory if limits.memory else memory.ceiling
    session, stop = Session(access.listen(), folder, limits, settings["render"]), start.stop_signal()
    studio, site = session.studio, session.site
    session.open(settings["subject"] and Path(settings["subject"]))
    lesson = studio.study
    try:
        if rescued := studio.files.rescued():
            session.recover(rescued[0])
        elif last.is_file():
            session.open(last)
            studio.files.path = None
    except InputError as error:
        studio.say(f"Your earlier work could not be opened. {error}")
    await session.start()
    write_text(folder / ADDRESS, site.url)
    print(READY, flush=True)
    site.last_used = time.monotonic()
    while not stop.is_set() and _alive(teacher) and time.monotonic() - site.last_used < settings["idle"]:
        await asyncio.sleep(0.25)
        if studio.exports.job.running or any(each.job.running for each in studio.analyses.all.values()):
            site.last_used = time.monotonic()
    with suppress(InputError):  # the autosave keeps only what has not been downloaded
        last.unlink(missing_ok=True) if studio.study == lesson else studio.study.save(last)
    await session.close()


if __name__ == "__main__":
    os.environ.setdefault("NUMBA_NUM_THREADS", str(min(_THREADS, os.cpu_count() or 1)))
    _folder = Path(sys.argv[1])
    asyncio.run(_serve(_folder, json.loads((_folder / SETTINGS).read_bytes())))
    os._exit(0)  # a solve may be inside a long kernel, under which Python must not be torn down
