"""What the health service says. The empty name is liveness, and the API's name is readiness."""

from grpc_health.v1 import health
from grpc_health.v1.health_pb2 import HealthCheckResponse

from cellplan_service.pool import SolverPool


class Health:
    def __init__(self, service: str) -> None:
        self.servicer = health.aio.HealthServicer()
        self.database_answers = True
        self._service = service
        self._warm = False
        self._ready: bool | None = None

    async def wait_for_a_worker(self, pool: SolverPool) -> None:
        """Only the first counts: replacing a worker later is routine, and calls wait for it."""
        await self._publish()
        await pool.warmed_up()
        self._warm = True
        await self._publish()

    async def set_database(self, *, answers: bool) -> None:
        self.database_answers = answers
        await self._publish()

    async def _publish(self) -> None:
        if (ready := self._warm and self.database_answers) != self._ready:
            self._ready = ready
            status = HealthCheckResponse.SERVING if ready else HealthCheckResponse.NOT_SERVING
            await self.servicer.set(self._service, status)
