"""The field's words, as patterns over folded text: lower case, no accents, words parted by one space."""

import re
import unicodedata
from functools import cache

_STRAY_DEGREE = re.compile(r"(?:Â?[°º˚⁰∘]|[›¡ø¢\ufffd]|ï¿½|\^o)\s?(?=[CСcFK](?![a-z]))")
_STRAY_MICRO = re.compile(r"(?:Âµ|Î¼|\ufffd|(?<![a-z])æ)(?=m\b)")
_DASHES = str.maketrans({**dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("\u200b\u200e\u200f\u2060\xad")})


def normalise(text: str) -> str:
    """One spelling for signs that keyboards and code pages write in many ways."""
    if not text.isascii():
        text = _STRAY_MICRO.sub("µ", _STRAY_DEGREE.sub("°", text))
        text = unicodedata.normalize("NFKC", text).translate(_DASHES).replace("°С", "°C")
    return " ".join(text.split())


def fold(text: str) -> str:
    if text.isascii():
        return " ".join(re.findall("[a-z0-9]+", text.lower()))
    bare = "".join(part for part in unicodedata.normalize("NFD", text) if not unicodedata.combining(part))
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare).casefold().replace("ł", "l"))
    return " ".join(words)


@cache
def pattern(words: str) -> re.Pattern[str]:
    """`words` are parted by commas; * stands for any letters. East Asian words match inside others."""
    spaced: list[str] = []
    unspaced: list[str] = []
    for word in sorted(map(str.strip, words.split(",")), key=len, reverse=True):
        body = r"[^\W\d]*".join(map(fold, word.split("*"))).replace(" ", " ?")
        (unspaced if word[0] > "\u2e7f" else spaced).append(body)
    return re.compile("|".join([f"(?<![a-zа-я])(?:{'|'.join(spaced)})(?![a-zа-я])", *unspaced]))


TIME = (
    "time, times, timestamp, datetime, runtime, duration, elapsed, *zeit, *dauer, zeitpunkt, temps,"
    " durée, tiempo,"
    "duración, tempo, duração, durata, *tijd, czas, čas, tid, aika, idő, timp, süre, zaman, χρόνος, время,"
    "продолжительность, час, 时间, 時間, 时长, 时刻, 時刻, 시간"
)
TIME_OF_DAY = "clock, time of day, uhrzeit, hora, heure, 时刻, 時刻"
DATE = "date, datum, fecha, дата, 日期, 日付"
RESIDENCE_TIME = (
    "mean residence time, residence time, space time, mean time, tbar, t bar, t mean, mrt, *verweilzeit,"
    "temps de séjour, tiempo de residencia, tempo de residência, tempo di residenza, verblijftijd,"
    "время пребывания, 停留时间"
)
TAU = (
    "tau, τ, complete conversion, full conversion time, time for full conversion, time to full conversion,"
    "total conversion time, complete reaction, completion, burnout time, burn out time,"
    " 完全反应时间, 完全转化时间"
)
CONVERSION = (
    "conver*, conv, alpha, alfa, α, extract*, recover*, leach*, dissol*, reduction, reduced, reacted, extent,"
    "yield, release*, removal, removed, efficiency, burn off, burnoff, burnout, oxidation, oxidised,"
    " oxidized,"
    "carbonation, calcination, decomposition, metallisation, metallization, transformed, fraction,"
    "*umsatz*, umwandlung*, ausbeute, ausbringen, *laugung*, extraktion*, reduktion*, gelöst, auflösung,"
    "rendement, récupération, lixivia*, avancement, dissous, extrait, extracción, recupera*, disol*,"
    " disuelt*,"
    "reducción, rendim*, extração, extraído, redução, estrazione, recupero, riduzione, resa, lisciviazione,"
    "disciolt*, omzetting*, opbrengst, konwersj*, konver*, przemiany, przereagowania, *ługowani*,"
    " odzysk, uzysk,"
    "ekstrak*, omsättning, utbyte, dönüşüm, μετατροπή, конверси*, превращени*, извлечени*, выщелачивани*,"
    "восстановлени*, выход, 转化率, 轉化率, 転化率, 浸出率, 浸取率, 提取率, 萃取率, 抽出率, 回收率, 回収率,"
    " 溶解率, 溶出率,"
    "溶出度, 还原度, 还原率, 還原度, 還元率, 反应率, 反應率, 反応率, 反应分数, 转化度, 脱除率, 去除率,"
    " 전환율, 침출율, 침출률"
)
REMAINING = "unconverted, unreacted, undissolved, fraction remaining, remaining fraction, 未转化率"
MASS = (
    "mass, weight, wt, tg, tga, *masse, *gewicht, poids, masa, massa, peso, hmotnost, vikt, масса, вес,"
    "质量, 質量, 重量, 질량"
)
MASS_CHANGE = (
    "mass loss, weight loss, wt loss, mass gain, weight gain, mass change, weight change, loss, gain, uptake,"
    "δm, δw, delta m, *verlust, *zunahme, *änderung, perte, prise de masse, pérdida, ganancia, perda, ganho,"
    "perdita, *verlies, ubytek, потеря, убыль, 失重, 增重, 质量损失, 质量变化"
)
INITIAL_MASS = "initial mass, initial weight, sample mass, sample weight, einwaage, masse initiale, 初始质量"
INCREMENT = (
    "per interval, in interval, each interval, this interval, during interval, increment*, per period,"
    " per stage, per step, per fraction"
)
DILUTION = "dilution*, dil, df, verdünnung*, dilución, diluição, diluizione, разбавлени*, 稀释"
HEAD_GRADE = "head, feed grade, feed assay, initial grade, initial content"
SIGNAL = "signal, absorbance, conductivity, intensity, 吸光度"
SIGMA = (
    "sd, s d, std, stdev, stddev, st dev, standard dev*, sem, se, stderr, standard error, sigma, σ,"
    " err, error,"
    "errors, uncertainty, standardabweichung, stabw, fehler, écart type, erreur, desviación*, desvio*, erro,"
    "deviazione*, errore, odchylenie*, погрешность, 标准差, 标准偏差, 標準差, 標準偏差, 误差"
)
MEAN = (
    "mean, average, avg, ave, mittelwert, mittel, moyenne, media, promedio, gemiddelde, średnia,"
    " среднее, 平均"
)
RUN = (
    "run, experiment, exp, expt, test, trial, sample, specimen, batch, id, name, label, curve, case,"
    " condition,"
    "flask, dataset, file, sheet, versuch, probe, lauf, essai, expérience, échantillon, ensayo, experimento,"
    " muestra,"
    "prueba, corrida, ensaio, amostra, prova, esperimento, campione, proef, monster, próbka, próba, опыт,"
    " образец,"
    "样品, 樣品, 试样, 实验, 實驗, 试验, 编号, 試料, 実験, 시료"
)
REPLICATE = (
    "replicate, rep, repeat, repetition, replica, duplicate, wiederholung, repetición, повтор, 重复, 平行"
)
SERIES = (
    "series, species, metal, element, component, analyte, mineral, compound, response, metall,"
    " spezies, espèce,"
    "elemento, especie, metallo, metaal, pierwiastek, металл, элемент, 金属, 金屬, 元素, 组分"
)
RADIUS = "*radius, half thickness, rayon, radio, raio, raggio, straal, promień, радиус, 半径, 半徑"
DIAMETER = "diam*, dia, *durchmesser, średnica, диаметр, thickness, dicke, épaisseur, 直径, 直徑, 厚度"
SIZE = (
    "size, particle size, grain size, size fraction, size class, sieve, screen, aperture, opening, cut,"
    " d50, p80,"
    "d80, *größe, *groesse, körnung, kornklasse, *fraktion, maschenweite, sieb, taille, granulom*,"
    " tamis, tamaño,"
    "tamiz, tamanho, peneira, dimension*, *grootte, uziarnienie, rozmiar, wielkość, размер, крупность,"
    "粒径, 粒徑, 粒度, 粒级, 筛孔, 입도"
)
TEMPERATURE = "*temperatur*, temp, teplota, lämpötila, sıcaklık, θερμοκρασία, температура, 温度, 溫度, 온도"
CONCENTRATION = (
    "concentra*, conc, *konzentration*, konz, koncentr*, molarity, acid, acidity, lixiviant, reagent, *säure,"
    "reductant, oxidant, reducing agent, oxidi*ing agent, peroxide,"
    "acide, ácido, stężenie, концентрация, pressure, *druck, pression*, presión, pressão, давление,"
    "浓度, 濃度, 压力, 分压, 농도"
)
STIRRING = (
    "stir*, agita*, rpm, rotation*, mixing speed, impeller speed, shaking, *drehzahl, rühr*, roersnelheid,"
    "mieszani*, перемешивани*, 搅拌, 攪拌, 转速, 轉速"
)
VELOCITY = "velocit*, *geschwindigkeit, vitesse, velocidad*, *snelheid, prędkość, скорость, 流速, 气速, 速度"
SUPPLY = "supply, stoichiometric ratio, stoichiometric multiple, stoichiometric factor, stoich ratio"
SATURATION = (
    "relative humidity, rel humidity, saturation ratio, relative saturation, relative feuchte, 相对湿度"
)
VOLUME = "volum*, vol, objętość, объем, 体积, 體積"
SAMPLE_VOLUME = (
    "sample vol*, sampled vol*, sampling vol*, volume sampled, volume of sample, v sample, aliquot*,"
    " withdrawn,"
    "volume removed, probe*volumen, prélev*, alícuota, volumen de muestra, объем пробы, 取样体积, 取样量"
)
BED_MASS = "bed mass, bed weight, mass of bed, inventory, holdup, hold up, bettmasse, masse du lit, 床层质量"
FEED_RATE = "feed*, throughput, solids flow*, solids rate, durchsatz, débit, alimenta*, 进料, 加料"
LENGTH = (
    "length, distance, position, height, depth, axial, *länge, höhe, abstand, longueur, hauteur, longitud,"
    "distancia, altura, comprimento, lunghezza, lengte, długość, длина, 长度, 距离, 高度, 位置"
)
FLUX = "flux, circulation, *stromdichte, flujo, fluxo, 通量, 循环"
PASSING = "passing, undersize, finer, durchgang, passant*, pasante, проход, 筛下, 通过"
RETAINED = "retained, oversize, coarser, rückstand, refus, retenido, retido, trattenuto, остаток, 筛上, 筛余"
CUMULATIVE = "cum, cumul*, kumul*, acumul*, summe*, 累计, 累积"
SHARE = (
    "fraction, share, percent*, frequency, amount, *anteil, fracción, fração, frazione, доля,"
    " 分数, 含量, 产率"
)

# Computed from a measurement, so never the measurement itself.
DERIVED = pattern(
    "ln, log, log10, sqrt, fit, fitted, model*, predicted, pred, theor*, residuals, deriv*,"
    " dtg, dsc,"
    "dta, slope, baseline, diagnostic, rsd, cv, crucible, tare, heating, cooling, interval, 拟合"
)
# Second choice when another column has the same role.
SECOND_CHOICE = pattern(
    "smooth*, filtered, calc*ed, calc, program*, furnace, oven, reference, ref, tr, set, setpoint, nominal,"
    "ofen*, four, horno, 炉温"
)
# What follows such a word is not a condition of the reaction.
ELSEWHERE = pattern(
    "dried, drying, ambient, room, stored, storage, calibrat*, filter*, wavelength, getrocknet, 干燥"
)
APPARATUS = pattern(
    "reactor, vessel, impeller, stirrer, column, tube, pore, pores, bed, downer, step, reaktor*"
)
# "Leach pH" and "Reduction potential" are not conversions.
OTHER_QUANTITY = pattern(
    "residual, eh, orp, potential, mv, agent, volume, density, leach ph, leaching ph, leachate ph"
)
SUMMARY = pattern(
    f"{MEAN}, total, totals, sum, summe, gesamt, somme, suma, totale, median, min, max, minimum, maximum,"
    " sd, std,"
    "stdev, count, slope, intercept, r2, итого, 合计, 总计"
)
FILLER = pattern(
    "of, at, the, in, for, and, bei, der, des, de, du, la, di, del, da, do, a la, degree, rate, ratio, value,"
    "taux, grado, grau, grad, stopień, степень, fractional, percent*, measured, observed, experimental, obs,"
    "cumulative, solid, solids, solution, 的"
)
RESIDUE = pattern("residue*, residual, tail, tails, tailings, in solid*, *rückstand, résidu, residuo, 渣")
OPTICAL = pattern("λ, lambda, absor*, abs, a, od, emission, excitation, extin*, uv, vis, signal, intensity")
LEFT = pattern("remaining, left, unleached")
NEVER_A_SHARE = pattern("ph, eh, orp, potential")
GRADE = pattern("grade, content, assay, *gehalt, teneur, 品位, 含量")
CORRECTED = pattern("corrected, corr, undiluted, actual, true")
SIMULATED = pattern("simulated, synthetic data, simuliert*, simulées, simulad*, simulati, 模拟数据")
METALS = pattern(
    "aluminium, aluminum, antimony, arsenic, cadmium, calcium, chromium, cobalt, copper, gold, iron, lead,"
    " lithium,"
    "magnesium, manganese, molybdenum, nickel, palladium, platinum, scandium, silver, sulfur, sulphur, tin,"
    "titanium, tungsten, uranium, vanadium, zinc, ree, tree, kupfer, eisen, zink, kobalt, mangan,"
    " cuivre, fer,"
    "cobre, hierro, ferro, rame, cobalto, litio, níquel, медь, железо, цинк, никель, кобальт,"
    "铜, 铁, 锌, 镍, 钴, 锂, 锰, 铝, 镁, 钒, 铅, 金, 银"
)
RUN_WORD = pattern(f"{RUN}, {REPLICATE}")
MEAN_WORD = pattern(MEAN)
RESPONSE_WORD = pattern(
    f"{CONVERSION}, {REMAINING}, {MASS}, {MASS_CHANGE}, {SIGNAL}, {SIGMA}, concentra*, conc, change"
)
THICKNESS = pattern("thickness, *dicke, épaisseur, espesor, spessore, толщина, 厚度, oxide, scale, layer")
LOSS = pattern("loss, lost, release*, *verlust, perte, pérdida, perda, perdita, потеря, убыль, 失重, 损失")
MATERIAL = pattern(
    "material*, alloy*, ore, ores, steel, coal, char, sorbent, catalyst, solvent, feed, werkstoff, 材料"
)
REMARK = pattern("note, notes, remark*, comment*, operator, analyst, bemerkung*, observa*, 备注")
HEIGHT = pattern("height, elevation, h, höhe, hauteur, altura, 高度")
