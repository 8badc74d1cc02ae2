"""Labels that mean the same in the languages that planners write."""

import re
import unicodedata


def folded(text: str) -> str:
    """Lower case, without accents, with single spaces for all punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if unicodedata.category(letter)[0] != "M")
    return " ".join(re.findall(r"[^\W_]+", bare))


def name_key(name: str) -> str:
    """A name without the differences of case and spacing that typing it twice may bring."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(listed: str) -> frozenset[str]:
    """The folded words of a list that spaces separate. Hyphens join the words of a phrase."""
    return frozenset(map(folded, listed.split()))


def mentions(text: str, names: frozenset[str]) -> bool:
    """Whether the text has one of the names as a word or, if that is long, as part of a word."""
    spaced = re.sub(r"\d+", " ", f" {folded(text)} ")
    # Chinese and Japanese have short words, and no spaces between them.
    return any(
        (name if len(name) > 4 or name >= "\u3040" else f" {name} ") in spaced for name in names
    )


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
    "yard terminal cross-dock crossdock fulfilment fulfillment headquarters wh lager zentrallager "
    "werk betriebshof entrepôt almacén bodega magazzino armazém magazijn magazyn sklad raktár "
    "varasto gudang kho склад база αποθήκη انبار مستودع المستودع مخزن מחסן 仓库 倉庫 配送中心 창고"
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
    "volume vol cbm pallet weight kg tonnes height width length size capacity limit max maximum "
    "skill temperature refrigerated chilled frozen hazmat hazardous priority vehicle truck driver "
    "weekday day days shift predecessor successor depend prerequisite require after before blocked "
    "parent route tour slot hours duration resource equipment operator technician work-center "
    "work-centre workcenter volumen paletten gewicht höhe kapazität fahrzeug priorität zeitfenster "
    "vorgänger maschine fahrer tournummer abhängig palettes poids hauteur capacité véhicule "
    "priorité créneau palés peso altura capacidad vehículo prioridad máquina bancali altezza "
    "veicolo paletes veículo voertuig objętość palety waga hacim ağırlık объём паллеты вес حجم وزن "
    "ظرفیت 体积 重量 托盘 容積 부피 무게"
)
NOTES = words(
    "note notes comment comments remark remarks description instruction instructions memo message "
    "bemerkung bemerkungen hinweis hinweise notiz notizen kommentar remarque remarques commentaire "
    "commentaires notas observaciones comentarios opmerking opmerkingen uwagi примечание "
    "комментарий توضیحات ملاحظات 备注 備考 비고"
)
# A heading that is made of these labels its rows, even above numbers.
LABELS = NOTES | words(
    "id no nr num number ref reference index key name label job task order invoice sku customer "
    "client stop node site store location address street city zip postcode postal phone tel "
    "telephone mobile fax email contact x y lat lon lng long latitude longitude unnamed code fid "
    "oid gid uid uuid ean gtin gln barcode row account cust company branch shop outlet member "
    "supplier vendor debtor debitor patient ext shipment consignment ticket booking po waybill awb "
    "addr address-line house town suite apt apartment cell fon whatsapp easting northing coord "
    "coordinate nummer anschrift str handy mobil postleitzahl kunde auftrag plz ort straße adresse "
    "telefon nom numéro commande portable rue cp téléphone cliente pedido código dirección calle "
    "domicilio cep teléfono nome codice ordine indirizzo telefono endereço telefone naam straat "
    "klant adres telefoon nazwa numer lp ulica klient klienta zamówienia sipariş kod müşteri "
    "numarası kodu номер имя клиент клиента заказа код адрес телефон индекс نام کد شماره ردیف "
    "مشتری سفارش پستی تلفن آدرس رقم 编号 序号 名称 地址 电话 邮编 手机 号 号码 番号 住所 번호 주소"
)
# These may stand before a label, as in `delivery address`. Alone, some would be quantities.
QUALIFIERS = words(
    "delivery ship shipping bill billing sold to service sales purchase work production item part "
    "product material article order-line serial lot document tracking request confirmation so bol "
    "sr sl orig ogc object feature record point global osm external internal erp crm sap vat tax "
    "post home office main primary full first last building flat unit door gate access kunden kd "
    "auftrags bestell liefer lieferschein rechnungs sendungs artikel beleg haus lfd de do del di "
    "huis posta 客户 订单 联系 電話 郵便 顧客 注文 고객 주문 전화 우편"
)
# With one of these, a number and two words are an address, and not an amount with its unit.
STREETS = words(
    "st street rd road lane ln ave avenue way drive dr close court place rue chemin allée crescent "
    "terrace row hill blvd boulevard hwy highway"
)
YES = words("yes y true x ja oui sí sim tak evet да بله نعم 是")
NO = words("no n false none n-a nein non não nee nie hayır нет خیر لا 否")
