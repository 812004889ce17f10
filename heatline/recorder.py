"""Writes what a solve produces while it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from heatline import fem
from heatline.fem.frames import Frames
from heatline.fem.pictures import Camera
from heatline.fem.solve import Observer
from heatline.fem.transient import TimeLoop
from heatline.fem.xdmf import FieldFile
from heatline.folder import Folder
from heatline.parallel import Comm, on_root
from heatline.result import Picture


@dataclass
class Destination:
    """What a run writes and shows. Its methods are collective.

    Attributes:
        opening: Files to write along with the first one, by name.
        progress: Hears a stage's name and the share of it that is done.
    """

    comm: Comm
    folder: Folder | None = None
    fields: bool = False
    pictures: bool = False
    opening: dict[str, str] | None = None
    progress: Callable[[str, float], None] | None = None

    def claim(self, name: str) -> Path:
        folder, opening, self.opening = self.folder, self.opening or {}, None
        assert folder is not None

        def claim() -> Path:
            for first, content in opening.items():
                folder.write(first, content)
            return folder.claim(name)

        return on_root(self.comm, claim)

    def write(self, name: str, content: Callable[[], str | bytes]) -> Path | None:
        if (folder := self.folder) is None:
            return None
        path = self.claim(name)
        on_root(self.comm, lambda: folder.write(name, content()))
        return path


def staged(name: str, stage: str) -> str:
    """`fields.xdmf` as `fields-STAGE.xdmf`."""
    return name.replace(".", f"-{stage}.") if stage else name


class Recorder(Observer):
    """The field file, the pictures and the progress of one stage. Collective."""

    def __init__(
        self, destination: Destination, problem: fem.Problem, stage: str, times: list[float]
    ) -> None:
        self.stage = stage
        self._destination, self._times = destination, times
        self._file: FieldFile | None = None
        self._camera: Camera | None = None
        self._writes_fields = destination.fields and bool(problem.fields)
        if self._writes_fields or (destination.pictures and problem.fields):
            self._frames = Frames(problem)
            self._camera = Camera(self._frames, times) if destination.pictures else None

    @property
    def picture(self) -> Picture | None:
        return self._camera.picture if self._camera else None

    def _open(self, written: list[float] | None = None) -> FieldFile:
        self._destination.claim(staged("fields.h5", self.stage))
        path = self._destination.claim(staged("fields.xdmf", self.stage))
        return FieldFile(path, self._frames, len(self._times), written)

    def output(self, time: float) -> None:
        if self._writes_fields:
            self._file = self._file or self._open()
            self._file.write(time)
        if self._camera is not None:
            self._camera.shoot(time)

    def stepped(self, loop: TimeLoop, solution: fem.Solution) -> None:
        if self._destination.progress is not None:
            start, end = self._times[0], self._times[-1]
            self._destination.progress(self.stage, (loop.stepper.time - start) / (end - start))

    def close(self) -> None:
        if self._file is not None:
            self._file.list_frames()
