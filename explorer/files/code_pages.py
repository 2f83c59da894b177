"""Which Windows code page a file is in. Numbers read the same in all of them: only labels are at stake."""

import codecs
import io
import re
from itertools import islice, pairwise

WESTERN = "cp1252"
# The letters beyond ASCII of each language that a page serves, with the likelier pages first.
_ALPHABETS = {
    WESTERN: ("àâæçèéêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "àáâãçéêíóôõú", "àèéìíòóùúç", "åæøäöé", "áðéíóúýþæö", "äõöüšž"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıİîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1251": ("а-яё", "а-щьюяґєії", "а-шђјљњћџ"),
    "cp1253": ("ά-ώΐ",),
    "cp1255": ("א-ת",),
    "cp1256": ("ء-يپچژکگ",),
}
# For these, the part of the page that holds the everyday characters.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
_SIGNS = "\xa0€‚„…‰‘’“”•–—™¡£§©«®°±²³´µ·»¼½¾¿×÷ºª№"


def _is_spelt(word: str, alphabets: tuple[str, ...]) -> bool:
    foreign = "".join(letter if letter == "İ" else letter.lower() for letter in word if not letter.isascii())
    is_latin = max(alphabets[0]) < "\u0250"
    has_the_share = len(foreign) < max(len(word), 3) if is_latin else len(foreign) in (0, len(word))
    has_the_case = not foreign or not any(a.islower() and b.isupper() for a, b in pairwise(word))
    return has_the_share and has_the_case and any(re.fullmatch(f"[{known}]*", foreign) for known in alphabets)


def _could_be(sample: bytes, page: str) -> bool:
    """Whether the page makes words of some language. Statistics cannot tell that from a few letters."""
    try:
        text = sample.decode(page)
    except UnicodeDecodeError:
        return False
    if page in _EVERYDAY:
        rare = [sign for sign in text if not sign.isascii() and not re.match(_EVERYDAY[page], sign.encode(page))]
        return 20 * len(rare) < len(text)
    if re.search(r"[£¼½¾][^\W\d_]|[^\W\d_][³¿±][^\W\d_]", text):
        return False
    return all(_is_spelt(word, _ALPHABETS[page]) for word in set(re.split(f"[^A-Za-z\x80-\uffff]|[{_SIGNS}]", text)))


def _code_page(data: bytes) -> str:
    # Rows of numbers say nothing about the language, and would drown the words that do.
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    words = (word for line in islice(lines, 2000) for word in re.split(rb"[\0-?]+", line))
    sample = b" ".join(islice(dict.fromkeys(word[:200] for word in words if not word.isascii()), 2000))
    if _could_be(sample, WESTERN):
        return WESTERN
    likely = [page for page in (*_ALPHABETS, *_EVERYDAY) if _could_be(sample, page)]
    if len(likely) == 1:
        return likely[0]
    from charset_normalizer import from_bytes

    pages = likely or [*_ALPHABETS, *_EVERYDAY, "cp874"]
    # It does not weigh the letters of a very short text.
    matches = from_bytes((sample + b" ") * (1 + 200 // len(sample)), cp_isolation=pages, enable_fallback=False)
    if (best := matches.best()) is None:
        return pages[0]
    as_good = [match for match in matches if match.chaos <= best.chaos and match.coherence >= best.coherence]
    found = {codecs.lookup(page).name for match in as_good for page in match.could_be_from_charset}
    return next((page for page in pages if page in found), best.encoding)


def decoded(data: bytes) -> str:
    """Text that is not valid UTF-8. It may still be that, but for a few bytes pasted in from elsewhere."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(text.encode("utf-8", "ignore"))
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * strays:
        return re.sub("[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 0xFF]).decode(WESTERN), text)
    return data.decode(_code_page(data))
