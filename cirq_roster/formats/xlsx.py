"""Pages of styled cells as an xlsx workbook, in which text is always text.

openpyxl, which reads workbooks for us, took 0.4 seconds to load and to write a month's two. This
takes a fortieth of that, and always gives the same bytes.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date
from html import escape
from typing import NamedTuple

from cirq_roster.formats.sheet import letters

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_A4_WIDTH = 110
"""Characters across a page in landscape, even where a wider font stands in for ours."""
_ROW_HEIGHT = 20
_EPOCH = date(1899, 12, 30)
_FORMATS = {float: 0, str: 49, date: 164}
"""The number format of each kind of value: general, text, and the day of the month."""


class Style(NamedTuple):
    """The look of a cell. `fill` is a colour such as D3E8F5, and `rotation` is in degrees."""

    fill: str = ""
    bold: bool = False
    size: int = 11
    align: str = "center"
    boxed: bool = True
    rotation: int = 0


Cell = tuple[str | float | date | None, Style]


class Page(NamedTuple):
    """A worksheet, which prints in landscape.

    Attributes:
        title: Plain letters.
        rows: From the top left corner.
        widths: Of the columns, in characters.
        top: The rows that stay in view, on the screen and on paper.
        left: Likewise, the columns.
        across: The other columns on one printed page.
        first_height: Of the first row, in points.
    """

    title: str
    rows: Sequence[Sequence[Cell]]
    widths: Sequence[float]
    top: int
    left: int
    across: int
    first_height: float


def xlsx_bytes(pages: Sequence[Page]) -> bytes:
    """The workbook, which opens on the first page."""
    texts: dict[str, int] = {}
    looks: dict[tuple[Style, int], int] = {(Style(align="general", boxed=False), 0): 0}
    sheets = [_sheet(page, k == 0, texts, looks) for k, page in enumerate(pages)]
    strings = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
    parts = [
        *((f"worksheets/sheet{k}.xml", "worksheet", xml) for k, xml in enumerate(sheets, 1)),
        ("styles.xml", "styles", _styles(list(looks))),
        ("sharedStrings.xml", "sharedStrings", f"<sst {_MAIN}>{strings}</sst>"),
    ]
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for name, kind, _ in (("workbook.xml", "sheet.main", ""), *parts)
    )
    files = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.'
        'relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>'
        f"{types}</Types>",
        "_rels/.rels": _links([("xl/workbook.xml", "officeDocument", "")]),
        "xl/workbook.xml": _workbook(pages),
        "xl/_rels/workbook.xml.rels": _links(parts),
        **{f"xl/{name}": xml for name, _, xml in parts},
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, xml in files.items():
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _sheet(
    page: Page, is_shown: bool, texts: dict[str, int], looks: dict[tuple[Style, int], int]
) -> str:
    """A cell refers to its text and its look by their numbers, which are given out here."""
    names, rows = [letters(column) for column in range(len(page.widths) + 1)], []
    for r, row in enumerate(page.rows, 1):
        height = page.first_height if r == 1 else _ROW_HEIGHT
        rows.append(f'<row r="{r}" ht="{height:g}" customHeight="1">')
        for name, (value, style) in zip(names, row, strict=False):
            look = looks.setdefault((style, _FORMATS.get(type(value), 0)), len(looks))
            if isinstance(value, str):
                content = f' t="s"><v>{texts.setdefault(value, len(texts))}</v>'
            elif isinstance(value, date):
                content = f"><v>{(value - _EPOCH).days}</v>"
            else:
                content = ">" if value is None else f"><v>{value}</v>"
            rows.append(f'<c r="{name}{r}" s="{look}"{content}</c>')
        rows.append("</row>")
    columns = "".join(
        f'<col min="{c}" max="{c}" width="{width:.1f}" customWidth="1"/>'
        for c, width in enumerate(page.widths, 1)
    )
    ends = range(page.left + page.across, len(page.widths), page.across)
    breaks = "".join(f'<brk id="{end}" max="1048575" man="1"/>' for end in ends)
    counts = f'count="{len(ends)}" manualBreakCount="{len(ends)}"'
    # Fitting to pages would pass over the breaks, so several pages take a scale.
    scale = int(min(100, max(10, 100 * _A4_WIDTH / sum(page.widths[: page.left + page.across]))))
    return (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="{not ends:d}"/></sheetPr>'
        f'<dimension ref="A1:{names[-2]}{len(page.rows)}"/>'
        f'<sheetViews><sheetView tabSelected="{is_shown:d}" workbookViewId="0">'
        f'<pane xSplit="{page.left}" ySplit="{page.top}" activePane="bottomRight" state="frozen" '
        f'topLeftCell="{names[page.left]}{page.top + 1}"/></sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{''.join(rows)}</sheetData>"
        '<pageMargins left="0.4" right="0.4" top="0.6" bottom="0.6" header="0.3" footer="0.3"/>'
        f'<pageSetup paperSize="9" scale="{scale}" fitToHeight="0" '
        f'orientation="landscape"/>{breaks and f"<colBreaks {counts}>{breaks}</colBreaks>"}'
        "</worksheet>"
    )


def _styles(looks: list[tuple[Style, int]]) -> str:
    """Look k has font k, and fill k + 2 if it has any: the first two fills are reserved."""
    fonts, fills, formats = [], [], []
    for k, (style, number_format) in enumerate(looks):
        bold, colour = "<b/>" * style.bold, f'<fgColor rgb="FF{style.fill or "FFFFFF"}"/>'
        fonts.append(f'<font>{bold}<sz val="{style.size}"/><name val="Calibri"/></font>')
        fills.append(f'<fill><patternFill patternType="solid">{colour}</patternFill></fill>')
        formats.append(
            f'<xf numFmtId="{number_format}" fontId="{k}" fillId="{k + 2 if style.fill else 0}" '
            f'borderId="{style.boxed:d}" xfId="0" applyNumberFormat="1" applyFont="1" '
            'applyFill="1" applyBorder="1" applyAlignment="1">'
            f'<alignment horizontal="{style.align}" vertical="center" '
            f'textRotation="{style.rotation}"/></xf>'
        )
    reserved = [f'<fill><patternFill patternType="{x}"/></fill>' for x in ("none", "gray125")]
    sides = ("left", "right", "top", "bottom")
    box = "".join(f'<{x} style="thin"><color rgb="FFB8C0CA"/></{x}>' for x in sides)
    lists = {
        "numFmts": [f'<numFmt numFmtId="{_FORMATS[date]}" formatCode="d"/>'],
        "fonts": fonts,
        "fills": reserved + fills,
        "borders": ["<border/>", f"<border>{box}</border>"],
        "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
        "cellXfs": formats,
        "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
    }
    body = "".join(f'<{tag} count="{len(x)}">{"".join(x)}</{tag}>' for tag, x in lists.items())
    return f"<styleSheet {_MAIN}>{body}</styleSheet>"


def _workbook(pages: Sequence[Page]) -> str:
    sheets, titles = "", ""
    for k, page in enumerate(pages):
        sheets += f'<sheet name="{page.title}" sheetId="{k + 1}" r:id="rId{k + 1}"/>'
        titles += (
            f'<definedName name="_xlnm.Print_Titles" localSheetId="{k}">'
            f"{page.title}!$A:${letters(page.left - 1)},{page.title}!$1:${page.top}</definedName>"
        )
    return (
        f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{sheets}</sheets><definedNames>{titles}</definedNames></workbook>"
    )


def _links(parts: Sequence[tuple[str, str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{k}" Type="{_LINKS}/{kind}" Target="{name}"/>'
        for k, (name, kind, _) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _escaped(text: str) -> str:
    """A spreadsheet reads _x0041_ as A, unless its first underscore is itself written so."""
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _NOT_IN_XML.sub("\ufffd", text))
    return escape(text, quote=False).replace("\r", "&#13;")
