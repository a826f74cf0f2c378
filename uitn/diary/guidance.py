"""What the guides tell the abstractor about a diary's items. Each line is a paragraph of help."""

_LEFT_OUT = "If the patient left it out, key -9. Do not ask her to remember it."
_OUNCES = "Volumes are whole ounces, and a half rounds up. Type 250ml to have it converted."

DRINK_TIME = "If the patient gave a drink no time, key -9."
DRINK_VOLUME = f"{_OUNCES}\nIf the patient gave a drink no volume, key -9."
MEASURED = "Key 1 if the patient wrote down the volume of any void on this day."
RATED = "Key 1 if the patient rated her urgency for any event on this day."
TIME = (
    "A day runs from 12:00 AM to 11:59 PM. An event at midnight or later opens the next day, even"
    " if the patient wrote it at the foot of the day before.\n"
    "If an event has no time, but the rest of it is credible, key -9."
)
EVENT = (
    "A void and an accident at the very same time are one dual event: key 3.\n"
    "If their times differ, even by a minute, key two events, though they share a line of the"
    " patient's diary."
)
URGENCY = (
    "On a day with ratings, key -9 for an event that has none. On a day without, leave it blank.\n"
    "If one line of the patient's diary holds two events and one rating, key -9 for both."
)
VOIDED = (
    f"On a day that was measured, each void and dual event has a volume. {_LEFT_OUT}\n{_OUNCES}"
)
LEAKED = f"Each accident and dual event has an amount leaked. {_LEFT_OUT}"
ACCIDENT_TYPE = (
    "Go by the patient's note, as Attachment A does.\n"
    "1, urge: she felt urgency, was hurrying to the toilet or had waited too long; or the leak came"
    " with running water, a shower, a cold drink, cold air or her key in the door.\n"
    "2, stress: it came with plain exertion, such as a cough, a sneeze, lifting, bending, stairs,"
    " vacuuming, a jog or a brisk walk, and nothing points to urgency.\n"
    "Walking, laughing and standing up can be either. Key 1 if she felt urgency, and 2 if she says"
    " that she did not.\n"
    "3, other: neither her diary nor your review of it with her settles the type.\n"
    "-9: she wrote no reason. Do not ask her to remember one."
)
WAKE_AND_BED = _LEFT_OUT
PADS = "If the patient left it out, key -9. Key 0 if she says that she never uses them."
TALLY = (
    "Key the count that is on the paper. It is checked against this day's rows, where a dual event"
    " counts as an accident, and an accident of type -9 is unclassified.\n"
    "If the two differ, count again in the patient's diary."
)

ABSTRACTOR = "The abstractor must be certified in the Bladder Diary."
DISTRIBUTED_ON = "It should be the day on which the patient was taught to keep it."
DISTRIBUTOR = "The distributor must be certified in the Bladder Diary."
WINDOW = (
    "Start at the first valid day. If the patient kept more than 7, take the first 7 valid days in"
    " a row. All the days that you take must lie within 7 calendar days."
)
ANY_DAY_INVALID = "Key 2 if there are 7 valid days. Key 1 if there are fewer, or any was ruled out."
_EACH_REASON = "Answer all six reasons. More than one can be yes."
REASONS = {
    letter: f"Key 1 if {reason}.\n{_EACH_REASON}"
    for letter, reason in {
        "a": "the patient kept only part of a day, or left a whole day out",
        "b": "a mark cannot be read, and so you cannot be sure that it is an accident",
        "c": "an accident is hard to believe, and the patient cannot explain it",
        "d": "the patient says that she had an accident which she did not write down",
        "e": "the patient wore a urethral occlusion pad that day",
        "f": "you ruled a day out for a reason that is not listed, and then describe it",
    }.items()
}
INTAKE_DAY = (
    "Take two whole days on which the patient measured both her drinks and her voids. If there are"
    " more, take the first two of the most complete; if fewer, the best one or two."
)
TOTAL = (
    "Key the total that is on the paper. It is checked against the rows of all the valid days.\n"
    "If the two differ, add up the days' tallies, and count again in the patient's diary."
)
DEVIATION = "Key 2 for any departure from the protocol, then say whose it was and what happened."
NOTES = (
    "Note anything that changed how you read the diary, and what the patient clarified.\n"
    "She may explain a mark that is unclear. Do not ask her to remember what she left out."
)
