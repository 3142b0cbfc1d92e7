"""``ModelOptions``: the plain options, with the methods that need the layers above them."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from boostcp_core.model.requirements import check_options
from boostcp_core.options import Options

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    """The arguments of ``BoostedConformalRegressor``, which documents each of them."""

    def build(self) -> "BoostedConformalRegressor":
        """An unfitted estimator with these options."""
        from boostcp_core.estimator import BoostedConformalRegressor  # slow to import

        return BoostedConformalRegressor(**{f.name: getattr(self, f.name) for f in fields(self)})

    def check(self) -> None:
        """Raise ``InputError`` for the first option that cannot work."""
        check_options(self)
