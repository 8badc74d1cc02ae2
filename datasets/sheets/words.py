"""Labels that mean the same in the languages that planners write."""

import re
import unicodedata


def folded(text: str) -> str:
    """Lower case, without accents, with single spaces for all punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if unicodedata.category(letter)[0] != "M")
    return " ".join(re.findall(r"[^\W_]+", bare))


def words(listed: str) -> frozenset[str]:
    """Words with spaces between them. A phrase has hyphens."""
    return frozenset(map(folded, listed.split()))


TOTALS = words(
    "total totals subtotal subtotals sub-total grand-total sum overall average mean summe gesamt "
    "gesamtsumme insgesamt zwischensumme ergebnis gesamtergebnis mittelwert durchschnitt somme "
    "totaux sous-total total-général moyenne suma totales promedio totale totali somma subtotale "
    "soma totaal subtotaal som summa totalt i-alt yhteensä razem ogółem celkem součet spolu "
    "összesen ukupno skupaj toplam genel-toplam jumlah tổng tổng-cộng итого всего сумма разом "
    "усього общо σύνολο جمع جمع-کل مجموع المجموع الإجمالي סהכ סה-כ कुल รวม 合计 总计 小计 合計 "
    "總計 総計 小計 합계 총계 소계 Σ"
)
DEPOT = words(
    "depot dépôt depósito deposito depo depå депо دپو デポ αμαξοστάσιο main-depot central-depot"
)
# These may name the depot, but also a customer.
DEPOT_LIKE = DEPOT | words(
    "warehouse hub base dc distribution-centre distribution-center plant factory hq start origin "
    "lager zentrallager werk betriebshof entrepôt almacén bodega magazzino armazém magazijn "
    "magazyn sklad raktár varasto gudang kho склад база αποθήκη انبار مستودع المستودع مخزن מחסן "
    "仓库 倉庫 配送中心 창고"
)
BACKHAUL = words("backhaul backhauls back-haul rückladung rückfracht")
PICKUP = BACKHAUL | words(
    "pickup pickups pick-up collection collect return returns abholung rücknahme retoure "
    "collecte ramassage enlèvement retour recogida recolección devolución ritiro reso coleta "
    "recolha ophalen ophaling afhaling odbiór hämtning nouto toplama забор возврат جمع-آوری "
    "استلام 取货 集荷 수거"
)
DELIVERY = words(
    "linehaul linehauls line-haul delivery deliveries deliver drop drop-off dropoff lieferung "
    "zustellung auslieferung livraison entrega reparto consegna levering dostawa leverans "
    "toimitus teslimat доставка تحویل توصيل 送货 配送 配達 배송"
)
