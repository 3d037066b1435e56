"""Small MSR-FMEA files for tests."""


def fault(key, name, causes=(), severity=None, tasks=()):
    """`tasks` holds the occurrence and detection rating of each set of actions."""
    factor = "<RISK-PRIORITY-FACTOR>{}</RISK-PRIORITY-FACTOR>".format
    links = "".join(f'<FM-FAULT-REF ID-REF="{cause}"/>' for cause in causes)
    sets = "".join(
        f"<FM-TASK-SETS><FM-TASK-SET><FM-DETECTION-TASKS>{factor(d)}</FM-DETECTION-TASKS>"
        f"<FM-OCCURRENCE-TASKS>{factor(o)}</FM-OCCURRENCE-TASKS></FM-TASK-SET></FM-TASK-SETS>"
        for o, d in tasks
    )
    return (
        f'<FM-FAULT ID="{key}">{long_name(name)}<FM-CAUSES>{links}</FM-CAUSES>'
        f"<FM-SIGNIFICANCE>{factor(severity or '')}</FM-SIGNIFICANCE>"
        f"<FM-TASK-HISTORY>{sets}</FM-TASK-HISTORY></FM-FAULT>\n"
    )


def long_name(name):
    return f'<LONG-NAME><L-4 L="en">{name}</L-4></LONG-NAME>'


def document(*faults):
    """The fault M belongs to the function "Deliver water" of the element "Pump"."""
    return (
        f'<MSRFMEA><FM-STRUCTURE-ELEMENTS><FM-STRUCTURE-ELEMENT ID="S">{long_name("Pump")}'
        '<FM-SE-FUNCTIONS><FM-FUNCTION-REF ID-REF="K"/></FM-SE-FUNCTIONS></FM-STRUCTURE-ELEMENT>'
        f'</FM-STRUCTURE-ELEMENTS><FM-FUNCTIONS><FM-FUNCTION ID="K">{long_name("Deliver water")}'
        '<FM-FAULT-REFS><FM-FAULT-REF ID-REF="M"/></FM-FAULT-REFS></FM-FUNCTION></FM-FUNCTIONS><FM-FAULTS>\n'
        f"{''.join(faults)}</FM-FAULTS></MSRFMEA>"
    )


EFFECT = fault("E", "No supply", ["M"], severity=8)
MODE = fault("M", "Leaks", ["C1", "C2"])
CAUSES = fault("C1", "Wear", tasks=[(6, 4), (3, 2)]) + fault("C2", "Dirt", tasks=[(7, 5)])
PUMP = document(EFFECT, MODE, CAUSES)
