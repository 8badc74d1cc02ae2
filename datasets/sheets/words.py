"""Labels that mean the same in the languages that planners write."""

import re
import unicodedata


def folded(text: str) -> str:
    """Lower case, without accents, with single spaces for all punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if unicodedata.category(letter)[0] != "M")
    return " ".join(re.findall(r"[^\W_]+", bare))


def words(listed: str) -> frozenset[str]:
    """The folded words of a list that spaces separate. Hyphens join the words of a phrase."""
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
# A heading with one of these words is a constraint, even above cells of text.
CONSTRAINTS = words(
    "volume vol cbm m3 pallet pallets weight kg tonnes height width length size capacity limit "
    "max maximum skill skills temperature refrigerated chilled frozen hazmat hazardous priority "
    "vehicle vehicles truck driver weekday day days shift predecessor predecessors successor "
    "volumen paletten gewicht höhe kapazität fahrzeug priorität zeitfenster vorgänger maschine "
    "palettes poids hauteur capacité véhicule priorité créneau palés peso altura capacidad "
    "vehículo prioridad máquina bancali altezza veicolo paletes veículo voertuig objętość palety "
    "waga hacim ağırlık объём паллеты вес حجم وزن ظرفیت 体积 重量 托盘 容積 부피 무게"
)
# A heading that ends in one of these labels its rows, even above numbers.
IDENTIFIERS = words(
    "id no nr num number ref reference index key name label job task order invoice sku customer "
    "client stop node site store location address street city zip postcode postal phone tel "
    "telephone mobile fax email contact x y lat lon lng long latitude longitude note notes "
    "comment comments remark remarks description unnamed kunde auftrag plz ort straße adresse "
    "telefon bemerkung nom numéro commande cp téléphone cliente pedido código dirección "
    "teléfono nome codice indirizzo telefono endereço telefone naam klant adres telefoon nazwa "
    "klient kod müşteri номер имя клиент адрес телефон индекс نام کد شماره ردیف تلفن آدرس رقم "
    "编号 序号 名称 地址 电话 番号 住所 번호 주소"
)
YES = words("yes y true x ja oui sí sim tak evet да بله نعم 是")
NO = words("no n false none n-a nein non não nee nie hayır нет خیر لا 否")
