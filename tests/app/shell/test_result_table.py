"""How a table of results shares its width."""

from PySide6.QtTest import QTest

from peakvis.app.controls.result_table import ResultTable
from peakvis.app.tables.table import Column, Row, Table

WARNING = "The fit is poor, and the width of the second peak is at its upper bound"


def test_warnings_get_the_room_that_the_other_columns_leave(qtbot):
    columns = Column("Area", "area", ".0f"), Column("Warnings", "warnings"), Column("By", "by")
    row = Row({"area": 1200.0, "warnings": WARNING, "by": "Poisson likelihood"}, "entry", None)
    table = ResultTable("Peaks", "")
    qtbot.addWidget(table)
    table.resize(500, 200)
    table.show()
    assert QTest.qWaitForWindowExposed(table)
    table.fill(Table(columns, (row,) * 30))
    whole = table.fontMetrics().horizontalAdvance(WARNING)

    qtbot.waitUntil(table.verticalScrollBar().isVisible)
    qtbot.waitUntil(lambda: table.horizontalHeader().length() == table.viewport().width())
    assert table.columnWidth(1) < whole
    assert table.source.index(0, 1).data() == "1 warning"

    table.resize(1200, 200)
    qtbot.waitUntil(lambda: table.columnWidth(1) > whole)
    assert table.source.index(0, 1).data() == WARNING

    table.resize(200, 200)
    qtbot.waitUntil(table.horizontalScrollBar().isVisible)
    assert table.columnWidth(1) > table.fontMetrics().horizontalAdvance("1 warning")
