"""Starts or resumes one run, and ends it with a Result or an exception."""

from __future__ import annotations

import os
import secrets
from typing import Any

from . import _flags, _messages
from ._engine import StrPath
from ._folder import Folder
from ._pipe import Child
from ._progress import Progress
from ._result import Result
from ._serve import Posterior, Session

_NOT_ACCEPTED = 3  # the engine's status for a result that strict does not accept


class Run:
    """What the engine is started with."""

    def __init__(
        self, program: str, folder: Folder, options: dict[str, Any], model_file: StrPath | None = None
    ) -> None:
        self.program, self.folder, self.options, self.model_file = program, folder, options, model_file
        self.description: dict[str, Any] = {}
        self.posterior: Posterior | None = None
        self._stored: dict[str, Any] | None = None  # the record of the run that is resumed

    def _launch(self, derived: list[str], again: bool) -> Child:
        options, place = self.options, []
        if self._stored is not None and not again:
            options = {**_flags.for_resume(options, self._stored["settings"]), "model": self.model_file}
            command, place = "resume", [str(self.folder.path)]
        else:
            if self._stored is not None:
                options = _flags.for_restart(options, self._stored["settings"])
            command, options = "sample", {**options, "out": self.folder.path, **({"force": True} if again else {})}
            place = [os.fspath(self.model_file)] if self.model_file is not None else []
        arguments = [self.program, command, "--python", *_flags.flags(options), "--", *place]
        return Child(arguments, {**self.description, "derived": derived})

    def execute(self, resume: bool, shown: bool) -> Result:
        folder = self.folder
        derived: list[str] = []
        if resume and folder.has_run():
            self._stored = folder.record(self.program)
            derived = [] if "transformed" in self.description else self._stored.get("derived_names", [])
        elif self.posterior is not None and self.options.get("seed") is None:
            self.options["seed"] = secrets.randbits(32)  # here, since the engine may be started twice
        may_relaunch = self._stored is None or not folder.has_evaluations()
        progress, status = Progress(shown), None
        try:
            session = Session(self._launch, self.posterior, derived, progress, may_relaunch=may_relaunch)
            status, stderr = session.run()
            if status not in (0, _NOT_ACCEPTED):
                raise _messages.failure(status, stderr)
        except BaseException as error:
            self._leave(error, refused=status == _messages.BAD_INPUT)
            raise
        finally:
            progress.close(finished=status in (0, _NOT_ACCEPTED))
        result = Result(folder, self.program)
        self._warn(result, session)
        if status == _NOT_ACCEPTED:
            doubt = _messages.failure(status, stderr)
            vars(doubt)["result"] = result
            raise doubt
        return result

    def _leave(self, error: BaseException, refused: bool) -> None:
        """Keeps a run that has cost something, and says where it is."""
        if not refused and self.folder.has_evaluations():
            self.folder.keep()
            path = str(self.folder.path)
            _messages.add_note(error, f"The run is saved. To continue it, call sample again with resume={path!r}")

    def _warn(self, result: Result, session: Session) -> None:
        details = result.record["warning_details"]
        fresh = [warning for warning in details if warning["text"] not in session.warned]
        session.warned.update(line for warning in details for line in warning["text"].splitlines())
        session.relay_warnings()
        for warning in fresh:
            _messages.warn(warning["text"], warning["kind"])
