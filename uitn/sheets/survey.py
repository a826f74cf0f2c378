"""A look through a workbook's bytes, which refuses what is too large far sooner than parsing."""

import re
from dataclasses import dataclass
from zipfile import ZipFile

from uitn.crf.files import UnreadableFile
from uitn.sheets import limits

_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_AWAITS = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false)""")
_BY_HAND = re.compile(rb"""calcMode=["']manual""")
_WIDEST_ROW = 16_384  # Excel's own limit


@dataclass
class Survey:
    awaits_calculation: bool = False
    calculated_by_hand: bool = False
    has_struck_words: bool = False


def _count(block: bytes, *tags: bytes) -> int:
    return sum(block.count(b"<" + tag + end) for tag in tags for end in (b" ", b">"))


def survey(archive: ZipFile, allowance: limits.Allowance) -> Survey:
    found, values, filled, markup = Survey(), 0, 0, 0
    allowance.spend(unpacked=sum(member.file_size for member in archive.infolist()))
    for name in archive.namelist():
        if name.endswith((".png", ".jpeg", ".jpg", "calcChain.xml")):
            continue
        rows = cells = 0
        with archive.open(name) as part:
            tail = b""
            while block := part.read(limits.MEGABYTE):
                _learn(found, name, tail + block)
                tail = block[-40:]
                block = block.replace(b"<x:", b"<")  # as Microsoft's own library writes tags
                more_rows, more_cells = _count(block, b"row"), _count(block, b"c")
                if more_cells > _WIDEST_ROW * (more_rows + 2):
                    raise limits.over(limits.MOST_COLUMNS, "columns")
                strings, held = _count(block, b"si"), _count(block, b"v", b"is")
                rows, cells = rows + more_rows, cells + more_cells + strings
                limits.check_table(rows, cells)
                values += held
                filled += sum(
                    b"<v>" in row or b"<is>" in row for row in block.split(b"</row>")[:-1]
                )
                plain = more_rows + more_cells + strings + held + _count(block, b"t", b"f")
                markup += block.count(b"<") - block.count(b"</") - plain - block.count(b"<v/>")
                allowance.check(rows=filled, cells=values, markup=markup)
    return found


def _learn(found: Survey, name: str, block: bytes) -> None:
    if b"<!ENTITY" in block and name.endswith((".xml", ".rels")):
        raise UnreadableFile("declares XML entities. Save it again as .xlsx.")
    if name.endswith("workbook.xml"):
        if _STRICT in block:
            raise UnreadableFile(
                "is in Strict Open XML. Save it again as “Excel Workbook (.xlsx)”, or as CSV."
            )
        found.awaits_calculation |= bool(_AWAITS.search(block))
        found.calculated_by_hand |= bool(_BY_HAND.search(block))
    elif not name.endswith("styles.xml"):
        found.has_struck_words |= b"strike" in block
