"""The figures on /metrics. Dashboards depend on these names, and no label takes its value from a caller."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from cellplan_solver.errors import InputError
from cellplan_solver.options import Method
from cellplan_solver.results import Outcome, Result

SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600, 14400, 86400)
OUTCOMES = (*(outcome.name.lower() for outcome in Outcome), "cancelled", "invalid", "failed")
RESTART_REASONS = ("died", "killed", "start_failed")


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(name, text, labels, registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(name, text, labels, registry=registry)

        def histogram(name: str, text: str, *labels: str) -> Histogram:
            return Histogram(name, text, labels, registry=registry, buckets=SECONDS)

        self.requests = counter("cellplan_rpc_requests_total", "Finished calls, by gRPC status.", "rpc", "code")
        self.requests_in_flight = gauge("cellplan_rpc_requests_in_flight", "Calls under way.", "rpc")
        self.request_duration = histogram("cellplan_rpc_duration_seconds", "The length of calls.", "rpc")

        self.solves = counter("cellplan_solves_total", "Admitted solves that have ended.", "method", "outcome")
        self.solve_duration = histogram("cellplan_solve_duration_seconds", "Time that solves held a worker.", "method")
        self.moves_proposed = counter("cellplan_solve_moves_proposed_total", "Moves in finished solves.", "method")
        self.moves_accepted = counter("cellplan_solve_moves_accepted_total", "Moves that they made.", "method")

        self.slots = gauge("cellplan_solver_slots", "Solves that may run at once.")
        self.slots_busy = gauge("cellplan_solver_slots_busy", "Workers that are running or stopping a solve.")
        self.queue_depth = gauge("cellplan_solver_queue_depth", "Admitted solves that wait for a worker.")
        self.queue_wait = histogram("cellplan_solver_queue_wait_seconds", "Time from admission to a worker.")
        self.rejections = counter("cellplan_solver_rejections_total", "Solves refused by a full pool.")
        self.workers_ready = gauge("cellplan_solver_workers_ready", "Warm workers, idle or busy.")
        self.worker_restarts = counter("cellplan_solver_worker_restarts_total", "Workers replaced.", "reason")

        # A series that appears only with its first event hides that event from rate().
        for method in (method.name.lower() for method in Method):
            for family in (self.solve_duration, self.moves_proposed, self.moves_accepted):
                family.labels(method)
            for outcome in OUTCOMES:
                self.solves.labels(method, outcome)
        for reason in RESTART_REASONS:
            self.worker_restarts.labels(reason)

    def declare_rpc(self, rpc: str) -> None:
        self.requests.labels(rpc, "OK")
        self.requests_in_flight.labels(rpc)
        self.request_duration.labels(rpc)

    def record_solve(self, method: Method, ending: Result | Exception | None) -> None:
        """Count a solve. None means that its caller left."""
        label = method.name.lower()
        if isinstance(ending, Result):
            outcome = ending.outcome.name.lower()
            self.moves_proposed.labels(label).inc(ending.effort.iterations)
            self.moves_accepted.labels(label).inc(ending.effort.accepted_moves)
        else:
            outcome = "cancelled" if ending is None else "invalid" if isinstance(ending, InputError) else "failed"
        self.solves.labels(label, outcome).inc()
