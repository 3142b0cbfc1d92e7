"""What a calibrated model's coverage rests on, and a sentence that says so."""

from dataclasses import dataclass, replace
from typing import Literal

from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored
from boostcp_core.trust.summary import Reason, Trust
from boostcp_core.wording import count, level

Kind = Literal["exact", "subjects", "few-subjects", "cross", "time", "overlap"]
_WITHOUT_A_GUARANTEE = {
    "few-subjects": "Collect more subjects, or aim at a lower level.",
    "overlap": "Calibrate it on rows that it has not learnt from.",
}


@stored("promise", "kind subjects")
@dataclass(frozen=True)
class Guarantee:
    kind: Kind = "exact"
    subjects: int = 0  # how many calibrated; 0 if none were named

    @classmethod
    def of(cls, calibration: Sample, alpha: float, *, cross: bool = False) -> "Guarantee":
        numbers = calibration.subject_numbers
        subjects = 0 if numbers is None else int(numbers.max()) + 1
        if 0 < subjects < rows_needed(alpha):
            return cls("few-subjects", subjects)
        if calibration.time is not None:
            return cls("time", subjects)
        return cls("cross" if cross else "subjects" if subjects else "exact", subjects)

    def added_to(self, trust: Trust, alpha: float) -> Trust:
        """``trust`` with this promise in place of any other. The lack of one is a reason."""
        reasons = tuple(reason for reason in trust.reasons if reason.code != "no-guarantee")
        if self.kind not in _WITHOUT_A_GUARANTEE:
            # A guarantee is not repeated over a test that speaks against it.
            belied = any(r.status == "unreliable" or r.code == "low-coverage" for r in reasons)
            sentence = "" if belied and self.kind != "time" else self.sentence(alpha)
            return replace(trust, reasons=reasons, promise=sentence)
        lack = Reason(
            "no-guarantee", "caution", self.sentence(alpha), _WITHOUT_A_GUARANTEE[self.kind]
        )
        return replace(trust, reasons=(*reasons, lack), promise="")

    def sentence(self, alpha: float) -> str:
        share = level(1 - alpha)
        new = "a row of a new subject" if self.subjects else "a new row"
        match self.kind:
            case "exact" | "subjects":
                counted = f"Calibration counted {count(self.subjects, 'subject')}, not rows. "
                return (
                    f"{counted if self.subjects else ''}For {new} that is like the calibration "
                    f"rows, the interval holds the truth with a chance of at least {share}."
                )
            case "few-subjects":
                return (
                    f"There is no guarantee: {share} intervals need {rows_needed(alpha):,} "
                    f"calibration subjects, and there are only {self.subjects:,}. The intervals "
                    "are wide enough for every calibration row, and may still miss new subjects."
                )
            case "cross":
                floor = f"only about {level(1 - 2 * alpha)}" if alpha < 0.5 else "nothing"
                return (
                    f"Cross-conformal intervals set no rows aside, and have a weaker guarantee: "
                    f"{floor} is proven for {new}, though in practice they cover {share} or a "
                    "little more."
                )
            case "time":
                return (
                    "The finite-sample guarantee does not apply to rows in time order. If the "
                    f"model is updated as outcomes arrive, its coverage tends to {share} in the "
                    "long run, though not in every stretch. Without updates nothing is promised."
                )
        return "There is no guarantee, as the calibration rows may not have been new to the model."
