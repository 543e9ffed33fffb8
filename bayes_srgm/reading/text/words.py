"""The words that headers are made of, by meaning.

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
        결함 버그 고장""",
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
        discovery submitted submission raised logged filed observed occurred occurrence
        erstellt erstellung erstellungs angelegt gemeldet gefunden gefundene entdeckt entdeckte
        erfasst créé créée créés détecté détectés détectées trouvés signalé ouverture
        creado creada creación detectados detectadas detección encontrados encontradas
        creato creata creati creazione rilevati trovati criado criada criação
        aangemaakt gemaakt aanmaak gevonden gemeld skapad oprettet opprettet luotu
        utworzono utworzony utworzone utworzenia zgłoszenia wykryte vytvořeno vytvoření létrehozva
        создано создан создана создания обнаружено обнаружения найдено
        作成 起票 登録 発生 発見 検出 報告 创建 創建 建立 发现 發現
        发生 提交 报告 생성 등록 만듦""",
    "new": """new daily weekly monthly neu neue nouveaux nouvelles nuevos nuevas nuovi novos novas
        nieuwe nya nowe новые 新規 新增 每日 每周""",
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
    "type": """type tracker issuetype typ tipo тип трекер トラッカー タイプ 種別 类型 跟踪""",
    "description": """title summary subject description desc status state priority severity assignee
        titel zusammenfassung thema résumé titre sujet statut état título resumen asunto estado
        titolo riepilogo oggetto stato resumo samenvatting onderwerp tytuł temat podsumowanie тема
        статус 題名 件名 要約 タイトル ステータス 标题 主题 概要 状态""",
    "project": "project repository repo projekt projet proyecto progetto projeto プロジェクト 项目",
    "test": "test testing execution exec テスト 测试 実行",
    "": """of the on at so utc cpu calendar working work system software starting commencing
        beginning grand short am der de des du d le la les el del di dei il do da em op van w на
        の 目 第 稼働 于 已 的""",
}

# Headers whose meaning is not the sum of their words. The first six are those of SFRAT.
ROLES_BY_NAME = {
    "t": "ends",
    "fc": "counts",
    "cfc": "cumulative",
    "fn": "id",
    "if": "gaps",
    "ft": "times",
    "times": "times",
    "ends": "ends",
    "widths": "widths",
    "tbf": "gaps",
    "ift": "gaps",
    "ttf": "clock",
    **{
        f"{unit} since {which} failure": "gaps"
        for unit in ("time", "seconds", "minutes", "hours", "days")
        for which in ("last", "previous")
    },
    "failures to date": "cumulative",
    "bugs to date": "cumulative",
    "defects to date": "cumulative",
    "total to date": "cumulative",
    "as of": "date",
    "tags": None,
    "期日": None,
}

TOTAL_LABELS = """total totals subtotal sum gesamt gesamtergebnis gesamtsumme summe insgesamt somme
    totaux totale totales totaal eindtotaal totalt summa yhteensä razem suma celkem итого всего
    合計 総計 小計 計 合计 总计 總計 小计 합계"""
STATISTIC_LABELS = """average mean median max maximum min minimum mittelwert durchschnitt moyenne
    promedio media média gemiddelde średnia среднее 平均 mtbf mttf"""
# What a spreadsheet puts beside "total" under a pivot table.
GRAND = "grand general geral complessivo of"
# Kept to words with which a bug's title is unlikely to begin.
FOOTER_OPENINGS = """generated exported printed prepared confidential copyright erstellt exportiert
    généré exporté generado exportado generato gerado"""
# Labels of the date on which a list was made.
FOOTER_DATES = """updated, last updated, report date, export date, as of, stand,
    出力日, 出力日時, 作成日, 更新日, 导出日期, 导出时间"""
