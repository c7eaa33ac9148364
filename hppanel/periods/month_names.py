"""The names of the months in English, German, French, Spanish, Portuguese, Italian and Dutch."""

import functools
import unicodedata

ENGLISH = "january february march april may june july august september october november december".split()  # noqa: SIM905
_LANGUAGES = [
    ENGLISH,
    *(
        names.split()
        for names in (
            "januar februar märz april mai juni juli august september oktober november dezember",
            "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
            "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
            "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
            "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
            "januari februari maart april mei juni juli augustus september oktober november december",
        )
    ),
]
_OTHER_SPELLINGS = {"janner": 1, "jan": 1, "feber": 2, "maerz": 3, "mrz": 3, "mrt": 3, "setiembre": 9}
NAME = r"[^\W\d_]{3,10}"  # what could be one


def _bare(name: str) -> str:
    return unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()


@functools.lru_cache(maxsize=4096)
def month_number(name: str) -> int | None:
    """From 1 to 12, for a whole name or its first three letters or more."""
    start = _bare(name)
    if len(start) < 3:
        return None
    found = {i for names in _LANGUAGES for i, month in enumerate(names, 1) if _bare(month).startswith(start)}
    return found.pop() if len(found) == 1 else _OTHER_SPELLINGS.get(start)


def month_name(month: int, like: str) -> str:
    """A month's name in the language of the name `like`, and shortened if `like` is."""
    names = next((names for names in _LANGUAGES if _bare(like) in map(_bare, names) and len(like) > 3), None)
    if names is None:
        names = next((names for names in _LANGUAGES if any(_bare(n).startswith(_bare(like)) for n in names)), ENGLISH)
        names = [name[:3] if month_number(name[:3]) else name[:4] for name in names]
    return names[month - 1].title()
