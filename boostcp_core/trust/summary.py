"""The answer to "can I rely on these intervals?", as a value that runs and model files carry.

``runs/trust/assessment.py`` works it out. Its sentences hold users' names as they are, unescaped.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from boostcp_core.stored import stored
from boostcp_core.trust.phrases import BRIEFS, STEPS, Words, as_earlier, in_words
from boostcp_core.trust.remedies import Remedy

Status = Literal["sound", "caution", "unreliable"]

TITLES: dict[Status, str] = {
    "sound": "Sound: these intervals held up in their test",
    "caution": "Caution: read this before you rely on these intervals",
    "unreliable": "Unreliable: do not rely on these intervals as they are",
}
# A new calibration resizes all the intervals alike. It outdates these reasons and mends no other.
_ABOUT_THE_CALIBRATION = ("few-rows", "recalibrated", "missed-since", "one-sided", "large-misses")
FEWEST_TO_TEST = 20  # outcomes in an update


@stored("reason", "code status text next_step remedy brief facts")
@dataclass(frozen=True)
class Reason:
    """One doubt, with what to do about it.

    ``brief`` says it in a line and ``text`` in full; both are made from the ``facts``, and are
    stored as they were said. ``remedy`` is the next step, where a click can take it and can help.
    """

    code: str
    status: Status
    text: str
    next_step: str
    remedy: Remedy | None = None
    brief: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "brief", self.brief or BRIEFS.get(self.code, self.text))

    @classmethod
    def of(
        cls, code: str, status: Status, step: str, remedy: Remedy | None = None, **facts: Any
    ) -> "Reason":
        """``step`` names one of ``phrases.STEPS``."""
        brief, text = in_words(code, facts)
        next_step = STEPS[step].format(label=remedy and remedy.label)
        return cls(code, status, text, next_step, remedy, brief, facts)


@stored("trust", "evidence reasons dismissed coverage promise notes")
@dataclass(frozen=True)
class Trust:
    """Whether a set of intervals can be relied on, and why not.

    Attributes
    ----------
    status
        "sound", "caution" or "unreliable": the gravest among the reasons.
    evidence
        What the test measured, in a sentence or two. Empty if there was no test.
    reasons
        Each has a ``code``, a ``status``, a ``text`` and a ``next_step``. The gravest come first.
    dismissed
        The warnings about the table that were knowingly set aside.
    coverage
        The share of the test rows that these very intervals covered, or None.
    promise
        What guarantee the model has, in a sentence. Empty for an audit, and where the test speaks
        against the guarantee.

    Examples
    --------
    >>> model.trust_.status == result.trust.status
    True
    >>> scored = pd.DataFrame({"y": [0, 0, 5] * 100, "lo": -1, "hi": 1})  # a third are missed
    >>> trust = audit_intervals(scored, "y", "lo", "hi").trust
    >>> trust.status, trust.reasons[0].code
    ('unreliable', 'low-coverage')
    """

    evidence: str = ""
    reasons: tuple[Reason, ...] = ()
    dismissed: tuple[str, ...] = ()
    coverage: float | None = None
    promise: str = ""
    notes: tuple[str, ...] = ()  # what is worth knowing, and does not lower the status

    @property
    def status(self) -> Status:
        if any(reason.status == "unreliable" for reason in self.reasons):
            return "unreliable"
        return "caution" if self.reasons else "sound"

    @property
    def title(self) -> str:
        return TITLES[self.status]

    @property
    def opening(self) -> str:
        return " ".join(filter(None, (f"{self.title}.", self.evidence, self.promise)))

    def recalibrated(self) -> "Trust":
        """What still holds once the model has been calibrated afresh on other rows.

        :meta private:
        """
        if not self.evidence:
            return self
        since = Reason(
            "recalibrated",
            "caution",
            "This model has been calibrated again since its test, and its present intervals have "
            f"not been tested. Before that: {self.evidence}",
            STEPS["audit"],
        )
        kept = [_as_before(r) for r in self.reasons if r.code not in _ABOUT_THE_CALIBRATION]
        return Trust("", gravest_first([since, *kept]), self.dismissed, notes=self.notes)

    def updated(self, rows: int, missed: float | None, alpha: float) -> "Trust":
        """What holds after an update on ``rows`` outcomes: the test stands, unless they belie it.

        ``missed`` is the share of them that the issued intervals missed, if that is clearly too
        many, and otherwise None.

        :meta private:
        """
        # A few rows cannot show that an earlier excess of misses is over.
        outdated = "missed-since" if rows >= FEWEST_TO_TEST else None
        reasons = [reason for reason in self.reasons if reason.code != outdated]
        if missed is not None:
            facts: dict[str, Any] = {"rows": rows, "missed": missed, "alpha": alpha}
            reasons.insert(0, Reason.of("missed-since", "caution", "keep-updating", **facts))
        return replace(self, reasons=gravest_first(reasons), coverage=None)

    def to_json(self) -> dict[str, Any]:
        """Plain values for ``json.dumps``.

        Returns
        -------
        dict
            The attributes by name, with a dict for each reason.

        Examples
        --------
        >>> result.trust.to_json()["dismissed"]
        []
        """
        return {
            "status": self.status,
            "evidence": self.evidence,
            "coverage": self.coverage,
            "promise": self.promise,
            "reasons": [
                {"code": r.code, "status": r.status, "text": r.text, "next_step": r.next_step}
                for r in self.reasons
            ],
            "dismissed": list(self.dismissed),
        }

    def __str__(self) -> str:
        lines = [self.opening]
        lines += [f"- {reason.text} Next step: {reason.next_step}" for reason in self.reasons]
        return "\n".join([*lines, *(f"- Dismissed: {text}" for text in self.dismissed)])


def gravest_first(reasons: Iterable[Reason]) -> tuple[Reason, ...]:
    return tuple(sorted(reasons, key=lambda reason: reason.status != "unreliable"))


def _as_before(reason: Reason) -> Reason:
    if reason.code not in ("low-coverage", "weak-region", "bad-spell"):
        return reason
    status = "caution" if reason.code == "low-coverage" else reason.status
    brief, text = as_earlier(Words(reason.brief, reason.text))
    return replace(reason, status=status, brief=brief, text=text)


def _untested(text: str) -> Trust:
    return Trust(reasons=(Reason("untested", "caution", text, STEPS["audit"]),))


UNTESTED = _untested("This model has not been tested, so nobody has measured how often it misses.")
UNRECORDED = _untested(
    "This model was saved by an earlier BoostCP, which kept no record of a test. "
    "It may have done well or badly."
)
