"""PDFs whose fonts lie about their glyphs, say nothing, or are no fonts at all."""

import io
import subprocess

import pymupdf
from fontTools.cffLib import CFFFontSet
from fontTools.ttLib import TTFont
from pymupdf import mupdf

SYMBOLS, DINGBATS, TIMES, ITALIC, SANS, EAST_ASIAN = "symb", "zadb", "tiro", "tiit", "helv", "cjk"
NOTHING = "\ue000"  # a private code point, which says nothing


class Typesetter:
    """Writes with embedded copies of MuPDF's fonts, under made-up names and with Unicode maps of our choosing."""

    def __init__(self):
        self.pdf = pymupdf.open()
        self.page = self.pdf.new_page()
        self.baseline = 100
        self._fonts = {}

    def font(self, name, source, claims=None):
        """`claims` maps a printed character to what the PDF says it is."""
        self._fonts[name] = (pymupdf.Font(source), claims or {}, {})
        return name

    def line(self, *pieces, size=11):
        """Each piece is a font's name and its text, and perhaps a rise in ems, which also makes it small."""
        x = 72
        for name, text, *rise in pieces:
            font, _, used = self._fonts[name]
            own_size = size * (0.7 if rise else 1)
            used |= {character: font.has_glyph(ord(character)) for character in text}
            codes = "".join(f"{used[character]:04x}" for character in text)
            y = self.page.rect.height - self.baseline + size * sum(rise)
            self.draw(f"BT /{name} {own_size} Tf {x:.2f} {y:.2f} Td <{codes}> Tj ET")
            x += font.text_length(text, own_size)
        self.baseline += 1.4 * size

    def draw(self, operators):
        if not self.page.get_contents():
            self.page.set_contents(self.stream(""))
        contents = self.page.get_contents()[0]
        self.pdf.update_stream(contents, self.pdf.xref_stream(contents) + f"\n{operators}".encode())

    def stream(self, text):
        xref = self.pdf.get_new_xref()
        self.pdf.update_object(xref, "<<>>")
        self.pdf.update_stream(xref, (text or " ").encode() if isinstance(text, str) else text)
        return xref

    def save(self, path):
        fonts = " ".join(f"/{name} {self._embedded(name)}" for name in self._fonts)
        self.pdf.xref_set_key(self.page.xref, "Resources", f"<< /Font << {fonts} >> >>")
        self.pdf.save(path, deflate=True)
        return path

    def _embedded(self, name):
        font, claims, used = self._fonts[name]
        claimed = {glyph: claims.get(character, character) for character, glyph in used.items()}
        pairs = [f"<{glyph:04x}> <{text.encode('utf-16-be').hex()}>" for glyph, text in claimed.items()]
        entries = "".join(f"1 beginbfchar {pair} endbfchar\n" for pair in pairs)
        unicode_map = self.stream(f"begincmap 1 begincodespacerange <0000> <ffff> endcodespacerange\n{entries}endcmap")
        widths = " ".join(f"{glyph} [{font.glyph_advance(ord(each)) * 1000:.0f}]" for each, glyph in used.items())
        program = self.stream(_without_names(font.buffer))
        descriptor = f"<< /Type /FontDescriptor /FontName /{name} /Flags 4 /FontFile3 {program} 0 R >>"
        system = "<< /Registry (Adobe) /Ordering (Identity) /Supplement 0 >>"
        return (
            f"<< /Type /Font /Subtype /Type0 /BaseFont /{name} /Encoding /Identity-H /ToUnicode {unicode_map} 0 R "
            f"/DescendantFonts [<< /Type /Font /Subtype /CIDFontType0 /BaseFont /{name} /CIDSystemInfo {system} "
            f"/W [{widths}] /FontDescriptor {descriptor} >>] >>"
        )


def _without_names(program):
    """The glyphs' names would give their meaning away."""
    if program[:1] != b"\x01":
        return program
    fonts, out = CFFFontSet(), io.BytesIO()
    fonts.decompile(io.BytesIO(program), None)
    top = fonts[0]
    names = {name: f"g{number}" if number else name for number, name in enumerate(top.charset)}
    top.CharStrings.charStrings = {names[name]: glyph for name, glyph in top.CharStrings.charStrings.items()}
    top.charset, top.Encoding = list(names.values()), "StandardEncoding"
    fonts.compile(out, TTFont(recalcBBoxes=False))
    return out.getvalue()


def as_curves(source, path):
    """Ghostscript's copy, in which each glyph is a filled path."""
    command = ["gs", "-q", "-dNoOutputFonts", "-sDEVICE=pdfwrite", "-o", str(path), str(source)]
    subprocess.run(command, check=True, timeout=120)
    return path


def type3_pdf(path, lines, source=TIMES, pixels=83, upside_down=False):
    """A bitmap font as dvips makes it: measured in pixels, with no map, and with its codes in order of first use."""
    font, setter = pymupdf.Font(source), Typesetter()
    codes = {each: code for code, each in enumerate(dict.fromkeys("".join(lines).replace(" ", "")), 1)}
    sign, procedures = -1 if upside_down else 1, []
    widths = [round(font.glyph_advance(ord(each)) * pixels) for each in codes]
    for (character, code), width in zip(codes.items(), widths, strict=True):
        matrix = mupdf.FzMatrix(pixels, 0, 0, -pixels, 0, 0)
        picture = mupdf.ll_fz_render_glyph_pixmap(
            font.this.m_internal, font.has_glyph(ord(character)), matrix.internal(), None, 0
        )
        pixmap = pymupdf.Pixmap(mupdf.FzPixmap(picture))
        x, y, w, h = pixmap.x, pixmap.y, pixmap.w, pixmap.h
        rows = ("".join("01"[value < 128] for value in pixmap.samples[r * w : (r + 1) * w]) for r in range(h))
        bits = "".join(f"{int(row + '1' * (-w % 8), 2):0{(w + 7) // 8 * 2}x}" for row in rows)
        low, high = sorted((-sign * y, -sign * (y + h)))
        image = f"{w} 0 0 {sign * h} {x} {-sign * (y + h)} cm BI /IM true /W {w} /H {h} /BPC 1 /F /AHx ID {bits}> EI"
        procedures.append(f"/c{code} {setter.stream(f'{width} 0 {x} {low} {x + w} {high} d1 {image}')} 0 R")
    scale = 10 / pixels
    for row, line in enumerate(lines):
        words = f" {-pixels * 300} ".join("<" + "".join(f"{codes[c]:02x}" for c in word) + ">" for word in line.split())
        setter.draw(f"BT /T {scale} Tf 1 0 0 {sign} 72 {740 - 14 * row} Tm [{words}] TJ ET")
    names = " ".join(f"/c{code}" for code in codes.values())
    description = (
        f"<< /Type /Font /Subtype /Type3 /FontBBox [-200 -200 200 200] /FontMatrix [1 0 0 1 0 0] /FirstChar 1 "
        f"/LastChar {len(codes)} /Widths {widths} /Encoding << /Differences [1 {names}] >> "
        f"/CharProcs << {' '.join(procedures)} >> >>"
    ).replace(",", "")
    setter.pdf.xref_set_key(setter.page.xref, "Resources", f"<< /Font << /T {description} >> >>")
    setter.pdf.save(path)
    return path
