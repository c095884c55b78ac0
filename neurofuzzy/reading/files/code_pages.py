"""Which Windows code page a text is in.

A table may have only a header's few letters outside ASCII, which is too few for the usual
detectors. So each page's reading is scored as a text in each of its languages, letter by letter.
"""

import math
import re
from collections.abc import Callable
from functools import cache, partial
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
# Half of GBK's characters have the bytes of Korean syllables, so these two need frequencies:
# the characters that make up about nine tenths of ordinary text, the Chinese commonest first.
_FREQUENT = {
    "gbk": (
        "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之"
        "年过发后作里用道行所然家种事成方多经么去法学如都同现当没动面起看定天分还进好小部其些主样"
        "理心她本前开但因只从想实日军者意无力它与长把机十民第公此已工使情明性知全三又关点正业外将"
        "两高间由问很最重并物手应战向头文体政美相见被利什二等产或新己制身果加西斯月话合回特代内信"
        "表化老给世位次度门任常先海通教儿原东声提立及比员解水名真论处走义各入几口认条平系气题活尔"
        "更别打女变四神总何电数安少报才结反受目太量再感建务做接必场件计管期市直德资命山金指克许统"
        "区保至队形社便空决治展马科司五基眼书非则听白却界达光放强即像难且权思王象完设式色路记南品"
        "住告类求据程北边死张该交规万取拉格望觉术领共确传师观清今切院让识候带导争运笑飞风步改收根"
        "干造言联持组每济车亲极林服快办议往元英士证近失转夫令准布始怎呢存未远叫台单影具罗字爱击流"
        "备兵连调深商算质团集百需价花党华城石级整府离况亚请技际约示复病息究线似官火断精满支视消越"
        "器容照须九增研写称企八功吗包片史委乎查轻易早曾除农找装广显吧阿李标谈吃图念六引历首医局突"
        "专费号尽另周较注语仅考落青随选列武红响虽推势参希古众构房半节土投某案黑维革划敌致陈律足态"
        "护七兴派孩验责营星够章音跟志底站严巴例防族供效续施留讲型料终答紧黄绝奇察母京段依批群项故"
        "按河米围江织害双境客纪采举杀攻父苏密低朝友诉止细愿千值仍男钱破网热助倒育属坐帝限船脸职速"
        "刻乐否刚威毛状率甚独球般普怕弹校苦创假久错承印晚兰试股拿脑预谁益阳若哪微尼继送急血惊伤素"
        "药适波夜省初喜卫源食险待述陆习置居劳财环排福纳欢雷警获模充负云停木游龙树疑层冷洲冲射略范"
        "竟句室异激汉村哈策演简卡罪判担州静退既衣您宗积余痛检差富灵协角占配征修皮挥胜降阶审沉坚善"
        "妈刘读啊超免压银买皇养伊怀执副乱抗犯追帮宣佛岁航优怪香著田铁控税左右份穿艺背阵草脚概恶块"
        "顿敢守酒岛托央户烈洋哥索胡款靠评版宝座释景顾弟登货互付伯慢欧换闻危忙核暗姐介坏讨丽良序升"
        "监临亮露永呼味野架域沙掉括舰鱼杂误湾吉减编楚肯测败屋跑梦散温困剑渐封救贵枪缺楼县尚毫移娘"
        "朋画班智亦耳恩短掌恐遗固席松秘谢鲁遇康虑幸均销钟诗藏赶剧票损忽巨炮旧端探湖录叶春乡附吸予"
        "礼港雨呀板庭妇归睛饭额含顺输摇招婚脱补谓督毒油疗旅泽材灭逐莫笔亡鲜词圣择寻厂睡博勒烟授诺"
        "伦岸奥唐卖俄炸载洛健堂旁宫喝借君禁阴园谋宋避抓荣姑孙逃牙束跳顶"
    ),
    "cp949": (
        "가각간감값강같개객거건검것게격견결경계고곡공과관광교구국군권규균그극근금급기길까나난날남"
        "내너네년노녹농누는늘능니다단달담당대더데도독동되된두드들등때라래량러레려력로료류률르를름"
        "리림립마만말망매머먼메면명모목무문물미민밀바박반발방배백버번범법베변별병보복본봉부북분불"
        "브블비사산살삼상새색생서석선설성세소속손송쇄수숙순술스슬습승시식신실심아안않암압애액야약"
        "양어언얼업없에엔여역연열염영예오온와완왕외요욕용우운울원월웨위유육율으은을음응의이인일임"
        "입있자작잔잡장재저적전절점접정제조족존종주죽준중즈증지직진질집차착참창채책처천철청체초촌"
        "총최추축출충취측층치침코크키타탄태택터테토통투트특티파판팔패페편평폐포표품풍프플피필하학"
        "한할함합항해했행향허험혁현혈협형호홍화확환활황회효후휴흐희히"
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
_USUAL_CHARACTER, _KANA, _HALF_WIDTH_KANA, _COMMON_CHARACTER = -5.5, -5.5, -4.0, -8.7
_KANA_MARK, _FREQUENT_HANGUL, _INFREQUENT_CHARACTER = -2.3, -7.5, -9.0
_ZIPF = 0.25  # a frequent Chinese character's probability, times its rank
_ODD_PAIR = -6.0  # a capital inside a word, or letters of two alphabets
_RARE_LANGUAGE, _HALF_WIDTH_WORD = -3.0, -2.5
_OF_PAGES = {"cp1252": 1.0, "cp1254": 0.5, "cp874": -3.5}
_OF_PAGES |= dict.fromkeys(("cp1253", "cp1255", "cp1257"), -1.0)
# What a page's spelling does not allow. Each costs as much as an odd pair.
_MISSPELT = {
    # ğ follows a vowel, and the vowels around it are both front or both back.
    "cp1254": re.compile(
        "(?<![aeıioöuüâîûAEIİOÖUÜ])[ğĞ]|[aıouAIOU][ğĞ][eöüEÖÜ]|[eiöüEİÖÜ][ğĞ][aıouAOU]"
    ),
    # Marks of voicing, small kana and the long vowel follow only certain kana. Nor do half-width
    # kana stand alone, or touch Latin letters, as the accents of other pages would.
    "cp932": re.compile(
        "(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｷｼﾁﾃﾆﾋﾌﾐﾘﾞﾟ])[ｬｭｮ]|(?<![ｳｸｼﾁ-ﾄﾌﾞ])[ｧ-ｫ]|(?<![ｧ-ﾟ])[ｯｰﾝ]|ｦ"
        "|(?<![ｧ-ﾟ])[ｧ-ﾟ](?![ｧ-ﾟ])|[a-z][ｧ-ﾟ]|[ｧ-ﾟ][a-z]"
    ),
}

Model = Callable[[str], float]


def likelihood(text: str, page: str) -> float:
    """The logarithm of the text's probability in the page's likeliest language."""
    words = set(_WORD.findall(text))
    models = [model for own in PAGES if page in (own, UTF8) for model in _models(own)]
    best = max(prior + sum(map(model, words)) for prior, model in models)
    slips = sum(len(_MISSPELT[page].findall(word)) for word in words) if page in _MISSPELT else 0
    return _OF_PAGES.get(page, 0) + best + _ODD_PAIR * slips


@cache
def _models(page: str) -> list[tuple[float, Model]]:
    if page in _CHARACTER_SETS:
        return [(0, partial(_of_characters, page=page))]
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


def _of_characters(word: str, page: str) -> float:
    total = sum(_of_character(own, page) for own in word)
    return total + _HALF_WIDTH_WORD * bool(re.search("[ｦ-ﾟ]", word))


def _of_character(character: str, page: str) -> float:
    common, usual = _CHARACTER_SETS[page]
    if character in usual:
        return _USUAL_CHARACTER
    if page == "cp932" and "ぁ" <= character <= "ー":
        return _KANA
    if page == "cp932" and "ｦ" <= character <= "ﾟ":
        return _KANA_MARK if character in "ﾞｰﾝ" else _HALF_WIDTH_KANA
    code = character.encode(page, errors="replace")
    is_extension = page in ("gbk", "cp949") and code[-1] < 0xA1
    if code[0] not in common or is_extension:
        return _of_other(character)
    if page not in _FREQUENT:
        return _COMMON_CHARACTER
    if (rank := _FREQUENT[page].find(character)) < 0:
        return _INFREQUENT_CHARACTER
    return _FREQUENT_HANGUL if page == "cp949" else math.log(_ZIPF / (rank + 50))


def _of_other(character: str) -> float:
    if character.isascii():
        return _ASCII
    return _UNIT if character in _OF_UNITS else _SYMBOL if character in _SYMBOLS else _UNLIKELY
