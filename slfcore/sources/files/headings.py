"""The words that headings use, in English, Polish, German and a little French and Spanish.

The patterns are matched against `words_of` a heading.
"""

import re
import unicodedata


def plain(text: str) -> str:
    """Return text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words_of(heading: str) -> str:
    """Return a heading's plain words between single spaces; camelCase is parted, but kWh is not."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+|%", plain(parted)))


DATE = re.compile(r"date|datum|\b(data|day|doba|dzien|tag|jour|fecha|dt|ds)\b")
TIME = re.compile(r"time|czas|zeit|stamp|horodat|\b(mtu|utc|gmt|ts|epoch|unix|oreb|valid)\b")
HOUR = re.compile(r"\b(hour(ending|beginning)?|hr|he|hh?|godz|godzina|stunde|std|heures?|hora|ora)\b")
PERIOD = re.compile(
    r"period|interval|okres|kwadrans|quarter|viertelstunde|half ?hour|\b(sp|slot|oreb|isp|ptu)\b"
)
YEAR = re.compile(r"\b(year|yr|rok|jahr|annee)\b")
MONTH = re.compile(r"^(month|mo|miesiac|monat|mois)$")
DAY = re.compile(r"^(day|dy|dzien|tag|jour)$")
MINUTE = re.compile(r"^(minute|minuta)$")
LENGTH = re.compile(r"^(minutes|(duration|length|resolution|interval) (in )?min(utes)?)$")
START = re.compile(r"start|begin|anfang|poczat|debut|\b(from|od|von|ab)\b")
END = re.compile(r"ending|koniec|konc|\b(end|endtime|enddate|ende|endzeit|to|until|do|bis|fin|he)\b")
ISSUED = re.compile(r"issue|wydan|ausgabe|\b(run|init|initiali[sz]\w+|reference time|as of)\b")
WRITTEN = re.compile(
    r"publi[ckms]|creat|updat|modif|receiv|revis|export|aktuali|generated|generow|download|print|erstellt|veroffentl"
)

LOAD = re.compile(
    r"(?<!up)(?<!down)load|demand|consum|consomm|usage|zapotrzeb|obciaz|zuzyci|pobor|pobran|verbrauch|bezug"
    r"|netzlast|gesamtlast|lastgang|carga|carico|\b(last|import)\b"
)
QUANTITY = re.compile(r"power|energ|leistung|value|wert|wartosc|valeur|quantity|\b(moc|y)\b")
ACTUAL = re.compile(
    r"actual|rzeczywist|wykonan|measured|metered|observed|outturn|realis|realiz|tatsachlich|gemessen"
    r"|\b(ist|istwert|real)\b"
)
FORECAST = re.compile(
    r"forecast|fcst|prognoz|prognos|previs|predict|vorhersage|ahead|\b(plan|planned|planowan\w+)\b"
)
NOT_LOAD = re.compile(
    r"price|preis|cena|cost|kosten|koszt|residual|pump|generat|erzeug|einspeis|oddan|export|reactive|blind"
    r"|biern|varh?\b|voltage|factor|status|quality|flag|temperat|humid|latitude|longitude|unnamed|%"
    r"|\b(id|no|nr|lp|index|rrp|eur|pln|usd|gbp|temp|wind|solar|pv|code|year|month|weekday|q\d\d)\b"
)
REGISTER = re.compile(r"reading|register|cumul|kumul|zahlerstand|stan licznika|wskazani|narastaj")
UNIT = re.compile(r"^(units?|uom|jednostka|einheit|unite|value units?|unit of measure\w*)$")
AREA = re.compile(r"^(area|obszar|gebiet)$")
TOTAL = re.compile(
    r"total|sum|razem|gesamt|average|mean|mittel|sredni|\b(min|max|count|rows|records|liczba|anzahl)"
)
ZONE = re.compile(r"^(time ?zone|tz|zeitzone|strefa czasowa)$")
