"""Reading a parsed page, and an FMEA small enough to work by hand."""

import ftaimp

# RPN puts the lamp first and the shaft last. The rates and severities say the opposite.
FMEA = """Item,Failure mode,Severity,Occurrence,Detection,Failure rate (per hour)
Shaft,Breaks,8,2,1,4e-5
Seal,Leaks,7,3,2,2e-5
Belt,Slips,6,3,3,1e-5
Lamp,Fails,2,9,9,1e-6
Horn,Silent,2,,,
"""


def small_fmea(folder):
    (folder / "fmea.csv").write_text(FMEA, encoding="utf-8")
    return ftaimp.load(folder / "fmea.csv")


def text(page, name):
    return " ".join(page.get_element_by_id(name).text_content().split())


def rows(page, name):
    found = page.get_element_by_id(name).xpath(".//tr[td]")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in found]


def sections(page):
    return page.xpath("//section/@id")
