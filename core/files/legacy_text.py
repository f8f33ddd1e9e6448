"""Text whose encoding nothing declares: spreadsheets' files, MIDI track names and the tags of WAV files."""

import locale
import re
from contextlib import suppress

WESTERN = "Windows-1252"
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|Ã[^\x00-\x7f]|\ufffd")  # how other encodings look as Windows-1252
_SIGN_IN_WORD = re.compile(r"[ƒ‚„†‡ˆ‰‹¤¦¨¬¯±¸¹»¼½¾×÷][^\s\d]")
_RARE_KANJI_FROM = 0x99  # as a first byte
_CHINESE_MUSIC_WORD = re.compile("[琴笛鼓号管轨歌唱乐]|贝斯|二胡")

# Tried in order. Each pattern is what a name in that script looks like, and a misreading seldom does.
_SCRIPTS = {
    "Shift_JIS": re.compile(r"[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+"),
    "Windows-1251": re.compile(r"(?:[ -~№]|(?<![а-яёА-ЯЁa-zA-Z])(?:[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+)(?![а-яёА-ЯЁa-zA-Z]))+"),
    "EUC-KR": re.compile(r"[ -~\uac00-\ud7a3]+"),
    "GBK": re.compile(r"[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
}


def known_text(data: bytes) -> str | None:
    """Return the text if it is UTF-8 or, on Windows, in the code page in which this user's programs save."""
    with suppress(UnicodeDecodeError):
        return data.decode()
    own = locale.getencoding()
    if own.startswith("cp"):
        with suppress(UnicodeDecodeError, LookupError):
            return data.decode(own)
    return None


def looks_western(text: str) -> bool:
    return not _NOT_WESTERN.search(text)


def guessed_encoding(names: list[bytes]) -> str:
    """Return the likeliest encoding of names that one program wrote. Whoever uses it should say that it is a guess."""
    joined = b" ".join(names)
    western = joined.decode(WESTERN, "replace")
    if looks_western(western) and not _SIGN_IN_WORD.search(western):
        return WESTERN
    for encoding, pattern in _SCRIPTS.items():
        with suppress(UnicodeDecodeError):
            if pattern.fullmatch(joined.decode(encoding)) and _is_plausible(joined, encoding):
                return encoding
    return WESTERN


def _is_plausible(data: bytes, encoding: str) -> bool:
    """Shift_JIS decodes other scripts too, but as rare characters. EUC-KR decodes half of all Chinese as Korean."""
    if encoding == "Shift_JIS":
        return all(character.encode(encoding)[0] < _RARE_KANJI_FROM for character in data.decode(encoding))
    if encoding == "EUC-KR":
        return not _CHINESE_MUSIC_WORD.search(data.decode("GBK", "replace"))
    return True
