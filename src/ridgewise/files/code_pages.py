"""Telling apart the code pages of the Latin alphabet, by whether the accented words could be words."""

import codecs
import io
import re
from itertools import islice, pairwise

_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñüï", "áàâãçéêíóôõú", "àèéìíòóùúç", "åäöæøé", "äöõüšž", "áæðéíóúýþöø")
# The alphabets that each can write. In a tie the first page wins.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1254": ("çğıöşüâîû",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "mac_roman": _WESTERN,
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_BETWEEN_WORDS = re.compile("[\u00a0\u00ad’‘´“”„«»–—…•·×÷°ºªµ±®™©]")
_AT_AN_END = "€£¥¢§¿¡¹²³¼½¾‰‚†‡"
_NOT_ICELANDIC = re.compile(r"^ð|[^aeiouyáéíóúýæörgfn]ð|..ý$|ý.*ý|þ$|þ[^aeiouyáéíóúýæörvj]")
# What reads well in cp1252 and is as likely another page's: Icelandic for Turkish, and a dash for ñ or ó.
_RIVALS = {"cp1254": re.compile(rb"[\xd0\xdd\xde\xf0\xfd\xfe]"), "mac_roman": re.compile(rb"[a-z][\x96\x97][a-z]")}
_MOST_LINES = 2000


def decodes(head: bytes, encoding: str, errors: str = "strict") -> bool:
    try:
        codecs.getincrementaldecoder(encoding)(errors).decode(head)  # the head may end inside a character
    except UnicodeDecodeError:
        return False
    return True


def _is_word(word: str, alphabets: tuple[str, ...]) -> bool:
    if any(first.islower() and second.isupper() and not second.isascii() for first, second in pairwise(word)):
        return False
    lower = word.replace("İ", "i").lower()
    accents = {letter for letter in lower if not letter.isascii()}
    if alphabets is _WESTERN and _NOT_ICELANDIC.search(lower):
        return False
    return any(accents <= set(letters) for letters in alphabets)


def _misfits(words: set[bytes], page: str) -> int:
    """Count the words that no language of a code page could have."""
    parts = (_BETWEEN_WORDS.split(word.decode(page, "replace")) for word in words)
    return sum(not all(_is_word(part.strip(_AT_AN_END), _ALPHABETS[page]) for part in each) for each in parts)


def accented_lines(head: bytes) -> bytes:
    lines = io.BytesIO(head.replace(b"\r", b"\n"))
    return b"".join(islice((line for line in lines if not line.isascii()), _MOST_LINES))


def latin_page(head: bytes) -> tuple[str, bool] | None:
    """Return the likeliest code page and whether it is clearly so, or None if the text fits none."""
    words = {word for word in _WORD.findall(accented_lines(head)[:200_000]) if not word.isascii()}
    misfits = {page: _misfits(words, page) for page in _ALPHABETS if decodes(head, page)}
    best = min(misfits, key=lambda page: misfits[page])
    if "cp1252" in misfits and 2 * misfits[best] >= misfits["cp1252"]:
        has_rival = any(misfits.get(page) == 0 and any(map(sign.search, words)) for page, sign in _RIVALS.items())
        return "cp1252", 10 * misfits["cp1252"] <= len(words) and not has_rival
    if 2 * misfits[best] > len(words):
        return None
    return best, misfits[best] == 0 and list(misfits.values()).count(0) == 1
