"""Each form is its header, one data row, and the role of each column; a dash is a column with none."""

import pytest

from tests.sheets import grid

REVISED = "revised_severity revised_occurrence revised_detection revised_rpn"
USUAL = "Pump | Leaks | Oil on the floor | 7 | Worn seal | 4 | 3 | 84"
USUAL_ROLES = "item mode effect severity cause occurrence detection rpn"

FORMS = {
    "AIAG 4th edition": (
        "Item / Function | Requirements | Potential Failure Mode | Potential Effect(s) of Failure | "
        "Severity | Classification | Potential Cause(s) of Failure | Current Design Controls Prevention | "
        "Occurrence | Current Design Controls Detection | Detection | RPN | Recommended Action | "
        "Responsibility & Target Completion Date | Actions Taken & Effective Date | Severity | "
        "Occurrence | Detection | RPN",
        "Door | Opens | Corrodes | Poor looks | 5 | | Wax too thin | Spec 31 | 3 | Durability test | 7 | "
        "105 | Add a test | Body shop | Done | 5 | 2 | 3 | 30",
        f"item function mode effect severity - cause - occurrence - detection rpn - - - {REVISED}",
    ),
    "AIAG-VDA design": (
        "1. Next Higher Level | 2. Focus Element | 3. Next Lower Level or Characteristic Type | "
        "1. Next Higher Level Function and Requirement | 2. Focus Element Function and Requirement | "
        "3. Next Lower Level Function and Requirement or Characteristic | "
        "1. Failure Effects (FE) to the Next Higher Level Element and/or End User | Severity (S) of FE | "
        "2. Failure Mode (FM) of the Focus Element | "
        "3. Failure Cause (FC) of the Next Lower Element or Characteristic | "
        "Current Prevention Control (PC) of FC | Occurrence (O) of FC | "
        "Current Detection Controls (DC) of FC or FM | Detection (D) of FC/FM | DFMEA AP | "
        "Filter Code (Optional) | Severity (S) | Occurrence (O) | Detection (D) | DFMEA AP",
        "Lifter | Motor | Brush card | Raises | Turns | Holds | Too slow | 6 | Low torque | Bends | "
        "Simulation | 2 | Sample test | 2 | L | | 6 | 2 | 1 | L",
        "- item - - function - effect severity mode cause - occurrence - detection action_priority - "
        "revised_severity revised_occurrence revised_detection revised_action_priority",
    ),
    "AIAG-VDA process": (
        "1. Process Item System, Subsystem, Part Element or Name of Process | "
        "2. Process Step Station No. and Name of Focus Element | 3. Process Work Element 4M Type | "
        "1. Function of the Process Item | 2. Function of the Process Step and Product Characteristic | "
        "1. Failure Effects (FE) | Severity (S) of FE | 2. Failure Mode (FM) of the Process Step | "
        "3. Failure Cause (FC) of the Work Element | Occurrence (O) of FC | Detection (D) of FC/FM | "
        "PFMEA AP",
        "Line | Press | Operator | Assembles | Presses | Scrap | 8 | Too shallow | Stops early | 5 | 2 | M",
        "- item - - function effect severity mode cause occurrence detection action_priority",
    ),
    "MIL-STD-1629A": (
        "Identification Number | Item/Functional Identification (Nomenclature) | Function | "
        "Failure Modes and Causes | Mission Phase/Operational Mode | Severity Class. | "
        "Failure Probability / Failure Rate Data Source | Failure Effect Probability (β) | "
        "Failure Mode Ratio (α) | Failure Rate (λp) | Operating Time (t) | Failure Mode Crit # Cm=βαλpt | "
        "Item Crit # Cr=Σ(Cm) | Remarks",
        "A-1 | Relay | Switches | Stuck | Cruise | II | Handbook | 0.5 | 0.3 | 7e-6 | 1 | 1.05e-6 | "
        "1.75e-6 | None",
        "id item function mode - severity - effect_probability mode_ratio rate operating_time - - -",
    ),
    "FMEDA": (
        "Component Name | Failure rate/FIT | Safety-related component? | Failure Mode | "
        "Failure rate distribution | Failure mode has the potential to violate the safety goal? | "
        "Safety mechanism(s) | Failure mode coverage wrt. violation of safety goal | "
        "Residual or Single-Point Fault failure rate/FIT",
        "R3 | 3 | YES | open | 30% | X | SM2 | 90% | 0.09",
        "item rate safety_related mode mode_ratio violates_goal - coverage residual_rate",
    ),
    "Six Sigma": (
        "# | Process Step/Input | Potential Failure Mode | Potential Failure Effects | SEV | "
        "Potential Causes | OCC | Current Controls | DET | RPN | Actions Recommended | Resp. | pSEV | "
        "pOCC | pDET | pRPN",
        "1 | Bake | Burnt | Scrap | 7 | Too hot | 4 | Timer | 3 | 84 | Alarm | Cook | 7 | 2 | 3 | 42",
        f"id item mode effect severity cause occurrence - detection rpn - - {REVISED}",
    ),
    "German": (
        "Systemelement | Möglicher Fehler | Mögliche Fehlerfolgen | B | Mögliche Fehlerursachen | A | E | "
        "RPZ",
        USUAL,
        USUAL_ROLES,
    ),
    "German in full": (
        "Bauteil | Fehlerart | Auswirkung | Bedeutung | Ursache | Auftreten | Entdeckung | RPZ",
        USUAL,
        USUAL_ROLES,
    ),
    "French": (
        "Élément | Mode de défaillance | Effet | Gravité | Cause | Fréquence | Détectabilité | Criticité",
        USUAL,
        USUAL_ROLES,
    ),
    "French letters": ("Composant | Défaillance | Effets | G | Causes | F | D | C", USUAL, USUAL_ROLES),
    "Spanish": (
        "Componente | Modo potencial de falla | Efectos de la falla | Severidad | Causas | Ocurrencia | "
        "Detección | NPR",
        USUAL,
        USUAL_ROLES,
    ),
    "Portuguese": (
        "Etapa do Processo | Modo de Falha Potencial | Efeito | Severidade | Causa | Ocorrência | "
        "Detecção | NPR",
        USUAL,
        USUAL_ROLES,
    ),
    "Italian": (
        "Componente | Modo di guasto | Effetti del guasto | G | Cause del guasto | P | R | IPR",
        USUAL,
        USUAL_ROLES,
    ),
    "Chinese": (
        "项目 | 潜在失效模式 | 潜在后果 | 严重度(S) | 潜在失效起因/机理 | 频度(O) | 探测度(D) | 风险优先数",
        USUAL,
        USUAL_ROLES,
    ),
    "Japanese": (
        "部品名 | 故障モード | 故障の影響 | 影響度 | 故障の原因 | 発生頻度 | 検出度 | 危険優先数",
        USUAL,
        USUAL_ROLES,
    ),
    "Korean": (
        "부품 | 잠재적 고장형태 | 고장의 영향 | 심각도 | 고장 원인 | 발생도 | 검출도 | 위험우선순위",
        USUAL,
        USUAL_ROLES,
    ),
    "numbered": (
        "1 - Item | 2 - Failure mode | 3 - Effect | 5 - Sev | 6 - Cause | 7 - Occ | 8 - Det | 9 - RPN",
        USUAL,
        USUAL_ROLES,
    ),
    "misspelt": (
        "Componant | Failiure Mdoe | Efects | Severety | Casue | Occurance | Detecton | RPN",
        USUAL,
        USUAL_ROLES,
    ),
    "CamelCase": (
        "PartName | FailureMode | FailureEffect | SeverityRating | RootCause | OccurrenceRating | "
        "DetectionRating | RPNValue",
        USUAL,
        USUAL_ROLES,
    ),
    "snake_case": (
        "component_name | failure_mode_desc | effect_desc | severity_score | cause_desc | "
        "occurrence_score | detection_score | rpn",
        USUAL,
        USUAL_ROLES,
    ),
    "a letter per line": (
        "Item | Failure\\nMode | Effect | S\\nE\\nV | Cause | O\\nC\\nC | D\\nE\\nT | R.P.N.",
        USUAL,
        USUAL_ROLES,
    ),
    "hyphenated": (
        "Item | Failure mode | Effect | Sever-\\nity | Cause | Occur-\\nrence | Detec-\\ntion | RPN (SxOxD)",
        USUAL,
        USUAL_ROLES,
    ),
    "with scales": (
        "Item | Failure mode | Effect | S (1-10) | Cause | O (1-10) | D (1-10) | S*O*D",
        USUAL,
        USUAL_ROLES,
    ),
    "questions": (
        "Step | What could go wrong? | What is the impact? | How severe is the effect? | What causes it? | "
        "How often does it occur? | How easily is it detected? | Risk",
        USUAL,
        USUAL_ROLES,
    ),
    "explained": (
        "Process Step\\nWhat is the step? | Failure Mode\\n"
        "In what ways can the process step go wrong? | Effect\\n"
        "What is the impact on the customer if the failure mode is not prevented? | Severity\\n"
        "How severe is the effect? | Cause\\nWhat causes the failure mode? | Occurrence\\n"
        "How often is the cause likely to occur? | Detection\\n"
        "How probable is detection of the failure mode or its cause? | RPN\\nRisk priority number",
        USUAL,
        USUAL_ROLES,
    ),
    "R for the product": ("Component | Problem | Consequence | S | Cause | P | D | R", USUAL, USUAL_ROLES),
    "risk register": (
        "No. | Risk | Likelihood | Impact | Score | Mitigation",
        "1 | Late parts | 3 | 4 | 12 | Order early",
        "id mode occurrence severity rpn -",
    ),
    "L and C": (
        "Item | Equipment | Hazard | L | C | Risk",
        "1 | Crane | Drops | 2 | 5 | 10",
        "id item mode occurrence severity rpn",
    ),
    "text called Detection": (
        "Failure mode | Detection | Severity | Occurrence | Detection",
        "Leaks | 1. Visual check each shift | 7 | 4 | 3",
        "mode - severity occurrence detection",
    ),
    "the end effect of three": (
        "Failure mode ID | Failure mode | Local effect | Next higher level | End effect | MTBF",
        "F1 | Leaks | Drips | Low pressure | No supply | 9000",
        "id mode - - effect rate",
    ),
    "marked ratings first": (
        "Failure mode | Residual S | Residual O | Initial S | Initial O",
        "Leaks | 7 | 2 | 7 | 4",
        "mode revised_severity revised_occurrence severity occurrence",
    ),
    "beta beside eta": ("Failure mode | Beta | Eta", "Wears | 0.8 | 9000", "mode shape scale"),
    "beta beside alpha": (
        "Failure mode | Lambda | Alpha | Beta",
        "Wears | 2e-6 | 0.3 | 1",
        "mode rate mode_ratio effect_probability",
    ),
    "both betas": (
        "Failure mode | Alpha | Beta | Notes | Beta | Eta",
        "Wears | 0.3 | 0.5 | | 2 | 9000",
        "mode mode_ratio effect_probability - shape scale",
    ),
    "alpha as a life": ("Failure mode | Alpha | Beta", "Wears | 9000 | 2.5", "mode scale shape"),
    "a probability that is one": (
        "Failure mode | Probability | Severity",
        "Wears | 0.002 | 5",
        "mode probability severity",
    ),
    "a frequency with a unit": (
        "Failure mode | Frequency (per year) | Severity",
        "Wears | 2 | 5",
        "mode rate severity",
    ),
    "a list of parts": ("Event | Description | Failure rate", "P1 | Pump stops | 1e-5", "event mode rate"),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_column_of_a_form_gets_its_role(read, name):
    header, row, roles = FORMS[name]
    assert len(grid(header)[0]) == len(roles.split())
    expected = {role: chr(65 + index) for index, role in enumerate(roles.split()) if role != "-"}
    found = read(f"{header}\n{row}")
    assert found.columns == expected
    assert found.each("row") == [2]
