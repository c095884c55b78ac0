"""Which Windows code page a text is in.

A table may have only a header's few letters outside ASCII, which is too few for the usual
detectors. So each page's reading is scored as a text in each of its languages, letter by letter.
"""

import math
import re
from collections.abc import Callable
from functools import cache
from itertools import pairwise

UTF8 = "utf-8"

# Each language's letters outside ASCII, the commonest first. In a tie, the earlier page wins.
_LATIN = {
    "cp1252": ["éèàêçôîâùûœëï", "üäöß", "óíáéñúü", "ãçéáíóêõúâàô", "äåöøæé", "àèùìòé"],
    "cp1250": ["łęąóżśćńź", "íáěéřýčžšůúňťď", "áíýčžúéšľťôňäď", "éáöóőíüúű", "čšžćđ"],
    "cp1254": ["ıüşçğöâîû"],
    "cp1257": ["ėšųįžūąčę", "āēīšūņļžķģč", "äõüöšž"],
}
_RARE_LATIN = {"cp1252": ["ðáíþæóöúéý"], "cp1250": ["ăîţşâ"]}
_ALPHABETS = {
    "cp1256": ["اليمرنودتهبعسکكةقحفشىجزطصخأضگپچآإذثغظئءژؤ"],
    "cp1251": ["оеаинтсрвлдмкпуяыігьзбчйхжшюцїєщэфъёґјљњћђџў"],
    "cp1253": ["αοτιενρσκμπηυλςίόάέδγήχθύφώωβξζψϊϋ"],
    "cp1255": ["יוהלמתארבנשעדםקחפכסגןטצזךףץ"],
    "cp874": ["านรอกเ่มง้ยวัดลิีทตสะบปคหแพขจใไช็ืุูโำ์ณถศผซึธญษภฐฝฟฉฤฏฎฒฑฆฬฮๆฯ๊๋"],
}
# The first bytes of each standard's characters in common use, and those that tables use most.
_CHARACTER_SETS = {
    "gbk": (
        range(0xB0, 0xD8),
        "日期时间年月流量水位降雨温度气湿压风速向站点名称号编负荷电力功率最高低大小平均值蒸发径入出库河"
        "序类型数据测观地区省市县总相对照强含沙深土壤浓面积用比重度长江黄东西南北中山海上下泥灰砂骨料",
    ),
    "cp932": (
        range(0x88, 0x99),
        "日付時刻間年月流量水位降雨温度気湿圧風速向観測所地点名番号電力需要最高低大小平均値蒸発入放貯川"
        "実績予合計照積雪深強度東西南北中山海上下京都府県市",
    ),
    "cp949": (
        range(0xB0, 0xC9),
        "날짜일시간년월자유량수위강우온도기습압풍속향관측소지점명번호전력요부하최고저대평균값증발입방류"
        "천조사적설합계상서울산댐율용이구분농",
    ),
    "cp950": (
        range(0xA4, 0xC7),
        "日期時間年月流量水位降雨溫度氣濕壓風速向站點名稱號編負載電力功率最高低大小平均值蒸發逕入出庫河"
        "序類型數據測觀地區市縣總相對照強含沙深臺台東西南北中山海上下",
    ),
}
PAGES = [*_LATIN, *_ALPHABETS, *_CHARACTER_SETS]

_OF_UNITS = "°µ²³"
_SYMBOLS = "±×·–—‘’“”«»€£§%‰ºª½¼¾\xa0،؛؟№（）［］：，、。・／％℃㎜㎥\u3000"
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_INSIDE_A_WORD = re.compile(r"[²³œ](?=[^\W\d_])(?![ui])")  # these are Polish letters elsewhere
# Logarithms of probabilities.
_ASCII, _UNIT, _SYMBOL, _UNLIKELY = -3.0, -4.0, -6.0, -14.0
_CAPITAL = -0.7
_ACCENT = math.log(0.1)  # of a Latin letter's lying outside ASCII
_USUAL_CHARACTER, _KANA, _HANGUL, _COMMON_CHARACTER = -5.5, -5.5, -8.2, -8.7
_ODD_PAIR = -6.0  # a capital inside a word, or letters of two alphabets
_RARE_LANGUAGE = -3.0
_OF_PAGES = {"cp1252": 1.0, "cp1253": -1.0, "cp1255": -1.0, "cp1257": -1.0, "cp874": -3.5}

Model = Callable[[str], float]


def likelihood(text: str, page: str) -> float:
    """The logarithm of the text's probability in the page's likeliest language."""
    words = set(_WORD.findall(text))
    models = [model for own in PAGES if page in (own, UTF8) for model in _models(own)]
    return _OF_PAGES.get(page, 0) + max(prior + sum(map(model, words)) for prior, model in models)


@cache
def _models(page: str) -> list[tuple[float, Model]]:
    if page in _CHARACTER_SETS:
        return [(0, lambda word: sum(_of_character(own, page) for own in word))]
    languages = [(0.0, own) for own in (_LATIN | _ALPHABETS)[page]]
    languages += [(_RARE_LANGUAGE, own) for own in _RARE_LATIN.get(page, ())]
    return [(prior, _alphabet(letters, is_latin=page in _LATIN)) for prior, letters in languages]


def _alphabet(letters: str, *, is_latin: bool) -> Model:
    """The letters' frequencies fall with their ranks, as in Zipf's law."""
    weights = [1 / (rank + 4) for rank in range(len(letters))]
    base = (_ACCENT if is_latin else 0) - math.log(sum(weights))
    scores = {own: base + math.log(weight) for own, weight in zip(letters, weights, strict=True)}
    capitals = {own.replace("ı", "İ").upper(): score + _CAPITAL for own, score in scores.items()}
    scores = capitals | scores

    def of_word(word: str) -> float:
        total = sum(scores.get(own) or _of_other(own) for own in word)
        for first, second in pairwise(word):
            are_letters = all(own.isascii() or own in scores for own in (first, second))
            if are_letters and not (first + second).isascii():
                is_mixed = not is_latin and first.isascii() != second.isascii()
                total += _ODD_PAIR * (is_mixed or (first.islower() and second.isupper()))
        return total + _ODD_PAIR * len(_INSIDE_A_WORD.findall(word))

    return of_word


def _of_character(character: str, page: str) -> float:
    common, usual = _CHARACTER_SETS[page]
    if character in usual:
        return _USUAL_CHARACTER
    if page == "cp932" and "ぁ" <= character <= "ー":
        return _KANA
    code = character.encode(page, errors="replace")
    is_extension = page in ("gbk", "cp949") and code[-1] < 0xA1
    if code[0] not in common or is_extension:
        return _of_other(character)
    return _HANGUL if page == "cp949" else _COMMON_CHARACTER


def _of_other(character: str) -> float:
    if character.isascii():
        return _ASCII
    return _UNIT if character in _OF_UNITS else _SYMBOL if character in _SYMBOLS else _UNLIKELY
