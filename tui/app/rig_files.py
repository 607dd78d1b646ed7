"""The open rig's life on disk: new, open, save, changes from outside, and recovery."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from engine.core.errors import InputError
from engine.core.messages import N_, Term, sentences
from engine.editing.document import FileInTheWay, RigDocument
from engine.editing.recovery import RecoveryCopy
from engine.editing.templates import TEMPLATES
from engine.editing.values import Tables, table_at
from engine.editing.writer import rig_text
from engine.files.rig_file import parse_rig_text
from engine.files.workspace import bundled, bundled_rigs, find_rig, workspace_rigs
from tui.app.preferences import recent_rigs, remember_rig
from tui.language import _, shown
from tui.widgets.jobs import run_job
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Confirm, FilePick, Pick, TextPrompt, in_two_columns

Then = Callable[[], object] | None
_WATCH_SECONDS = 0.5
# A larger rig's recovery copy waits for the next look at the disk, so that typing stays quick.
_LINKS_KEPT_AT_ONCE = 100
_ANOTHER = ""


class RigFiles:
    def __init__(self, app: LabApp) -> None:
        self._app, self._lab = app, app.lab
        self._copy = RecoveryCopy()
        self._warned = self._closed = False

    def start(self) -> None:
        self._lab.subscribe(self._edited)
        self._app.set_interval(_WATCH_SECONDS, self._watch)
        self._remember()
        self._offer_recovery()

    def close(self) -> None:
        """On a clean quit."""
        self._closed = True
        self._copy.discard()

    def _ask(self, question: str, answers: dict[str, tuple[str, Then]], left: Then = None) -> None:
        """Ask, and do what the answer's key stands for, or else `left`."""

        def answered(key: str | None) -> None:
            if action := answers[key][1] if key else left:
                with self._app.guarded():
                    action()

        labels = {key: label for key, (label, _action) in answers.items()}
        self._app.push_screen(Confirm(question, labels), answered)

    # New and open

    def new(self, name: str | None = None) -> None:
        """From the template of that name, or from one that is asked for."""

        def answered(tables: Tables | None) -> None:
            if tables and name:
                document = RigDocument.new(name)
                document.restore(_titled(tables, name))  # so that the answers count as unsaved
                self._replace(document, "hammer")

        if name is None:
            rows = {key: (shown(each.title), shown(each.about)) for key, each in TEMPLATES.items()}
            pick = Pick(_("A new rig"), in_two_columns(rows, 17))
            self._app.push_screen(pick, lambda chosen: self.new(chosen) if chosen else None)
        elif TEMPLATES[name].questions:
            from tui.app.new_rig import NewRig

            self._app.push_screen(NewRig(TEMPLATES[name]), answered)
        else:
            self._replace(RigDocument(_titled(TEMPLATES[name].tables(), name)), "rig")

    def open(self) -> None:
        here = [path for folder in (Path(), Path("rigs")) for path in sorted(folder.glob("*.inp"))]
        here += [path for path in sorted(Path().glob("*.toml")) if path.name != "pyproject.toml"]
        labels = {str(p): _("{file}  (recent)", file=p) for p in map(_from_here, recent_rigs())}
        for path in map(_from_here, (*workspace_rigs().values(), *here)):
            labels.setdefault(str(path), str(path))
        for name, path in bundled_rigs().items():
            title = parse_rig_text(path.read_text("utf-8")).get("name", "")
            labels[str(path)] = _("{name}  (example)  {title}", name=name, title=Term(title))
        labels[_ANOTHER] = _("another file, by its path…")
        self._app.push_screen(FilePick(_("Open"), labels), self._open)

    def _remember(self) -> None:
        if (path := self._lab.document.path) and path.parent != bundled("rigs"):
            remember_rig(path)

    def _open(self, name: str | None) -> None:
        if name == _ANOTHER:
            prompt = TextPrompt(N_("Open"), hint=N_("A rig file or an EPANET .inp."), check=_find)
            self._app.push_screen(prompt, lambda typed: self._open(typed or None))
        elif name is not None:
            run_job(
                self._app,
                lambda progress: RigDocument.open(_find(name)),
                self._replace,
                label=N_("Opening {file}", file=Path(name).name),
                group="open",
            )

    def _replace(self, document: RigDocument, tab: str | None = None, then: Then = None) -> None:
        """Change to another rig, once the user has said what becomes of unsaved edits."""

        def change() -> None:
            self._lab.open(document)
            self._remember()
            if tab or self._lab.rig is None:
                self._app.show_tab(tab or "rig")
            if document.findings:
                texts = (self._lab.wording(finding.text) for finding in document.findings)
                self._app.notify("\n".join(texts), title=document.label, timeout=15)
            if then:
                then()

        def save_first() -> None:
            nonlocal document
            if (
                document.path
                and document.path.absolute() == self._lab.document.save_path.absolute()
            ):
                document = self._lab.document  # what was read is older than what is now saved
            change()

        if not self._lab.document.dirty:
            change()
            return
        self._ask(
            N_("{rig} has unsaved edits.", rig=self._lab.document.label)
            if self._lab.document.path
            else N_("The rig has unsaved edits."),
            {
                "s": (N_("Save them"), partial(self.save, save_first)),
                "d": (N_("Discard them"), change),
                "n": (N_("Stay"), None),
            },
        )

    # Saving

    def save(self, then: Then = None) -> None:
        if self._lab.document.path is None:
            self.save_as(then)
        else:
            self._write(self._lab.document.save_path, then)

    def save_as(self, then: Then = None) -> None:
        def named(name: str | None) -> None:
            if name is not None:
                self._write(_target(name), then)

        hint = N_("A plain name goes in ./rigs.")
        prompt = TextPrompt(N_("Save the rig as"), str(self._lab.document.save_path), hint, _target)
        self._app.push_screen(prompt, named)

    def _write(self, path: Path, then: Then, overwrite: bool = False) -> None:
        elsewhere = N_("Save under another name"), partial(self.save_as, then)
        try:
            self._lab.document.save(path, overwrite=overwrite)
        except FileInTheWay as error:
            replace = N_("Replace it"), partial(self._write, path, then, True)
            self._ask(
                f"{path}: {self._lab.wording(error.problems[0].cause)}.",
                {"a": elsewhere, "r": replace},
            )
        except InputError as error:
            question = N_("{error}\nYour edits are still here.", error=self._app.explain(error))
            self._ask(question, {"a": elsewhere, "n": (N_("Not now"), None)})
        else:
            self._lab.changed()
            self._remember()
            self._app.notify(N_("Saved {path}", path=path))
            if then:
                then()

    # Changes from outside

    def _watch(self) -> None:
        self.keep_recovery()
        if len(self._app.screen_stack) > 1:
            return  # a dialog may be about the rig as it is; the change will keep
        document = self._lab.document
        with self._app.guarded():
            if not document.changed_on_disk():
                return
            if not document.dirty:
                self._reload()
                return
            self._ask(
                N_("{rig} has changed on disk, and you have unsaved edits.", rig=document.label),
                {
                    "k": (N_("Keep my edits"), None),
                    "r": (N_("Reload it (can be undone)"), self._reload),
                },
            )

    def _reload(self) -> None:
        self._lab.document.reload()
        self._lab.changed()
        self._app.notify(N_("Reloaded {rig}, which changed on disk.", rig=self._lab.document.label))

    # Recovery

    def _edited(self) -> None:
        if len(table_at(self._lab.document.data, ("links",))) <= _LINKS_KEPT_AT_ONCE:
            self.keep_recovery()

    def keep_recovery(self) -> None:
        """Write unsaved edits aside. It touches no widget, so a signal handler may call it."""
        if self._closed:
            return
        try:
            self._copy.keep(self._lab.document)
        except InputError as error:
            if not self._warned:
                self._warned = True
                warning = N_(
                    "Unsaved edits would not survive a crash. {error}",
                    error=self._app.explain(error),
                )
                self._app.call_later(self._app.notify, warning, severity="warning")

    def _offer_recovery(self) -> None:
        if (copy := RecoveryCopy.abandoned()) is None:
            return

        def adopt() -> None:
            self._copy.discard()
            self._copy = copy

        def discard() -> None:
            copy.discard()
            self._offer_recovery()

        time = f"{copy.time:%Y-%m-%d %H:%M}"
        if copy.origin is None:
            question = N_("There are unsaved edits to a new rig, from {time}.", time=time)
        elif copy.origin in bundled_rigs().values():
            question = N_(
                "There are unsaved edits to the example {name}, from {time}.",
                name=copy.origin.stem,
                time=time,
            )
        else:
            file = _from_here(copy.origin)
            question = N_("There are unsaved edits to {file}, from {time}.", file=file, time=time)
        self._ask(
            sentences(question, N_("The file itself has changed since.") if copy.outdated else ""),
            {
                "r": (N_("Restore them"), lambda: self._replace(copy.document(), "rig", adopt)),
                "d": (N_("Discard them"), discard),
                "l": (N_("Ask next time"), copy.let_go),
            },
            copy.let_go,
        )


def _titled(tables: Tables, template: str) -> bytes:
    """The file of a new rig, with its name in the user's language."""
    if "name" in tables:
        tables = {**tables, "name": shown(TEMPLATES[template].title).capitalize()}
    return rig_text(tables).encode()


def _from_here(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _find(name: str) -> Path:
    return find_rig(_path(name))


def _path(name: str) -> Path:
    """A typed path. Explorer's "Copy as path" puts it in quotes."""
    with suppress(RuntimeError):
        if (path := Path(name.strip('"')).expanduser()).name not in ("", ".."):
            return path
    raise InputError(
        name,
        N_("this is not a file's name"),
        N_("Type one, such as rigs/bench.toml."),
        code="bad_file_name",
    )


def _target(name: str) -> Path:
    path = _path(name)
    if path.name == name and path.suffix.lower() != ".toml":
        path = Path("rigs", name)
    return path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")
