"""How people and programs write yes, no, nothing and numbers."""

import re

# What R, pandas, SPSS, JavaScript and Excel (in several languages) put for a missing value.
MISSING_MARKS = frozenset(
    "na nan null <na> n/a #n/a #null! undefined #nv #n/d #n/b #i/t #н/д #saknas! #puuttuu! "  # noqa: SIM905
    "#n/v #yok #hiányzik #brak #nul! #nulo! #¡nulo! #nullo! #leeg! #пусто!".split()
) | {""}
# These too mean nothing where a number is due, but elsewhere may be meant: `none` is a policy.
MISSING = MISSING_MARKS | {"none", "nil", "missing", "n.a.", "n.a", ".", "-", "--", "–", "—"}

_YES_AND_NO = (
    "true/false t/f yes/no y/n wahr/falsch ja/nein vrai/faux oui/non verdadero/falso sí/no si/no "
    "vero/falso sì/no verdadeiro/falso sim/não waar/onwaar ja/nee sant/falskt ja/nej sand/falsk "
    "sann/usann ja/nei tosi/epätosi kyllä/ei prawda/fałsz tak/nie pravda/nepravda ano/ne "
    "igaz/hamis igen/nem doğru/yanliş doğru/yanlış evet/hayır истина/ложь да/нет істина/хибність "
    "αληθες/ψευδες αληθές/ψευδές 是/否 はい/いいえ 예/아니요 "
    "correct/incorrect correct/wrong success/failure success/fail win/loss won/lost "
    "follow/reject followed/rejected follow/ignore followed/ignored accept/decline "
    "accepted/declined agree/disagree agreed/disagreed"
)
FLAGS = {
    word.casefold(): value
    for pair in _YES_AND_NO.split()
    for word, value in zip(pair.split("/"), (1.0, 0.0), strict=True)
}

# 1.234 and 1,234 may each be a little over one, or over a thousand.
AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_TO_ASCII = str.maketrans("０１２３４５６７８９．，－−–’\u00a0\u202f", "0123456789.,---'  ")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}((?P=group)\d{{3}})*)"
    return re.compile(rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The number that a text stands for under each decimal mark that can make sense of it."""
    text = text.translate(_TO_ASCII)
    if text.startswith("(") and text.endswith(")"):  # Excel's accounting format
        text = f"-{text[1:-1]}"
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", ".")) / divisor
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(text)
    }
