"""Compressed files and archives, and the workbooks that calamine reads."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import tempfile
import zipfile

import pandas as pd
import pytest
import xlwt

import contab_sm as cs
from contab_sm.io.files import archives
from tests.counts.cases import B, records

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

CSV = b",x,y,z\na,12,5,3\nb,4,9,7\n"


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda x: zipped({"data/": b"", "data/t.csv": x, "__MACOSX/._t.csv": b"?"}),
    "tar": lambda x: tarred({"t.csv": x}),
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads these bytes, and checks that no temporary file is left behind."""
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def read(content, **options):
        (tmp_path / "given").write_bytes(content)
        return cs.ContingencyTable.from_file(tmp_path / "given", **options)

    yield read
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_packed_files(read, pack, monkeypatch):
    assert read(pack(CSV)).table.tolist() == B
    with pytest.raises(ValueError, match="given: The file is not a sound"):
        read(pack(CSV)[:-12])
    with pytest.raises(ValueError, match="given: The file is empty"):
        read(pack(b""))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 10**6)
    monkeypatch.setattr("shutil.copyfileobj", None)  # nothing may reach the disk
    with pytest.raises(ValueError, match="past the limit of 1 MB"):
        read(pack(b"0,0\n" * 300_000))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_of_several_files_names_them(read, pack):
    with pytest.raises(ValueError, match=r"2 files: 'a\.csv', 'b\.csv'"):
        read(pack({"a.csv": CSV, "b.csv": CSV}))


def test_other_archives_are_refused(read):
    with pytest.raises(ValueError, match="holds no file"):
        read(zipped({}))
    with pytest.raises(ValueError, match="archives within archives"):
        read(gzip.compress(gzip.compress(gzip.compress(CSV))))
    with pytest.raises(ValueError, match="a document, but no xlsx"):
        read(zipped({"[Content_Types].xml": b"", "word/document.xml": b""}))


def as_ods(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="odf") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    return buffer.getvalue()


def test_ods_with_merged_cells_and_several_sheets(read):
    cells = records().value_counts().sort_index().to_frame()
    assert read(as_ods(data=cells)).table.tolist() == B
    book = as_ods(cells=cells, table=cells["count"].unstack())
    assert read(book, sheet=1).table.tolist() == B
    with pytest.raises(ValueError, match=r"'cells', 'table'.*sheet="):
        read(book)


def test_ods_with_text_marked_as_a_number(read):
    with zipfile.ZipFile(
        io.BytesIO(as_ods(data=pd.crosstab(*records().T.values)))
    ) as z:
        files = {name: z.read(name) for name in z.namelist()}
    files["content.xml"], count = re.subn(
        rb'(value-type="string")( office:value="\w*")?',
        rb'\1 office:value="a"',
        files["content.xml"],
    )
    assert count
    assert read(zipped(files)).table.tolist() == B


def test_ods_that_repeats_a_cell_without_end(read):
    with zipfile.ZipFile(io.BytesIO(as_ods(data=pd.DataFrame(B)))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for tag, side in (b"row", b"rows"), (b"cell", b"columns"):
        start = b"<table:table-" + tag
        repeated = start + b' table:number-%s-repeated="9000"' % side
        files["content.xml"] = files["content.xml"].replace(start, repeated)
    with pytest.raises(ValueError, match="past the limit of 10,000,000 cells"):
        read(zipped(files))


def test_xls_with_merged_cells_away_from_the_corner(read):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("about").write(0, 0, "Read me")
    sheet = book.add_sheet("data")
    for at, name in enumerate(["u", "v", "Freq"], 2):
        sheet.write(1, at, name)
    for first, label, counts in zip((2, 5), "ab", B, strict=True):
        sheet.write_merge(first, first + 2, 2, 2, label)
        for at, (column, count) in enumerate(zip("xyz", counts, strict=True), first):
            sheet.write(at, 3, column)
            sheet.write(at, 4, count)
    book.save(buffer)
    assert read(buffer.getvalue()).table.tolist() == B
    with pytest.raises(ValueError, match=r"given: .*not a sound \.xls"):
        read(buffer.getvalue()[:2000])
