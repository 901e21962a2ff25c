"""Which of the driver's own work goes to the workers: sweep points, and summaries."""

from dataclasses import dataclass, field

from mcfatigue.execution.backlog import Backlog, Task
from mcfatigue.execution.course import Course
from mcfatigue.execution.errand import Report, errand_orders, share_of_task
from mcfatigue.execution.pickling import pickled_analyses
from mcfatigue.execution.task import LARGEST_TASK_BYTES
from mcfatigue.store.access import Admissions

# To prepare and summarise a small analysis.
_COURSE_SECONDS = 0.03
# The driver and the scheduler hold the errands in flight.
_MOST_FLYING_BYTES = 200e6
# Without a sweep, the driver makes a larger analysis's summary sooner than it could send it.
_MOST_LONE_BYTES = 2e6


@dataclass(eq=False)
class Errand:
    seconds: float
    courses: list[Course] = field(default_factory=list)
    pickled: list[bytes] = field(default_factory=list)
    # The work that it is expected to do, until its reports say what it did.
    expected: float = 0.0

    @property
    def size(self) -> int:
        return sum(map(len, self.pickled))


class Delegation:
    def __init__(self, backlog: Backlog, admissions: Admissions) -> None:
        self._backlog, self._admissions = backlog, admissions
        self._is_sweep = len(backlog.plan.cases) > 1
        self._flying = self._flying_bytes = 0
        self._failed: set[Course] = set()
        self._too_large: set[str] = set()
        self._has_failed_to_read = False

    @property
    def is_pending(self) -> bool:
        """The very last summary is the driver's, so that no worker is kept waiting for it."""
        return bool(self._backlog.parts_left or self._flying or self._backlog.idle_courses > 1)

    def take(self, threads: int) -> Task | Errand | None:
        """As `Backlog.take`."""
        backlog = self._backlog
        while backlog.due:
            if not self.is_pending or self._flying_bytes > _MOST_FLYING_BYTES:
                return None
            if (errand := self._gather(backlog.task_seconds(threads))).courses:
                backlog.untaken -= errand.expected
                self._flying, self._flying_bytes = (
                    self._flying + 1,
                    self._flying_bytes + errand.size,
                )
                return errand
        return backlog.take(threads)

    def orders(self, errand: Errand) -> bytes:
        return errand_orders(self._admissions.invitation, errand.seconds, errand.pickled)

    def complete(self, errand: Errand, outcome: list[Report | None] | BaseException) -> None:
        backlog = self._backlog
        self._flying, self._flying_bytes = self._flying - 1, self._flying_bytes - errand.size
        reports = [None] * len(errand.courses) if isinstance(outcome, BaseException) else outcome
        done = [
            (work, report.course.case, files)
            for report in filter(None, reports)
            for work, files in report.computed
        ]
        backlog.put(done)
        backlog.untaken += errand.expected - sum(work.seconds for work, _, _ in done)
        for course, report in zip(errand.courses, reports, strict=True):
            if report is None:
                self._failed.add(course)
                self._has_failed_to_read |= course.reads_store
                backlog.resume(course)
                continue
            vars(course).update(vars(report.course), analyses=course.analyses)
            backlog.record_stops(course)
            if report.opened:
                backlog.open(course, *report.opened)
            else:
                backlog.conclude(course, report.summaries)

    def _gather(self, seconds: float) -> Errand:
        """The next courses that fit into one task. One that cannot travel is advanced here."""
        errand, used, due = Errand(seconds), 0.0, self._backlog.due
        while due and errand.size < LARGEST_TASK_BYTES:
            rest = [leg.rest for leg in due[0].legs]
            used += _COURSE_SECONDS / seconds + sum(share_of_task(one, seconds) for one in rest)
            if used > 1 and errand.courses:
                break
            course = due.popleft()
            if (pickled := self._pickled(course)) is None:
                self._backlog.advance(course)
                break
            errand.courses.append(course)
            errand.pickled.append(pickled)
            errand.expected += sum(one.seconds for one in rest) if used <= 1 else 0
        return errand

    def _pickled(self, course: Course) -> bytes | None:
        # Without a sweep a stage is prepared only once, and the trip would only delay it.
        pays = self._is_sweep or course.is_computed
        is_blind = self._has_failed_to_read and not self._admissions.names
        name = course.analyses[0].name
        if not pays or (is_blind and course.reads_store):
            return None
        if course in self._failed or name in self._too_large:
            return None
        most = LARGEST_TASK_BYTES if self._is_sweep else _MOST_LONE_BYTES
        if (pickled := pickled_analyses(course, most)) is None:
            self._too_large.add(name)
        return pickled
