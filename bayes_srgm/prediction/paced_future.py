"""A future in calendar time, from one on the clock of effort."""

import numpy as np

from bayes_srgm.arrays import Array
from bayes_srgm.processes.base import Future
from bayes_srgm.records.clock import Clock


class PacedFuture(Future):
    """The one place where the time to come is turned into effort.

    Attributes
    ----------
    on_clock
        The same future, in which times count effort.
    clock
        The effort to come. With no effort, days off or plan, it is the time itself.
    usual
        The pace at which the product is used once testing stops. Neither a plan nor a holiday
        changes it, so more testers cannot make a warranty dearer, nor a pause meet a target.
    """

    def __init__(self, on_clock: Future, clock: Clock, usual: float) -> None:
        self.on_clock, self.clock, self.usual = on_clock, clock, usual
        self.size = on_clock.size
        planned = float(clock.time_for(on_clock.time_scale))
        self.time_scale = planned if np.isfinite(planned) else on_clock.time_scale / usual

    def rate(self, x: Array) -> Array:
        pace = self.clock.pace_at(x)
        return np.where(pace > 0, self.on_clock.rate(self.clock.effort_by(x)), 0.0) * pace

    def expected(self, x: Array) -> Array:
        return self.on_clock.expected(self.clock.effort_by(x))

    def log_quiet(self, start: Array, length: Array) -> Array:
        clock = self.clock
        return self.on_clock.log_quiet(clock.effort_by(start), clock.effort_in(start, length))

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self.simulate_on_clock(self.clock.effort_by(x), rng)

    def simulate_on_clock(self, efforts: Array, rng: np.random.Generator) -> Array:
        """Return one path for each draw, at a flat list of efforts in any order."""
        ordered, places = np.unique(efforts, return_inverse=True)
        return self.on_clock.simulate(ordered, rng)[places]

    def effort_in_use(self, release: Array | float, age: Array | float) -> Array:
        """Return the clock's reading after testing until ``release``, and then use for ``age``."""
        return self.clock.effort_by(release) + self.usual * age

    def log_quiet_in_use(self, release: Array, mission: Array) -> Array:
        """Return the log probability of no failure in a mission that starts at ``release``."""
        return self.on_clock.log_quiet(self.clock.effort_by(release), self.usual * mission)
