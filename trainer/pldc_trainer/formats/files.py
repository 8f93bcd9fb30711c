"""From the path that a user gives to the files of one model.

Files with one stem belong together. Public collections also keep several stoch files for each core, as
in fxm.cor, fxm-2.tim and fxm-2-16.sto, so a stoch file looks for the stems that its own starts with.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from pldc.errors import ModelError, suggestion
from pldc_trainer.formats.source import Source

_ROLES = {
    **dict.fromkeys((".cor", ".core", ".mps", ".lp"), "core"),
    **dict.fromkeys((".tim", ".time"), "time"),
    **dict.fromkeys((".sto", ".stoch", ".stoc"), "stoch"),
}
_USUAL_EXTENSION = {"core": ".cor, .mps or .lp", "time": ".tim", "stoch": ".sto"}
_TITLE = re.compile(r"^(?:NAME|TIME|STOCH)[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class ModelFiles:
    """The files of one model: a core alone, or a core with its time and stoch files."""

    core: Path
    time: Path | None = None
    stoch: Path | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _File:
    """A file whose extension marks it as part of a model."""

    path: Path
    role: str
    stem: str
    """In folded case."""
    may_stand_alone: bool
    """Whether it is a .mps or .lp file."""


def locate(path: Path) -> ModelFiles:
    """The files that a folder, a stem or one of the files stands for.

    Raises `ModelError` if a file is missing, or if there are several that could be meant.
    """
    try:
        if path.is_dir():
            return _in_folder(path)
        if not path.exists():
            return _with_stem(path)
        if file := _recognise(path):
            return _around(path, [file], _model_files(path.parent))
        # Some collections put the variant last, as in 4node.sto.16.
        if (file := _recognise(path, path.suffix)) and file.role == "stoch":
            return _around(path, [file], _model_files(path.parent, path.suffix))
        return ModelFiles(path)
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def stem_of(path: Path) -> str:
    """The file's name without its extension, and without .gz."""
    return _unpacked(path).stem


def _in_folder(folder: Path) -> ModelFiles:
    files = _model_files(folder)
    if not files:
        raise ModelError(
            f"{folder} holds no model. Expected .cor, .tim and .sto files, or a .mps or .lp file."
        )
    return _assemble(folder, files)


def _with_stem(stem: Path) -> ModelFiles:
    nearby = _model_files(stem.parent) if stem.parent.is_dir() else []
    files = [file for file in nearby if file.stem == stem.name.casefold()]
    if not files:
        names = [file.name for file in stem.parent.iterdir()] if stem.parent.is_dir() else []
        raise ModelError(f"there is no model at {stem}.{suggestion(stem.name, names)}")
    if all(file.role == "core" for file in files):
        return _assemble(stem, files)
    return _around(stem, files, nearby)


def _around(given: Path, named: list[_File], nearby: list[_File]) -> ModelFiles:
    """The model of the files that the user named, which share a stem."""
    first, roles = named[0], {file.role for file in named}
    files = named + [file for file in nearby if file.stem == first.stem and file.role not in roles]
    has_one_core = len(_with_role("core", nearby)) == 1
    if files == [first] and first.role == "core" and (first.may_stand_alone or not has_one_core):
        return _assemble(given, files)
    if not _with_role("stoch", files):
        stochs = _with_role("stoch", nearby)
        same_role = _with_role(first.role, nearby)
        own = [stoch for stoch in stochs if first in _longest_prefixes(stoch, same_role)]
        files += own or (stochs if has_one_core else [])
    for role in ("core", "time"):
        if not _with_role(role, files):
            candidates = _with_role(role, nearby)
            guides = _with_role("stoch", files)[:1] + [file for file in files if file.role != "stoch"]
            files += _companions(guides, candidates) or (candidates if has_one_core else [])
    return _assemble(given, files)


def _companions(guides: list[_File], candidates: list[_File]) -> list[_File]:
    """The candidates that go with the files found so far: by stem if possible, or else by title."""
    for rule in (_longest_prefixes, _same_title, _run_on_prefixes):
        for guide in guides:
            if found := rule(guide, candidates):
                return found
    return []


def _longest_prefixes(file: _File, candidates: list[_File]) -> list[_File]:
    """Those with the most of the file's leading words and numbers: rand1 for rand1-20, not for rand12."""
    words = _stem_words(file)
    starts = {other: _stem_words(other) for other in candidates}
    lengths = {other: len(start) for other, start in starts.items() if start and start == words[: len(start)]}
    return [other for other, length in lengths.items() if length == max(lengths.values())]


def _same_title(file: _File, candidates: list[_File]) -> list[_File]:
    title = _title(file)
    return [other for other in candidates if title in (other.stem, _title(other))] if title else []


def _run_on_prefixes(file: _File, candidates: list[_File]) -> list[_File]:
    """Those whose stem runs on into a word of the file's: fxm for fxmev."""
    return [other for other in candidates if re.match(re.escape(other.stem) + r"[^\W\d]", file.stem)]


def _stem_words(file: _File) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", file.stem)


def _title(file: _File) -> str | None:
    """The problem's name on the file's NAME, TIME or STOCH line."""
    try:
        match = _TITLE.search(Source.open(file.path).text)
    except ModelError:
        return None  # It may belong to another model. If not, reading it reports the fault.
    return match[1].casefold() if match else None


def _assemble(given: Path, files: list[_File]) -> ModelFiles:
    stoch, time = (_only(given, _with_role(role, files)) for role in ("stoch", "time"))
    cores = _with_role("core", files)
    # Collections keep the extensive form, as .mps or .lp, beside the .cor file.
    are_twins = stoch is not None and len({file.stem for file in cores}) == 1
    preferred = [file for file in cores if are_twins and not file.may_stand_alone]
    core = _only(given, preferred or cores)
    if core and not time and not stoch:
        name = core.path.name
        remark = f"{name} has no time and stoch files beside it, so it is read as one linear program."
        return ModelFiles(core.path, warnings=() if core.may_stand_alone else (remark,))
    if not (core and time and stoch):
        role = "core" if not core else "time" if not time else "stoch"
        raise ModelError(
            f"{given}: the {role} file ({_USUAL_EXTENSION[role]}) is missing. An SMPS model is a core, a "
            "time and a stoch file in one folder. Their stems are the same, or the stoch file's starts with "
            "the others'."
        )
    warnings = []
    if len({core.stem, time.stem, stoch.stem}) > 1:
        names = f"{core.path.name}, {time.path.name} and {stoch.path.name}"
        warnings.append(f"{names} are read as one model, though their stems differ.")
    if others := [file.path.name for file in cores if file != core]:
        warnings.append(f"the core is taken to be {core.path.name}, not {others[0]}.")
    return ModelFiles(core.path, time.path, stoch.path, tuple(warnings))


def _only(given: Path, files: list[_File]) -> _File | None:
    if len(files) > 1:
        names = ", ".join(file.path.name for file in files[:5]) + (", ..." if len(files) > 5 else "")
        raise ModelError(
            f"{given}: there are {len(files)} {files[0].role} files ({names}). Name the one that you mean."
        )
    return files[0] if files else None


def _with_role(role: str, files: list[_File]) -> list[_File]:
    return [file for file in files if file.role == role]


def _model_files(folder: Path, variant: str = "") -> list[_File]:
    # Archives from macOS carry a hidden "._" twin of every file.
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith("."))
    return [file for path in visible if (file := _recognise(path, variant)) and path.is_file()]


def _recognise(path: Path, variant: str = "") -> _File | None:
    """The file's role and stem. A `variant` that follows the extension counts as the end of the stem."""
    has_variant = bool(variant) and path.suffix == variant
    plain = _unpacked(path.with_suffix("") if has_variant else path)
    extension, stem = plain.suffix.lower(), plain.stem + (variant if has_variant else "")
    if extension not in _ROLES:
        return None
    return _File(path, _ROLES[extension], stem.casefold(), extension in (".mps", ".lp"))


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
