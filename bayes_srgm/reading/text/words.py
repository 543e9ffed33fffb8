"""The words that headers and trackers' values are made of, by meaning.

English comes first, then German, French, Spanish, Italian, Portuguese, Dutch, the Nordic and the
Slavic languages, then Japanese, Chinese and Korean. Case and accents do not matter. A word that
is the same in the singular and the plural is listed as singular.
"""

UNITS = {
    "second": "s sec secs second seconds sekunden secondes segundos secondi секунды 秒",
    "minute": "min mins minute minutes minuten minutos minuti минуты 分 分钟",
    "hour": """h hr hrs hour hours stunde stunden heure heures hora horas ora ore uur uren timmar
        godziny час часы 小时 小時""",
    "day": """day days tag tage jour jours día días giorno giorni dag dagen päivä dzień dni den
        день дни 日 日目 日数 天 天数 일""",
    "week": """week weeks wk woche wochen kw semaine semaines semana semanas settimana settimane
        weken vecka uge uke viikko tydzień týden неделя недели 週 週目 周 周次 주""",
    "month": """month months monat monate mois mes meses mese mesi maand månad miesiąc měsíc месяц
        月 月份 年月 월""",
    "year": "year years jahr année año anno jaar rok год 年",
}

MEANINGS = UNITS | {
    "fault": """failure fault bug defect error issue incident crash problem ticket item
        fehler ausfall defekt vorgang vorgangs défaillance défaut panne anomalie erreur bogue
        demande fallo falla defecto incidencia guasto errore difetto falha erro defeito fout
        fel fejl feil błąd chyba ошибка ошибки отказ отказа дефект задачи
        故障 障害 不具合 バグ 欠陥 フォールト エラー 課題 チケット 缺陷 错误 錯誤 失效 问题 問題
        不良 결함 버그 고장""",
    "faults": """failures faults bugs defects errors issues incidents crashes problems tickets
        ausfälle ausfällen fehlern defekte défaillances défauts pannes anomalies erreurs bogues
        fallos fallas defectos errores incidencias guasti errori difetti falhas erros defeitos
        fouten storingen defecten buggar virheet błędy błędów błędami awarie awarii usterki chyby
        chyb ошибок отказы отказов отказами дефекты дефектов баги сбои""",
    "count": """count counts n qty quantity frequency anzahl zahl nombre nb cantidad recuento
        conteggio quantidade contagem aantal antal antall liczba počet количество число
        数 數 件 件数 個数 数量 个数 次数 수 건수""",
    "number": "number no num nr # numéro número",
    "id": """id iid key index nummer schlüssel clé identifiant clave chiave chave sleutel klucz
        numer номер ключ 番号 キー 编号 編號 序号 关键字 키""",
    "cumulative": """cumulative cumulated cum cumul accumulated running elapsed far ytd
        kumuliert kumulierte kumulativ kumulative cumulé cumulés cumulée cumulées cumulatif
        acumulado acumulados acumulada acumuladas cumulativo cumulativi cumulati cumulato
        cumulatief cumulatieve kumulativt kumulativa skumulowane skumulowana narastająco kumulativní
        накопленные накопленное накопительно 累積 累計 累计 累积 経過 누적""",
    "total": """total totals sum gesamt summe insgesamt totaux totales totale totali totaal totalt
        razem suma celkem итого всего 合計 総 総計 合计 总 总计 합계""",
    "found": """created creation create opened opendate reported detected detection found discovered
        discovery submit submitted submission raised logged filed observed occurred occurrence seen
        übermittelt meldungs eingereicht soumission soumis envío enviado invio inviato ingediend
        erstellt erstellung erstellungs angelegt gemeldet gefunden gefundene entdeckt entdeckte
        erfasst créé créée créés détecté détectés détectées trouvés signalé ouverture
        creado creada creación detectados detectadas detección encontrados encontradas
        creato creata creati creazione rilevati trovati criado criada criação
        aangemaakt gemaakt aanmaak gevonden gemeld skapad oprettet opprettet luotu
        utworzono utworzony utworzone utworzenia zgłoszenia wykryte vytvořeno vytvoření létrehozva
        создано создан создана создания обнаружено обнаружения найдено
        作成 起票 登録 発生 発見 検出 報告 创建 創建 建立 发现 發現
        記入 受付 摘出 検知 发生 提交 报告 생성 등록 만듦""",
    "new": """new daily weekly monthly neu neue nouveaux nouvelles nuevos nuevas nuovi novos novas
        nieuwe nya nowe новые 新規 日次 週次 月次 当日 新增 每日 每周""",
    "date": """date dates datetime timestamp ts datum fecha data dato päivämäärä дата
        日付 日時 年月日 日期 날짜""",
    "time": """time times effort zeit zeitpunkt zeiten temps instant tiempo tempo tijd tid aika czas
        čas время 時間 時刻 时间 时刻 시간""",
    "period": """period periode periodo sprint iteration okres период 期間 期间 期 周期""",
    "interval": """interval intervals intervall intervalle intervalo intervallo интервал
        区間 区间""",
    "between": """between inter interarrival gap gaps zwischen abstand entre tra fra tussen mellan
        między mezi между 間隔 间隔""",
    "length": "length width duration dauer länge durée duración durata duração duur 長さ 时长",
    "per": "per each pro par por je / 別 毎 每",
    "to": "to until bis",
    "in": "in en im",
    "ending": "ending ended end",
    "indicator": "indicator",
    "censored": "censored censor censoring cens suspended suspension zensiert censuré 打ち切り",
    "type": """type tracker issuetype kind typ art tipo soort tyyppi rodzaj druh típus tür tip τύπος
        тип трекер トラッカー タイプ 種別 种类 类型 跟踪 유형""",
    "title": """title summary subject description desc name titel zusammenfassung thema beschreibung
        résumé titre sujet título resumen asunto descripción titolo riepilogo oggetto resumo
        samenvatting onderwerp tytuł temat podsumowanie тема
        題名 件名 要約 内容 タイトル 标题 主题 概要 요약""",
    "state": """status state resolution reason priority severity level assignee lösung priorität
        statut état priorité estado resolución prioridad gravidade resolução stato risoluzione
        rozwiązanie статус решение ステータス 状態 優先度 重要度 解決状況 状态 解决结果 상태""",
    "labels": """label labels keywords category component components module stichwörter kategorie
        étiquettes etiquetas ラベル カテゴリ 标签""",
    "project": """project repository repo product application program dataset projekt produkt projet
        produit proyecto producto progetto projeto проект プロジェクト 製品 项目 产品""",
    "test": "test testing execution exec actual 実績 テスト 测试 実行",
    "": """of the on at so utc cpu calendar working work system software starting commencing
        beginning grand short am der de des du d le la les el del di dei il do da em op van w на
        first flag の 目 第 稼働 于 已 的""",
}

_SPANS = ("time", "seconds", "minutes", "hours", "days")
# Headers whose meaning is not the sum of their words. The first six are those of SFRAT.
ROLES_BY_NAME = {
    **{"t": "ends", "fc": "counts", "cfc": "cumulative", "fn": "id", "if": "gaps", "ft": "times"},
    **{"tbf": "gaps", "ift": "gaps", "ttf": "clock"},
    **{role: role for role in ("times", "ends", "widths")},
    **{f"{span} since {one} failure": "gaps" for span in _SPANS for one in ("last", "previous")},
    **{f"{what} to date": "cumulative" for what in ("failures", "bugs", "defects", "total")},
    **dict.fromkeys(("system", "sys", "software", "app", "systeme", "sistema"), "project"),
    **dict.fromkeys(("system id", "system name", "data set", "システム", "系统"), "project"),
    **{"as of": "date", "is censored": "censored", "times seen": None, "tags": None, "期日": None},
    **dict.fromkeys(("date open", "open date", "date entered", "entry date"), "found"),
}

BOUNDS = {
    "starts": r"start(ing|s)?|beginn?(ing)?|from|von|anfang|debut|inicio|desde|inizio|開始|开始",
    "ends": r"end(ing|e|s)?|until|\bto\b|bis|fine?|hasta|終了|结束",
}

# In these languages a header that begins or ends so is a type, whatever its other words.
TYPE_HEADER = r"(typ|tipo?|type d[eu]|тип|rodzaj|druh|loai|jenis) |.*[^ ._](typ|tyyppi|tipus|类型)$"
# What trackers call a fault, what they call other work, and how they close a report of no fault.
BUG_TYPES = """bug bugs defect error fehler bogue anomalie défaut defecto fallo errore difetto erro
    defeito fout bugg feil fejl virhe błąd chyba hiba hata eroare σφάλμα ошибка дефект баг помилка
    lỗi באג خطأ バグ 不具合 障害 欠陥 故障 缺陷 버그 결함"""
OTHER_TYPES = """task, sub-task, subtask, story, user story, epic, feature, new feature, wishlist,
    épica, épique, épico, subtarea, subtarefa, sous-tâche, unteraufgabe, história, récit, spike,
    feature request, enhancement, improvement, question, change request, pullrequest, pull request,
    aufgabe, verbesserung, tâche, évolution, amélioration, tarea, historia, mejora, tarefa,
    melhoria, attività, taak, zadanie, úkol, feladat, görev, tehtävä, uppgift, задача, улучшение,
    タスク, ストーリー, 機能, 要望, 改善, 質問, 任务, 需求, 작업"""
NO_FAULT = """duplicate, duplicated, dup, invalid, not a bug, notabug, not a defect, not a problem,
    not an issue, works for me, worksforme, cannot reproduce, can't reproduce, can not reproduce,
    unable to reproduce, not reproducible, as designed, by design, works as designed, rejected,
    works as intended, working as intended, user error, no change required, false positive, spam,
    duplikat, doppelt, ungültig, kein fehler, nicht reproduzierbar, abgewiesen, abgelehnt, doublon,
    dupliqué, invalide, rejeté, non reproductible, duplicado, duplicada, inválido, rechazada,
    rejeitada, não é um bug, duplicato, duplicaat, duplicitní, odrzucony, дубликат, дубль,
    не ошибка, отклонена, 重複, 却下, 無効, 仕様, 仕様通り, 再現せず, 重复, 无效, 중복"""
# A last row that says this only closes the observation.
CLOSING = (
    r"((test|testing|observation) )?(end(ed|s|e)?|stop(ped)?)( of (test|testing|observation))?"
    r"|(right.)?censored|suspen(ded|sion)|no failures?|testende|fin|(テスト|試験)?終了|打ち切り"
)
# Dates that come after a bug is found, and so are never offered in its place.
LATER_DATES = r"updat|modif|chang|resol|clos|fix|due|last|aktual|atual|actual|更新|完了|解決|期日"
# The names of sheets that only introduce a workbook.
FRONT_MATTER = r"\bcover\b|read ?me|revision|change ?log|instruction|deckblatt|表紙|改.履歴|封面"

# A remark under a table. Kept to words with which a bug's title is unlikely to begin.
FOOTER = r"""(generated|exported|printed|prepared|confidential|copyright|erstellt|exportiert|genere
    |exporte|generado|exportado|generato|gerado)\b|(source|notes?|quelle|fuente)\ ?:|page\ \d|.*:$
    |end\ of\ (report|file|export|data|list)|((last\ )?updated|(report|export)\ date|as\ of|stand
    |出力日時?|作成日|更新日|导出日期|导出时间)$"""
TOTALS = """total totals subtotal sum gesamt gesamtergebnis gesamtsumme summe insgesamt somme
    totaux totale totales totaal eindtotaal totalt summa yhteensä razem suma celkem итого всего
    合計 総計 小計 計 合计 总计 總計 小计 합계"""
STATISTICS = """average mean median max maximum min minimum mittelwert durchschnitt moyenne
    promedio media média gemiddelde średnia среднее 平均 mtbf mttf"""
# What a spreadsheet puts beside "total" under a pivot table.
GRAND = "grand general geral complessivo of"

# Headers of effort, and of a running total of it.
EFFORT = r"effort|hours|testers|person|aufwand|stunden|heures|esfuerzo|horas|工数|工时"
RUNNING = r"\bcum(\b|_)|cumul|kumul|running|累積|累計|累计"
# Headers of a column whose cells each list several values, and of a bug's release.
LISTS = "label|tags|keyword|component|module|version|release|platform|assignees|etiquet|ラベル|标签"
RELEASE = (
    r"(fields\.)?((affect(s|ed)?|found|detected|reported|product)[ _]?(in)?[ _]?)?"
    r"(versions?(/s)?|releases?|バージョン|版本)(\.name)?|found in"
)
# Dates that may come before a bug is found, and so are never taken for that.
EARLIER_DATES = (
    r"start|begin|plan|build|release|deploy|sprint|introduc|inject|commit|開始|予定|开始"
)
YES = "1, 1.0, true, yes, y, x, ja, oui, sí, sim, да, はい, 是, ✓, ✔"
NO = "0, 0.0, false, no, n, nein, non, não, nee, нет, いいえ, 否"
# How life data mark the units that failed, and those that outlived the test.
FAILED = "f, fail, failed, failure, failures, event, ausfall, 故障"
SURVIVED = """c, s, rc, censored, right censored, suspended, suspension, survived, survivor,
    survivors, running, zensiert, 打ち切り"""
# What stands in a cell that has no value.
BLANKS = """-, --, ---, –, —, /, ?, 0, null, none, nat, nan, n/a, na, #n/a, tbd, unset, not set,
    undefined, unspecified, unknown, keine, aucune, ninguna, nenhuma, нет, なし, 未設定, 无"""

# Each of the following headers is a pattern for a name with its spaces and punctuation taken out.
# A column that matches an earlier line of a tuple is preferred.
_DATE = """date|datetime|time|timestamp|ts|at|on|dt|datum|am|le|el|em|op|den|utc|日|日付|日時|日期
    |时间|時間|일|일자|일시"""
_DATE_OF = "date(of|de)?|fecha(de)?|data(d[aei])?|datum|дата|bug|defect|issue|ticket|actual|is"
_RESOLVED = """resolved?|resolution|fix(ed)?|solved|erledigt|gelöst|behoben|lösungs|résolue?s?
    |corrigée?s?|résolution|resuelt[ao]s?|resolución|corregid[ao]s?|resolvid[ao]s?|resolução
    |corrigid[ao]s?|risolt[aoi]|risoluzione|opgelost|rozwiązan[oey]|rozwiązania|vyřešeno|löst
    |решен[аоы]?|решения|исправлен[аоы]?|исправления|解決|修正|対応完了|対策|解决|修复|해결
    |수정완료"""
_CLOSED = """closed?|closing|closure|completed?|completion|done|finished|cflastresolved
    |(ab)?geschlossen|abschluss|fermée?s?|fermeture|clôturée?s?|clôture|cerrad[ao]s?|cierre
    |fechad[ao]s?|fechamento|concluíd[ao]s?|conclusão|encerramento|chius[aoi]|chiusura|gesloten
    |stängd|lukket|zamknięt[eoy]|zamknięcia|uzavřeno|закрыт[аоы]?|закрытия|終了|完了|クローズ|关闭
    |關閉|完成|종료|완료"""
CANCELLED_ON = f"({_DATE_OF})?(cancell?ed|rejected|abandoned)({_DATE})?"
RESOLVED_ON = (*(f"({_DATE_OF})?({verb})({_DATE})?" for verb in (_RESOLVED, _CLOSED)), CANCELLED_ON)
UPDATED_ON = (
    f"""({_DATE_OF})?(last|letzte|dernière|última|最終|最后)?(updated?|changed?|modified|revised
    |edited|activity|delta|aktualisiert|geändert|änderung|miseàjour|misàjour|modifiée?
    |actualizad[ao]|actualización|atualizad[ao]|atualização|alterado|aggiornat[ao]|bijgewerkt
    |zaktualizowano|обновлен[ао]?|обновления|изменен[ао]?|更新|変更|修改|수정|변경|snapshot|asof
    |exported?)({_DATE})?""",
)
STATUS = (
    """(bug|issue|defect|ticket|current|workflow|bearbeitungs|缺陷|当前|処理|対応|处理)?(status
    |state|statut|état|estado|situação|stato|stan|stav|zustand|tila|állapot|durum|trạngthái|статус
    |состояние|ステータス|状態|状況|状态|狀態|상태)|关闭情况""",
)
STATUS_CATEGORY = (
    "(status)?statuscategorykey|(state|status)type",
    """(status)?(status|state)category|statuskategorie|catégoried[eu]?(l?état|statut)
    |statuscategorie|categoríad[eo]l?(estado|status)|categoria(di)?stato|kategoriastatusu
    |категориястатуса|ステータスカテゴリー?|状态类别|상태범주""",
)
RESOLUTION = (
    """(bug|issue)?resolution|statereason|(resolved|closed?|closing)reason|lösung|résolution
    |resolución|resolução|risoluzione|oplossing|rozwiązanie|резолюция|решение|解決状況|完了理由
    |解决结果|해결책""",
    "reason",
)
# Headers of a column that says yes or no.
IS_CLOSED = f"(status|state)?(is)?({_RESOLVED}|{_CLOSED})"
IS_OPEN = "(is)?open"
DUPLICATE_OF = "(links)?(closedas)?(duplicate|dupe)of"
PRIORITY = (
    "priority(label|name)",
    """(bug|issue|defect)?(priority|prio|pri)(level)?|priorität|priorité|prioridade?|priorità
    |prioriteit|prioritet|priorytet|prioriteetti|prioritás|öncelik|приоритет|пріоритет|優先度
    |優先順位|优先级|優先級|우선순위""",
)
SEVERITY = (
    """(bug|issue|defect)?(severity|importance|sev|criticality)(level)?|schwere(grad)?|auswirkung
    |sévérité|gravité|criticité|severidade?|gravedad|gravidade|gravità|ernst|ważność|závažnost
    |серьезность|важность|критичность|重要度|重大度|深刻度|影響度|严重(等级|程度|级别|性)|嚴重程度
    |심각도""",
)
# In a table of counts, the headers of the bugs closed in each row, and of those open after it.
_COUNT = """(of|no|number|count|total|cum|cumulative|daily|weekly|bugs?|defects?|faults?|issues?
    |errors?|failures?|tickets?|anzahl|fehler|[en]|累積|累計|累计|已|件?数|数量|건수)*"""
CLOSED_COUNT = (
    f"{_COUNT}({_RESOLVED}|{_CLOSED}|fixes|corrected|corrections|removed|repaired){_COUNT}"
)
DISMISSED_COUNT = f"{_COUNT}(rejected|cancell?ed|duplicates?|invalid|wontfix|却下){_COUNT}"
OPEN_COUNT = (
    f"{_COUNT}((still)?open|backlog|outstanding|unresolved|offen|abiertos|未解決|未解决|残){_COUNT}"
)

# Statuses, by what they mean. Those that teams use in both senses, such as "Ready for QA" and
# "Deferred", are left out on purpose.
OPEN = """open, opened, new, reopen, reopened, re open, re opened, active, assigned, unassigned,
    accepted, approved, committed, proposed, submitted, reported, confirmed, unconfirmed,
    acknowledged, feedback, to do, todo, backlog, triage, triaged, needs triage, in progress,
    inprogress, doing, started, unstarted, not started, indeterminate, in development, in review,
    code review, patch available, investigating, under investigation, in analysis, blocked, on hold,
    pending, needs info, need info, needinfo, unresolved, not fixed, not resolved, not done, fixing,
    selected for development, offen, neu, in arbeit, in bearbeitung, zu erledigen, aufgaben,
    zugewiesen, erneut geöffnet, wieder geöffnet, wiedereröffnet, nicht erledigt, ungelöst,
    rückmeldung, bestätigt, ouvert, ouverte, nouveau, nouvelle, en cours, à faire, affecté,
    en attente, rouvert, rouverte, réouvert, non résolu, abierto, abierta, nuevo, nueva, en curso,
    en progreso, en proceso, por hacer, tareas por hacer, pendiente, asignado, asignada, reabierto,
    reabierta, sin resolver, aberto, aberta, novo, nova, em andamento, em progresso, a fazer,
    pendente, itens pendentes, tarefas pendentes, atribuído, admitido, confirmado, retorno,
    reaberto, não resolvido, aperto, aperta, nuovo, in corso, da fare, da completare, riaperto,
    nieuw, te doen, in behandeling, heropend, öppen, ny, pågår, att göra, åben, åpen, avoin,
    otwarte, otwarty, nowy, nowe, w toku, do zrobienia, otevřený, nový, açık, yeni, mở, đang mở,
    mới, terbuka, baru, открыт, открыта, открыто, новая, новый, в работе, к выполнению, сделать,
    переоткрыт, переоткрыта, зарегистрирована, 新規, 未対応, 未着手, 進行中, 処理中, 対応中, 調査中,
    修正中, 作業前, オープン, 再オープン, 差し戻し, フィードバック, 未解決, 未完了, 新建, 打开,
    激活, 进行中, 处理, 处理中, 待处理, 待办, 重新打开, 未解决, 未关闭, 未修复, 신규, 열림, 진행,
    진행 중, 진행중, 해야 할 일, 미해결"""
# Most trackers accept or reject a report. One that has no word for closed does so to the fix.
VERDICTS = "accepted, approved, rejected"
# A team may count these as open until they have been tested.
FIXED = """resolved, fixed, solved, gelöst, behoben, résolu, résolue, corrigé, corrigée, resuelto,
    resuelta, corregido, resolvido, resolvida, corrigido, risolto, risolta, opgelost, löst,
    rozwiązane, rozwiązany, vyřešeno, çözüldü, решена, решено, решен, исправлена, исправлено,
    исправлен, 解決, 解決済み, 処理済み, 修正済み, 修正済, 対応済み, 対応済, 已解决, 已修复, 해결,
    해결됨"""
CLOSED = """closed, close, done, verified, complete, completed, finished, released, geschlossen,
    abgeschlossen, erledigt, fertig, fermé, fermée, clos, clôturé, terminé, terminée, terminé(e),
    fini, cerrado, cerrada, finalizado, finalizada, terminado, listo, hecho, fechado, fechada,
    concluído, concluída, itens concluídos, encerrado, feito, chiuso, chiusa, completato,
    completata, fatto, gesloten, gereed, afgerond, stängd, klar, lukket, suljettu, valmis,
    zamknięte, zamknięty, gotowe, zrobione, uzavřeno, hotovo, kapalı, đóng, đã đóng, ditutup,
    selesai, fix released, tamamlandı, закрыт, закрыта, закрыто, готово, выполнено, проверена, 終了,
    完了, クローズ, 关闭, 已关闭, 完成, 已完成, 已關閉, 완료, 종료, 닫힘"""
# Closed with no fix, as are the reports of ``NO_FAULT``.
DISMISSED = """wontfix, won't fix, wont fix, will not fix, won't do, wont do, not planned,
    cancelled, canceled, declined, removed, obsolete, abandoned, out of scope, wird nicht behoben,
    verworfen, abgebrochen, annulé, annulée, ne sera pas corrigé, cancelado, cancelada, rechazado,
    descartado, no se hará, rejeitado, não será corrigido, annullato, afgewezen, anulowane,
    отменена, отменено, отклонен, не будет исправлена, 対応しない, 対応不要, 取り下げ, 中止, 已拒绝,
    不予解决, 已取消, 거절, 취소"""
# These too mean no fix, but only as the resolution of a bug that is closed.
NOT_FIXED = (
    "deferred, later, postponed, incomplete, inactive, expired, moved, auto closed, not fixable"
)

# Priorities and severities, from the most urgent. Scales disagree on the order within a line.
URGENCY = (
    """blocker, block, blocking, show stopper, showstopper, immediate, emergency, fatal, sofort,
    blockierend, bloquant, bloquante, immédiat, immédiate, bloqueante, bloqueador, bloqueadora,
    inmediata, imediato, imediata, obstáculo, bloccante, неотложная, немедленный, блокирующий,
    блокер, 今すぐ, 致命, 致命的, 阻塞, 立刻, 즉시""",
    """highest, very high, urgent, critical, crash, höchste, sehr hoch, dringend, kritisch,
    critique, urgente, la plus haute, crítico, crítica, más alta, muy alta, muito alta, altíssima,
    kritiek, krytyczny, najwyższy, pilny, критическая, критический, срочный, наивысший, 最高, 緊急,
    急いで, 紧急, 긴급, 치명""",
    """high, major, serious, severe, important, hoch, schwer, haute, haut, élevée, majeur, majeure,
    alta, alto, mayor, grande, grave, hoog, hög, høj, høy, wysoki, poważny, vysoká, yüksek, высокий,
    высокая, серьезная, 高, 高め, 重大, 重要, 严重, 높음""",
    """medium, normal, moderate, average, mittel, moyen, moyenne, normale, media, medio, gemiddeld,
    normaal, medel, średni, normalny, střední, orta, средний, средняя, обычная, нормальный, 中,
    通常, 普通, 一般, 보통""",
    """low, minor, niedrig, gering, basse, bas, faible, mineur, mineure, baja, bajo, menor, baixa,
    baixo, pequeno, bassa, laag, låg, lav, niski, drobny, nízká, düşük, низкий, низкая,
    незначительная, 低, 低め, 軽微, 轻微, 次要, 낮음""",
    "tweak",
    "text, texto",
    """lowest, very low, trivial, cosmetic, niedrigste, sehr niedrig, cosmétique, la plus basse,
    más baja, muy baja, muito baixa, najniższy, тривиальный, 最低, 提示""",
    "enhancement, feature, wishlist, suggestion, recurso, 建议",
)
NO_PRIORITY = """no priority, undecided, not prioritized, unprioritized, untriaged, needs triage,
    not defined, unassigned"""
# Where trackers' exports often stop, by a column that only they have.
PAGE_SIZES = {
    "createdAt": [30, 100, 1000],
    "created_at": [30, 100],
    "iid": [20],
    "firstSeen": [25, 100],
    "Bug ID": [500, 10_000],
    "Tracker": [500],
    **{key: [1000] for key in ("Issue key", "Vorgangsschlüssel", "Clé de ticket", "課題キー")},
    **{key: [1000] for key in ("Clave de incidencia", "Chave da item", "Ключ проблемы")},
}
