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
        discovery submitted submission raised logged filed observed occurred occurrence seen
        übermittelt meldungs eingereicht soumission soumis envío enviado invio inviato ingediend
        erstellt erstellung erstellungs angelegt gemeldet gefunden gefundene entdeckt entdeckte
        erfasst créé créée créés détecté détectés détectées trouvés signalé ouverture
        creado creada creación detectados detectadas detección encontrados encontradas
        creato creata creati creazione rilevati trovati criado criada criação
        aangemaakt gemaakt aanmaak gevonden gemeld skapad oprettet opprettet luotu
        utworzono utworzony utworzone utworzenia zgłoszenia wykryte vytvořeno vytvoření létrehozva
        создано создан создана создания обнаружено обнаружения найдено
        作成 起票 登録 発生 発見 検出 報告 创建 創建 建立 发现 發現
        摘出 検知 发生 提交 报告 생성 등록 만듦""",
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

# Headers, with no spaces, of the date of a bug's resolution; the likeliest first.
RESOLVED_ON = (
    r"(date)?(resolved|fixed)(date|at|on|time)?|(resolution|fix)(date|time)|dateofresolution"
    r"|erledigt(am)?|gelost(am)?|resolue?|datederesolution|resuelt[ao]|resolvid[ao]|解決日時?|解决日期",
    r"(date)?closed?(date|at|on|time)?|cflastresolved|(ab)?geschlossen(am)?|fermee?|cerrad[ao]"
    r"|fechad[ao]|終了日時?|完了日時?|关闭日期",
)
STATUS = r"(bug|issue)?(status|state)|statut|etat|estado|stato|статус|ステータス|状態|状态|상태"
# The statuses of a bug that is open, and of one that is resolved.
STATUSES = (
    """open, opened, new, reopened, re-opened, active, assigned, accepted, confirmed, unconfirmed,
    acknowledged, feedback, to do, todo, backlog, triage, triaged, in progress, in review, blocked,
    on hold, pending, unresolved, selected for development, offen, neu, in arbeit, in bearbeitung,
    ouvert, ouverte, nouveau, en cours, à faire, abierto, abierta, nueva, en curso, aberto,
    新規, 未対応, 進行中, 処理中, 対応中, 新建, 进行中""",
    """closed, resolved, fixed, done, verified, completed, released, rejected, duplicate, invalid,
    wontfix, won't fix, won't do, cancelled, canceled, removed, geschlossen, erledigt, gelöst,
    fertig, fermé, fermée, résolu, résolue, terminé, cerrado, cerrada, resuelto, resuelta, fechado,
    resolvido, 終了, 完了, 解決, 処理済み, 却下, 已关闭, 已解决""",
)
# Headers of effort, and of a running total of it.
EFFORT = r"effort|hours|testers|person|aufwand|stunden|heures|esfuerzo|horas|工数|工时"
RUNNING = r"\bcum(\b|_)|cumul|kumul|running|累積|累計|累计"
