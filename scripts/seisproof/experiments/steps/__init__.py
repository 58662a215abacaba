"""A processing step that is a black box: a shipped one, a user's function or a command, run on each gather."""

from typing import TYPE_CHECKING, Literal

from seisproof.experiments.declare import code_setting, depends_setting, setting
from seisproof.experiments.field import FieldParams, GatherKey
from seisproof.experiments.usercode import Command, UserFunction

SHIPPED = ("mix", "fk", "fxdecon", "rank", "radon")

if TYPE_CHECKING:
    Code = str | UserFunction | Command
else:
    Code = str | list[str]


class StepParams(FieldParams):
    """Of an experiment that runs a step."""

    key: GatherKey | None = setting(
        None, "1", "The header word, or a list of them, that makes gathers; by default the one that sorts the file."
    )
    step: Code = code_setting(
        "mix", "A shipped step, a function as `file.py:name`, or a command as a list of arguments.", SHIPPED
    )
    options: dict[str, bool | int | float | str] = setting(
        {}, "1", "The function's keyword arguments, or the command's `{name}`s. Sweep as `options.name`.", seeds=False
    )
    depends: list[str] | None = depends_setting()
    exchange: Literal["su", "su_big", "segy"] = setting(
        "su", "1", "What a command reads and writes: SU in native or big-endian byte order, or SEG-Y.", seeds=False
    )
    time_limit: float = setting(
        60, "s", "Longest run of your function or command on one gather.", seeds=False, gt=0, le=1e6
    )
