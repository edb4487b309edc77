"""An open index, and the changes to it."""

import contextlib
import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._codec import READING, Bits, Codec, by_names, current
from ._design import Design, codec_of
from ._errors import ReadOnlyError
from ._reader import Reader, key_text
from ._records import NewRecords
from ._rows import as_id, as_ids, as_list, count
from ._types import Ids, Key, Path, Where


class Index(Reader):
    """An index in a file or in memory, from `create`, `open` or `build`.

    It sees its own changes at once, and `commit` stores them. A `with` block commits at its end
    unless an exception ends it, and closes the index. Threads may share it.
    """

    def __init__(
        self,
        handle: _native.Handle,
        codec: Codec,
        path: str | None,
        *,
        reopen: Callable[[], "Index"] | None = None,
        design: Design | None = None,
    ) -> None:
        """Only a reader has `reopen`. With a `design`, the handle is an empty stand-in."""
        super().__init__(handle, codec)
        self._path = path
        self._reopen = reopen
        self._design = design
        self._adding = threading.RLock()
        self._process = os.getpid()

    @property
    def path(self) -> str | None:
        """The absolute path of the file, or None for an index in memory."""
        return self._path

    def add(
        self,
        objects: Any,
        ids: Any = None,
        fields: Any = None,
        *,
        replace: bool = False,
        skip_invalid: bool = False,
    ) -> Ids:
        """Adds many objects, and gives their ids. Without `ids`, they go on after the highest.

        `fields` is a dict of columns, a data frame, or a dict for each object. With `replace`, a
        record takes the place of the one with its key, or else its id. With `skip_invalid`, an
        object that is missing or refused is left out and logged, and uses up its id.

        A list or an array is checked before any of it is stored. A generator cannot be: if it
        fails, or anything else does while storing, the index goes back to its last commit.
        While other threads have changes waiting, only this call is taken back.
        """
        handle = self._writer()
        # This also refuses a call from within a call, which must not wait for the lock below.
        key = handle.schema()[1]
        if replace and ids is None and key is None:
            raise ValueError("replace=True needs ids=, or an index with a key")
        with self._adding:
            remembered = self._writer().property(READING)
            objects, reading = by_names(objects, self._codec.layout.kind, remembered)
            records = NewRecords(objects, ids, fields, skips=skip_invalid)
            is_checked = self._create_for(records, replace)
            codec = current(self._codec, self._handle)
            if codec.is_provisional:
                codec, reading = self._for_first(records, codec, reading)
            checked = None if is_checked or records.is_stream else records.chunks(codec)
            new_reading = None if reading == remembered else reading
            try:
                stored, skipped = self._changer().add(
                    records.chunks(codec), checked, replace, skip_invalid, new_reading
                )
            finally:
                # What the index remembers of its bits may have changed.
                self._codec.is_provisional = isinstance(codec, Bits)
        if skipped and skipped[0]:
            log = logging.getLogger("metric_index")
            log.warning("left out %d as invalid: %s", skipped[0], "; ".join(skipped[1]))
        return np.frombuffer(stored, np.uint64)

    @staticmethod
    def _for_first(
        records: NewRecords, codec: Codec, reading: str | None
    ) -> tuple[Codec, str | None]:
        """The codec for the first records of an index, and what the index should remember."""
        codec = codec.with_reading(reading)
        if isinstance(codec, Bits):
            sample = records.sample()
            for at in range(count(sample) if records.skips else min(1, count(sample))):
                # The call that stores an object gives the better message for it.
                with contextlib.suppress(TypeError, ValueError):
                    reading = codec.reading_after(sample[at : at + 1])
                    break
        return codec.with_reading(reading), reading

    def _create_for(self, records: NewRecords, replace: bool) -> bool:
        """Makes the real index if it has waited for these records, and says whether it did."""
        if (design := self._design) is None:
            return False
        sample = records.sample()
        sound = design.sound_objects(sample) if records.skips else sample
        if count(sound) == 0:
            return False
        layout = design.layout_for(sound)
        codec = codec_of(layout, design.metric)
        key = self._handle.schema()[1]
        # Records that are refused must not decide the layout, so a stand-in checks them.
        stand_in = design.create_stand_in(layout)
        if key is not None:
            stand_in.set_key(key)
        checked = (
            NewRecords(sample, None, None, skips=records.skips) if records.is_stream else records
        )
        chunks = checked.chunks(self._for_first(checked, codec, None)[0])
        stand_in.check_records(chunks, replace, records.skips)
        if design.waits_for_texts:
            texts = records.all_objects()
            design = design.fitted_to(
                [it for it in texts if isinstance(it, str)] if records.skips else texts
            )
        handle = design.create(self._path, layout)
        if key is not None:
            handle.set_key(key)
        handle.set_index_fields(self._handle.index_fields())
        handle.commit()
        self._handle = handle
        self._codec = codec
        self._design = None
        return True

    def remove(
        self,
        ids: Any = None,
        *,
        keys: Iterable[Key] | None = None,
        where: Where | None = None,
    ) -> int:
        """Removes the records with these ids or keys, or that pass `where`, and gives how many."""
        self._writer()
        if sum(given is not None for given in (ids, keys, where)) != 1:
            raise TypeError("give either ids or keys=, or else where=")
        if where is not None:
            removed = self._changer().remove_matching(where)
            self._check_meaning(where, removed)
            return removed
        if keys is not None:
            return self._changer().remove_keys([key_text(key) for key in as_list(keys, "keys")])
        ids = as_ids([ids] if isinstance(ids, int | np.integer) else ids)
        return self._changer().remove(ids.tobytes())

    def __delitem__(self, id: int) -> None:
        if not self.remove(as_id(id)):
            raise KeyError(f"id {id} is not in the index")

    def set_fields(self, id: int, fields: Mapping[str, Any]) -> None:
        """Replaces all the fields of one record."""
        self._changer().set_fields(as_id(id), fields)

    def set_key(self, name: str) -> None:
        """Makes a field the key: a str or an int that at most one record has."""
        self._changer().set_key(name)

    def set_index_fields(self, names: str | Iterable[str]) -> None:
        """Makes these the fields that have an index, which makes conditions on them fast."""
        self._changer().set_index_fields([names] if isinstance(names, str) else list(names))

    def commit(self) -> None:
        """Stores all the changes since the last commit, atomically."""
        self._require_open()
        if self._reopen is None:
            self._require_file()
            self._writer().commit()

    def rollback(self) -> None:
        """Goes back to the last commit."""
        self._require_open()
        if self._reopen is None and self._design is None:
            self._changer().rollback()

    def compact(
        self, *, upgrade: bool = False, index_fields: str | Iterable[str] | None = None
    ) -> None:
        """Rebuilds the index at its smallest, with no trace of removed records, and commits.

        `upgrade` also gives an older file the structures of this release. `index_fields` is for
        `set_index_fields`.
        """
        self._require_file()
        if index_fields is not None:
            self.set_index_fields(index_fields)
        self._changer().compact(upgrade)

    def set_journal(self, journal: str) -> None:
        """Commits, and changes the journal. Under "wal", readers work beside one writer."""
        self._require_layout('give index="boldsc:journal=wal" to create')
        self._writer().set_journal(journal)

    def backup(self, path: Path) -> None:
        """Copies the last commit to a new file. A writer must commit or roll back first."""
        self._require_layout("add objects first")
        super().backup(path)

    def _writer(self) -> _native.Handle:
        self._require_open()
        if self._reopen is not None:
            raise ReadOnlyError('the index is open for reading; open it with mode="w" to change it')
        if self._is_parents():
            raise ReadOnlyError(
                "this handle belongs to the parent process; open the index again after a fork"
            )
        return self._handle

    def _changer(self) -> _native.Handle:
        """The handle, for a call that ends the iterators."""
        handle = self._writer()
        self._changes.count += 1
        return handle

    def _is_parents(self) -> bool:
        """A forked child has its own copy of an index in memory, but shares a file."""
        return self._path is not None and self._process != os.getpid()

    def _require_file(self) -> None:
        if self._path is not None:
            self._require_layout("give dimension= or bits= to create an empty file")

    def _require_layout(self, advice: str) -> None:
        if self._design is not None and not self.closed:
            if self._design.waits_for_texts:
                raise ValueError(
                    "the index does not exist until it has weights; add texts, or give fit="
                )
            raise ValueError(f"the index does not exist until objects show its dimension; {advice}")

    def __exit__(self, *exception: object) -> None:
        try:
            if exception[0] is None and not self.closed and not self._is_parents():
                self.commit()
        finally:
            self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        if self._reopen is None or self.closed:
            return super().__reduce__()
        return self._reopen, ()

    def __repr__(self) -> str:
        place = "in memory" if self._path is None else repr(self._path)
        if self.closed:
            return f"<Index {place}, closed>"
        info = self.info()
        return f"<Index {place}, {info['metric']}, {info['objects']:,} records>"
