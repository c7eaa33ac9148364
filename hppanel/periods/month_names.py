"""The names of the months in many languages."""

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
# In Latin letters, these count only in full: their first letters are other months or common words.
_FURTHER_LANGUAGES = [
    names.split()
    for names in (
        "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
        "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
        "січень лютий березень квітень травень червень липень серпень вересень жовтень листопад грудень",
        "януари февруари март април май юни юли август септември октомври ноември декември",
        "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος οκτώβριος νοέμβριος "
        "δεκέμβριος",
        "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "januari februari mars april maj juni juli augusti september oktober november december",
        "januar februar marts april maj juni juli august september oktober november december",
        "januar februar mars april mai juni juli august september oktober november desember",
        "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu joulukuu",
        "január február március április május június július augusztus szeptember október november december",
        "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
        "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
        "januari februari maret april mei juni juli agustus september oktober november desember",
    )
]
_OTHER_SPELLINGS = {"janner": 1, "jan": 1, "feber": 2, "maerz": 3, "mrz": 3, "mrt": 3, "setiembre": 9}
NAME = r"[^\W\d_]{3,11}"  # what could be one


@functools.lru_cache(maxsize=4096)
def _bare(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@functools.lru_cache(maxsize=4096)
def month_number(name: str) -> int | None:
    """From 1 to 12, for a whole name or its first three letters or more."""
    start = _bare(name)
    if len(start) < 3:
        return None
    languages = _LANGUAGES if start.isascii() else _FURTHER_LANGUAGES
    found = {i for names in languages for i, month in enumerate(names, 1) if _bare(month).startswith(start)}
    return found.pop() if len(found) == 1 else _OTHER_SPELLINGS.get(start) or _whole_names().get(start)


@functools.cache
def _whole_names() -> dict[str, int]:
    return {_bare(month): i for names in _FURTHER_LANGUAGES for i, month in enumerate(names, 1)}


def month_name(month: int, like: str) -> str:
    """A month's name in the language of the name `like`, and shortened if `like` is."""
    languages = _LANGUAGES + _FURTHER_LANGUAGES
    names = next((names for names in languages if _bare(like) in map(_bare, names) and len(like) > 3), None)
    if names is None:
        names = next((names for names in languages if any(_bare(n).startswith(_bare(like)) for n in names)), ENGLISH)
        names = [next(filter(month_number, (name[:3], name[:4])), name) for name in names]
    return names[month - 1].title()
