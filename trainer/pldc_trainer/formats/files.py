"""From the path that a user gives to the files of one model."""

from dataclasses import dataclass
from pathlib import Path

from pldc.errors import ModelError, suggestion

_ROLES = {
    **dict.fromkeys((".cor", ".core", ".mps", ".lp"), "core"),
    **dict.fromkeys((".tim", ".time"), "time"),
    **dict.fromkeys((".sto", ".stoch", ".stoc"), "stoch"),
}
_USUAL_EXTENSION = {"core": ".cor, .mps or .lp", "time": ".tim", "stoch": ".sto"}


@dataclass(frozen=True)
class ModelFiles:
    core: Path
    time: Path | None = None
    stoch: Path | None = None
    warnings: tuple[str, ...] = ()


def locate(path: Path) -> ModelFiles:
    """The files that a folder, a stem or one of the files stands for."""
    try:
        if path.is_dir():
            return _in_folder(path)
        if path.exists() and _role(path) is None:
            return ModelFiles(path)
        nearby = _model_files(path.parent) if path.parent.is_dir() else []
        return _around_file(path, nearby) if path.exists() else _with_stem(path, nearby)
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def stem_of(path: Path) -> str:
    return _unpacked(path).stem


def _in_folder(folder: Path) -> ModelFiles:
    files = _model_files(folder)
    if not files:
        raise ModelError(
            f"{folder} holds no model. Expected .cor, .tim and .sto files, or a .mps or .lp file."
        )
    return _assemble(folder, files)


def _with_stem(stem: Path, nearby: list[Path]) -> ModelFiles:
    files = [file for file in nearby if stem_of(file).casefold() == stem.name.casefold()]
    if not files:
        names = [file.name for file in stem.parent.iterdir()] if stem.parent.is_dir() else []
        raise ModelError(f"there is no model at {stem}.{suggestion(stem.name, names)}")
    return _assemble(stem, files)


def _around_file(path: Path, nearby: list[Path]) -> ModelFiles:
    others = [file for file in nearby if _role(file) != _role(path)]
    files = [path, *(file for file in others if stem_of(file).casefold() == stem_of(path).casefold())]
    # Collections keep one core beside several stoch files, under different stems.
    one_core = sum(_role(file) == "core" for file in nearby) == 1
    if one_core and (len(files) > 1 or not _may_stand_alone(path)):
        roles = {_role(file) for file in files}
        files += [file for file in others if _role(file) not in roles]
    return _assemble(path, files)


def _assemble(given: Path, files: list[Path]) -> ModelFiles:
    core, time, stoch = (_only(given, role, files) for role in ("core", "time", "stoch"))
    if core and not time and not stoch:
        remark = f"{core.name} has no time and stoch files beside it, so it is read as one linear program."
        return ModelFiles(core, warnings=() if _may_stand_alone(core) else (remark,))
    if not (core and time and stoch):
        role = "core" if not core else "time" if not time else "stoch"
        raise ModelError(
            f"{given}: the {role} file ({_USUAL_EXTENSION[role]}) is missing. An SMPS model is a core, a "
            "time and a stoch file, in one folder and with one stem."
        )
    if len({stem_of(file).casefold() for file in (core, time, stoch)}) > 1:
        remark = (
            f"{core.name}, {time.name} and {stoch.name} are read as one model, though their stems differ."
        )
        return ModelFiles(core, time, stoch, (remark,))
    return ModelFiles(core, time, stoch)


def _only(given: Path, role: str, files: list[Path]) -> Path | None:
    found = [file for file in files if _role(file) == role]
    if len(found) > 1:
        names = ", ".join(file.name for file in found[:5]) + (", ..." if len(found) > 5 else "")
        raise ModelError(
            f"{given}: there are {len(found)} {role} files ({names}). Name the one that you mean."
        )
    return found[0] if found else None


def _model_files(folder: Path) -> list[Path]:
    # Archives from macOS carry a hidden "._" twin of every file.
    visible = (file for file in folder.iterdir() if not file.name.startswith("."))
    return sorted(file for file in visible if _role(file) and file.is_file())


def _may_stand_alone(path: Path) -> bool:
    return _unpacked(path).suffix.lower() in (".mps", ".lp")


def _role(path: Path) -> str | None:
    return _ROLES.get(_unpacked(path).suffix.lower())


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
