import pytest

from cirq_roster.errors import RosterError
from cirq_roster.formats.documents import decode_text


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_option_and_no_warning(encoding, mark, caplog):
    data = f"{mark}name,1\r\n王芳,2\rZoë,3\n".encode(encoding)
    assert decode_text(data, "f") == "name,1\n王芳,2\nZoë,3\n"
    assert not caplog.text


def test_a_byte_order_mark_outranks_the_option():
    assert decode_text("Zoë".encode("utf-32"), "f", "cp1251") == "Zoë"


@pytest.mark.parametrize("page", ["cp1252", "cp850", "mac_roman"])
def test_the_western_code_pages_of_excel_are_read_with_a_warning(page, caplog):
    assert decode_text("name\nHélène,1".encode(page), "f") == "name\nHélène,1"
    assert f"f: line 2 is not UTF-8; read as {page} ('Hélène')" in caplog.text


@pytest.mark.parametrize(
    ("name", "page"),
    [("Ирина Петрова", "cp1251"), ("王芳", "gbk"), ("Łucja Wałęsa", "cp1250"), ("Νίκος", "cp1253")],
)
def test_other_code_pages_are_never_read_as_western(name, page):
    data = f"name\n{name},1".encode(page)
    assert decode_text(data, "f", page) == f"name\n{name},1"
    if page == "cp1250":
        assert name in decode_text(data, "f")
    else:
        with pytest.raises(RosterError, match=r"f: line 2 is not UTF-8.*--encoding"):
            decode_text(data, "f")


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("Zoë\n".encode() + "René".encode("cp1252"), None, "line 2 is not UTF-8"),
        (b"%PDF-1.4 and so on\0", None, "not a text file"),
        (b"a", "klingon", "--encoding klingon is unknown"),
        (b"a", "base64", "--encoding base64 is unknown"),
        (b"\xe9", "utf-8", "not utf-8 text"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(RosterError, match=message):
        decode_text(data, "f", encoding)
