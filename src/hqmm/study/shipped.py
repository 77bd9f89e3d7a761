"""Where the workflow, its studies and their small inputs are."""

from pathlib import Path

_BUNDLE = Path(__file__).resolve().with_name("bundle")  # made when the wheel is built
ROOT = _BUNDLE if _BUNDLE.is_dir() else _BUNDLE.parents[3]

SNAKEFILE = ROOT / "Snakefile"
SCHEMA = ROOT / "workflow" / "schemas" / "study.schema.yaml"
PROFILES = ROOT / "workflow" / "profiles"
PRINTED_TABLES = ROOT / "data" / "printed_tables.csv"


def study_names() -> list[str]:
    """Return the names of the shipped studies."""
    return sorted(path.stem for path in (ROOT / "config").glob("*.yaml"))


def find_study(study: str | Path, beside: Path = Path()) -> Path:
    """Return the YAML file of a shipped study, or of a path relative to `beside`."""
    if isinstance(study, str) and study in study_names():
        return ROOT / "config" / f"{study}.yaml"
    path = beside / Path(study).expanduser()
    if not path.is_file():
        raise ValueError(
            f"study {str(study)!r} is neither a YAML file nor one of {', '.join(study_names())}"
        )
    return path.resolve()


def find_profile(profile: str | Path) -> Path:
    """Return the folder of a shipped Snakemake profile, or of a path."""
    names = sorted(path.name for path in PROFILES.iterdir() if path.is_dir())
    if isinstance(profile, str) and profile in names:
        return PROFILES / profile
    path = Path(profile).expanduser()
    if not path.exists():
        raise ValueError(
            f"profile {str(profile)!r} is neither a folder nor one of {', '.join(names)}"
        )
    return path.resolve()
