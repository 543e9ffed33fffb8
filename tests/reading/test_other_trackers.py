"""One history of six bugs, as other trackers and hand-kept sheets would write it."""

import io
import json
from datetime import date

import pytest

from bayes_srgm.reading import read_with_doubts

# The day of March 2026 on which each was found, and closed.
DAYS = [(16, 17), (16, None), (17, 19), (19, None), (20, 21), (22, 22)]
OPEN = [2, 2, 2, 2, 3, 2, 2]


def sheet(header, row, is_open, is_closed, form="%Y-%m-%d", never=""):
    def day(number):
        return format(date(2026, 3, number), form) if number else never

    rows = (
        row.format(i=i, found=day(found), closed=day(closed), s=is_closed if closed else is_open)
        for i, (found, closed) in enumerate(DAYS, 1)
    )
    return "\n".join([header, *rows])


def api(fields):
    def moment(day):
        return day and f"2026-03-{day}T10:00:00Z"

    return json.dumps([{"id": i, **fields(*map(moment, days))} for i, days in enumerate(DAYS, 1)])


ROW = "{i},Crash number {i},{s},{found},{closed}"
QUIET = {
    "Bugzilla": sheet(
        "bug_id,short_desc,bug_status,resolution,opendate,cf_last_resolved",
        ROW,
        "REOPENED, ---",
        "VERIFIED,FIXED",
    ),
    "ServiceNow": sheet(
        "number,short_description,state,opened_at,resolved_at", ROW, "On Hold", "Resolved"
    ),
    "ALM": sheet(
        "Defect ID,Summary,Status,Detected on Date,Closing Date",
        ROW,
        "Reopen",
        "Closed",
        "%m/%d/%Y",
    ),
    "Shortcut": sheet(
        "id,name,state,is_completed,created_at,completed_at", ROW, "Any,false", "Any,true"
    ),
    "ZenTao": sheet(
        "Bug编号,Bug标题,Bug状态,创建日期,关闭日期", ROW, "激活", "已关闭", never="0000-00-00"
    ),
    "Korean": sheet("번호,제목,상태,등록일,완료일", ROW, "진행중", "완료"),
    "Turkish": sheet(
        "Kayıt No,Özet,Durum,Açılış Tarihi,Kapanış Tarihi", ROW, "Açık", "Kapalı", "%d.%m.%Y"
    ),
    "Vietnamese": sheet(
        "ID,Tiêu đề,Trạng thái,Ngày tạo,Ngày đóng", ROW, "Đang mở", "Đã đóng", "%d/%m/%Y"
    ),
    "two statuses": sheet(
        "ID,Title,Status,Fix status,Created,Out", ROW, "Fail,Open", "Pass,Closed"
    ),
    "Azure": api(
        lambda found, closed: {
            "fields": {
                "System.State": "Done" if closed else "Committed",
                "System.CreatedDate": found,
                "Microsoft.VSTS.Common.ClosedDate": closed,
            }
        }
    ),
    "Redmine": api(
        lambda found, closed: {
            "status": {"name": "Custom", "is_closed": bool(closed)},
            "created_on": found,
            "closed_on": closed or found,
        }
    ),
    "ClickUp": api(
        lambda found, closed: {
            "status": {
                "status": "shipped" if closed else "to do",
                "type": "closed" if closed else "open",
            },
            "date_created": found,
            "date_closed": closed,
        }
    ),
}
DOUBTED = {
    "accepted": sheet("Id,Title,Current State,Created at,Accepted at", ROW, "started", "accepted"),
    "アサイン完了": sheet("No,内容,ステータス,記入日,対応日", ROW, "アサイン完了", "確認済"),
}


@pytest.mark.parametrize("name", QUIET)
def test_the_backlog_is_read(name):
    data, doubts = read_with_doubts(io.StringIO(QUIET[name]))
    assert (list(data.backlog()["open"]), doubts) == (OPEN, ())


@pytest.mark.parametrize("status", DOUBTED)
def test_a_status_of_two_meanings_is_named(status):
    data, [doubt] = read_with_doubts(io.StringIO(DOUBTED[status]))
    assert list(data.backlog()["open"]) == OPEN
    assert status in doubt.text
    assert (
        read_with_doubts(io.StringIO(DOUBTED[status]), **doubt.remedies[-1].arguments).value.n_open
        == 2
    )


def test_a_remark_that_passes_for_a_resolution_is_named():
    text = sheet("ID,Title,Resolution,Created,Other", ROW, "", "Waiting for the vendor")
    assert "Waiting for the vendor" in read_with_doubts(io.StringIO(text)).doubts[0].text
