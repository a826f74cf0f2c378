"""What the guide tells the interviewer about F21's items. Each line is a paragraph of help."""

INTERVIEWED_ON = "The target is 42 days after randomization. The Visit Control Sheet has the dates."
INTERVIEWER = "The interviewer must be certified as an Interviewer / Data Collector."
LISTED = "Ask how things are now, and answer yes or no to every line of the list."
NOT_LISTED = "Key 1 if the patient names something that is not listed, and then describe it."
PAIN_MEDICATION = (
    "If the patient went home with pain medication, ask whether she still takes it. The Visit"
    " Control Sheet names it."
)
MEDICATION = "Give the full name, and a row to each. The back of the page may hold more."
DOSES = "Count the day before the interview, from midnight to midnight."
PAIN_RATING = "Rate only the pain that the patient puts down to the surgery."

_PROBE = (
    "Ask the patient, and look in her medical record too. If they differ, ask further: she may"
    " recall a telephone call as a visit, or mix up office and emergency visits."
)
VISITS = f"Count the visits since the patient was discharged.\n{_PROBE}"
EMERGENCY = f"A visit that ended in admission belongs in C7.\n{_PROBE}"
SURGERY = f"Count the operations since the trial's own.\n{_PROBE}"
STAYS = f"Leave out a stay that is already given above, such as one for a surgery in C6.\n{_PROBE}"
ENCOUNTER_DATE = (
    "If the day is not known, key the month and year. The back of the page may hold more rows."
)
ENCOUNTER_REASON = "Give the diagnosis if it is known, not the symptoms. Describe a surgery."
ANTIBIOTICS = (
    "Ask the patient, and look in her medical record too. Ask by name about any antibiotic on her"
    " Visit Control Sheet."
)
ANTIBIOTIC_DAYS = "Count all the days on which it was taken."
SOURCE = (
    "Key 1 if only the patient told you, 2 if only the medical record did, and 3 if both agree."
    " If they disagree, ask the patient further.\n"
    "Key 5 if the patient told you and her record has been sent for. That opens a pending edit."
    " Change it to 3 when the record comes, or to 1 if it cannot be had.\n"
    "Write any new medical record number on the Visit Control Sheet."
)
ADVERSE_EVENT = (
    "Key 1 for any adverse event or complication, and for any visit, surgery or stay in section"
    " C.\n"
    "Each then goes on Form 22. One that is reportable also needs Form 91."
)
