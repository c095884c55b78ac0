"""Headers as Excel saves them in each country. Many have no word that the reader knows."""

import io

import pandas as pd
import pytest

import neurofuzzy as nf

HEADERS = {
    "gbk": "日期,流量|时间,水位(m)|date,降水量|date,温度|date,抗压强度"
    "|监测时间,溶解氧|date,有功功率|date,销售额|date,价格",
    "cp950": "日期,雨量|時間,氣溫(℃)|date,濁度|觀測時間,發電量",
    "cp932": "日付,流量|年月日,降水量(mm)|date,ダム貯水位|日時,気温|date,売上高|date,使用電力量"
    "|date,ｳﾘｱｹﾞ|date,ﾀﾞﾑ水位|date,ｺｳｽｲﾘｮｳ",
    "cp949": "날짜,유량|일시,강수량(mm)|date,수위|date,전력수요|측정일,미세먼지|date,매출액"
    "|date,매출|date,탁도",
    "cp1254": "Tarih,Yağış|Tarih,Sıcaklık (°C)|date,Akım|date,Buharlaşma"
    "|date,Güneşlenme|date,İstasyon|Tarih,Değer|Tarih,Doğalgaz",
    "cp1252": "date,Débit (m³/s)|Datum,Höhe|fecha,Precipitación|data,Vazão|dato,Nedbør|date,T °C"
    "|date,µg/m³|date,Año|date,Größe|date,Température à 2 m|date,Umidità",
    "cp1250": "data,Przepływ|datum,Srážky|date,Prędkość wiatru|datum,Građevina",
    "cp1256": "تاريخ,دبي رودخانه|date,بارش|date,دما|date,الحرارة|date,الأمطار"
    "|date,سطح آب|date,تبخير",
    "cp1251": "дата,расход|date,Уровень воды|date,Осадки|date,Температура|date,Напор|date,Витрата",
    "cp1253": "date,Θερμοκρασία|date,Παροχή|date,Βροχόπτωση",
    "cp1255": "date,משקעים",
    "cp874": "date,ปริมาณน้ำฝน",
}
CASES = [(page, header) for page, own in HEADERS.items() for header in own.split("|")]


def saved(header, page):
    rows = "".join(f"2020-01-{day:02},{day}.5\r\n" for day in range(1, 9))
    return io.BytesIO(f"{header}\r\n{rows}".encode(page))


@pytest.mark.parametrize(("page", "header"), CASES)
def test_a_header_tells_its_page(page, header):
    assert list(nf.read_table(saved(header, page))) == header.split(",")[1:]


@pytest.mark.parametrize(
    ("page", "name"), [("gbk", "水位"), ("cp1252", "Þ"), ("cp949", "水位"), ("cp1250", "Količina")]
)
def test_the_targets_name_settles_it(page, name):
    assert list(nf.read_table(saved(f"date,{name}", page), target=name)) == [name]


def test_a_stray_byte_does_not_spoil_utf8():
    content = saved("date,流量\r\n# ?", "utf-8").read().replace(b"?", b"\xe9")
    assert list(nf.read_table(io.BytesIO(content))) == ["流量"]


def test_a_close_rival_is_named():
    notes = nf.read_table(saved("date,价格", "gbk")).attrs["notes"]
    assert notes[0] == "The text is read as gbk; if it should have '송목', set data.encoding=cp949."


@pytest.mark.parametrize(
    ("form", "step"),
    [("2020년 1월 {}일", "D"), ("2020년01월{:02}일", "D"), ("2020년 {}월", "MS")],
)
def test_korean_dates(read, form, step):
    text = "날짜,유량\n" + "".join(f"{form.format(k)},{k}.5\n" for k in range(1, 13))
    assert list(read(text.encode("cp949")).index) == list(
        pd.date_range("2020", periods=12, freq=step)
    )
