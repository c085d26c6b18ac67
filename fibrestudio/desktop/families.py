"""The list of families, each with its colour and its visibility switch."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem

from fibrestudio.desktop import widgets
from fibrestudio.studio import Studio
from fibrestudio.studio.editing.families import FamilyRow

_MOST_SHOWN = 5


class FamilyList(widgets.Panel):
    def __init__(self, studio: Studio, import_fibres: Callable[[], None]) -> None:
        super().__init__(studio, ("study", "selection"))
        self._rows: list[FamilyRow] | None = None
        self.list = QListWidget()
        self.list.setToolTip(widgets.tip("Untick a family to hide it. It is solved either way."))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(studio.select)
        self.list.itemChanged.connect(self._on_tick)
        families = studio.families
        self.generate = widgets.push_button("Generate…", studio.draft.generate, "Make fibres to a pattern.")
        load = widgets.push_button("Import…", import_fibres, "Read fibres from a table, a scan or a mesh.")
        add = widgets.push_button("+", lambda: widgets.attempt(self, families.add), "Add an empty family.")
        self.remove = widgets.push_button("−", families.remove, "Remove this family.")
        self.setLayout(
            widgets.column(widgets.row((self.generate, 1), (load, 1), add, self.remove), self.list)
        )

    def refresh(self) -> None:
        rows, index = self.studio.families.rows(), self.studio.families.index
        self.list.blockSignals(True)
        if rows != self._rows:
            self._rows = rows
            self.list.clear()
            for row in rows:
                count = "" if row.count is None else f"{row.count:,}, "
                item = QListWidgetItem(
                    widgets.swatch(row.colour), f"{row.name}  ({count}{row.origin})", self.list
                )
                item.setCheckState(Qt.CheckState.Checked if row.visible else Qt.CheckState.Unchecked)
            self.list.setFixedHeight(min(len(rows), _MOST_SHOWN) * max(self.list.sizeHintForRow(0), 0) + 4)
            self.list.setVisible(bool(rows))
        self.list.setCurrentRow(-1 if index is None else index)
        self.list.blockSignals(False)
        self.remove.setEnabled(bool(rows))

    def _on_tick(self, item: QListWidgetItem) -> None:
        self.studio.families.set_visible(self.list.row(item), item.checkState() == Qt.CheckState.Checked)
