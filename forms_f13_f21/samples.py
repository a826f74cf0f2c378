"""Synthetic stress tests, operations and six-week interviews in SISTEr."""

from datetime import timedelta

from uitn.crf.codes import EXAMINER, NO, NOT_APPLICABLE, YES
from uitn.crf.facts import Medication
from uitn.crf.samples import Deed, Sampler, Story, yes_if
from uitn.crf.typed import Document

_NOT_TESTED = 3
_PATIENT, _BOTH, _RECORD_SENT_FOR = 1, 3, 5
_PAIN_RELIEF = {"Ibuprofen": "600 mg", "Acetaminophen": "500 mg", "Oxycodone": "5 mg"}
_TEST_TWISTS: dict[str, Document] = {
    "high residual": {"B4": 190},
    "stopped early": {"B2": 250},
    "contradicted": {"C1": NO},
}


def _test(story: Story, twist: str) -> None:
    random, leaks = story.random, twist not in ("ineligible", "stopped early")
    paper: Document = {"B1": yes_if(leaks), "B6": story.typed_day(), "B7": story.someone()}
    if leaks:
        first = random.randint(1, 4)  # The test stops at the first leak.
        paper |= {
            f"B3a_{n}": yes_if(n == first) if n <= first else _NOT_TESTED for n in range(1, 5)
        }
        paper |= {"B3": random.randrange(100, 301, 50), "B4": random.randrange(0, 90, 5)}
        paper |= {"B4a": yes_if(story.chance(0.2)), "B5": NO}
    else:
        paper["B2"] = 300
    story.wait(0, 2)
    paper |= {"B8": story.typed_day(), "B9": EXAMINER if story.chance(0.4) else story.someone()}
    paper |= {"C1": yes_if(leaks), "C2": story.typed_day(), "C3": story.someone()}
    story.do(Deed.KEY, paper | _TEST_TWISTS.get(twist, {}))
    if not twist:
        _operate(story)
    elif twist == "surgery not keyed":
        story.learn(planned_randomization=story.day + timedelta(14))


def _operate(story: Story) -> None:
    random, surgery = story.random, story.day + timedelta(story.random.randint(14, 18))
    story.learn(
        planned_randomization=surgery,
        popq_stage=random.choice((0, 1, 1, 2, 2)),
        uds_pvr=random.randrange(0, 100, 5),
    )
    story.day = surgery
    story.learn(randomized=surgery)
    medications = (
        Medication(random.choice(list(_PAIN_RELIEF)), "pain"),
        Medication("Nitrofurantoin", "antibiotic"),
        Medication("Docusate", "other"),
    )
    story.learn(discharged=story.wait(1, 3), discharge_medications=medications)


def _symptoms(story: Story) -> Document:
    random = story.random
    rare = "B1 B2a B2b B2c B2d B2e B2f B4b B4c B4d B4e B6 B7"
    paper: Document = {key: yes_if(story.chance(0.15)) for key in rare.split()}
    paper |= {"B2g": NO, "B4a": yes_if(paper["B4d"] == NO), "B4f": NO}
    paper |= {"B3": random.choice((1, 1, 2, 3)), "B5": random.choice((1, 1, 2, 3))}
    for stem in ("B8", "B9", "B10", "B11"):
        paper |= {stem: YES, f"{stem}a": random.randint(1, 2)} if story.chance(0.1) else {stem: NO}
    if story.chance(0.3):
        name = next(iter(story.facts.medications("pain") or _PAIN_RELIEF))
        taken = [{"name": name, "strength": _PAIN_RELIEF[name], "doses": random.randint(1, 3)}]
        paper |= {"B12": YES, "B13": taken, "B14": YES, "B16": random.randint(1, 5)}
    else:
        paper |= {"B12": NO, "B15": NO}
    days = random.randint(10, 34)
    took, off = (NOT_APPLICABLE,) * 2 if story.chance(0.2) else (days, days * 5 // 7)
    return paper | ({"B17": YES, "B18": took, "B19": off} if story.chance(0.8) else {"B17": NO})


def _infection(story: Story, source: int) -> Document:
    why = "Urinary tract infection"
    course = {"name": "Ciprofloxacin", "strength": "250 mg tablet", "days": 5, "current": NO}
    return {
        "C1": YES,
        "C2": [{"date": story.typed_day(-18), "reason": why, "source": source}],
        "C9": YES,
        "C10": [course | {"reason": why, "source": _PATIENT}],
        "D1": YES,
    }


def _interview(story: Story, twist: str) -> None:
    if story.facts.randomization is None or twist in ("due", "overdue"):
        return
    story.day = story.facts.randomization
    story.wait(*((54, 58) if twist == "late" else (37, 47)))
    paper = {
        "A3": story.typed_day(),
        "A4": story.someone(),
        "A5": story.random.choice((1, 1, 2)),
        "A6": 2 if story.chance(0.1) else 1,
        **_symptoms(story),
        **dict.fromkeys(("C1", "C3", "C5", "C7", "C9", "D1"), NO),
    }
    if twist in ("record sent for", "event reported", "event denied"):
        paper |= _infection(story, _RECORD_SENT_FOR if twist == "record sent for" else _BOTH)
        paper["D1"] = yes_if(twist != "event denied")
    story.do(Deed.KEY, paper, "She could not be reached inside the window." * (twist == "late"))
    if twist == "event reported":
        story.learn(f22=story.wait(2, 5))


STRESS_TEST = Sampler(
    _test,
    {
        "high residual": 12,
        "ineligible": 55,
        "contradicted": 6,
        "stopped early": 33,
        "surgery not keyed": 68,
    },
)
INTERVIEW = Sampler(
    _interview,
    {
        "record sent for": 78,
        "due": 58,
        "overdue": 80,
        "event denied": 70,
        "late": 110,
        "event reported": 130,
    },
)
